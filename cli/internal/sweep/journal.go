package sweep

import (
	"bufio"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/warptree/warptree/internal/folder"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// Failed is the Stop of a run that has an Error in place of a result.
const Failed = "failed"

// Outcome is how a run ended: one line of a journal.
type Outcome struct {
	Run     int      `json:"run"`
	Stop    string   `json:"stop"`
	Time    vt.Time  `json:"time_ticks"`
	Digest  string   `json:"digest,omitempty"`
	Metrics []Metric `json:"metrics,omitempty"`
	Error   string   `json:"error,omitempty"`
}

// Metric keeps its value as text, which unlike a JSON number may be NaN.
type Metric struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// Journal is the outcomes so far. Each process appends to a new file of its own,
// so shards never wait for each other, and a kill can cut short only a last line.
type Journal struct {
	plan  *Plan
	claim *folder.Claim
	// The names of this sweep's files in dir start with prefix.
	dir, prefix string
	file        *os.File
}

const (
	journalDir    = "journal"
	journalFormat = "v1"
	journalExt    = ".jsonl"
)

// Options says how a process comes to a sweep's folder.
type Options struct {
	// Fingerprint tells the sweep from any other.
	Fingerprint string
	Owner       folder.Owner
	// Overwrite starts afresh.
	Overwrite bool
}

// Open claims a sweep's folder of results until Release, and finds the journal in it.
func Open(out string, plan *Plan, o Options) (*Journal, error) {
	claim, err := folder.Acquire(out, o.Owner)
	if err != nil {
		return nil, err
	}
	j := &Journal{plan: plan, claim: claim, dir: filepath.Join(out, journalDir), prefix: journalFormat + "-" + o.Fingerprint + "-"}
	if err := j.enter(out, o.Overwrite); err != nil {
		claim.Release()
		return nil, err
	}
	return j, nil
}

func (j *Journal) enter(out string, overwrite bool) error {
	// A shard makes its journal before any table, so tables are looked for first.
	var tables []string
	for _, name := range []string{"sweep.csv", "sweep.parquet"} {
		if _, err := os.Lstat(filepath.Join(out, name)); err == nil {
			tables = append(tables, name)
		}
	}
	own, foreign, err := j.list()
	if err != nil {
		return model.Usage(err)
	}
	if !overwrite && (len(foreign) > 0 || len(tables) > 0 && len(own) == 0) {
		return model.Usage(fmt.Errorf("%s holds the results of another sweep, or of this one before it or its inputs changed: choose another folder; --overwrite would delete them", out))
	}
	if err := os.MkdirAll(j.dir, 0o777); err != nil {
		return model.Usage(err)
	}
	if !overwrite {
		return nil
	}
	for _, path := range slices.Concat(own, foreign) {
		tables = append(tables, filepath.Join(journalDir, filepath.Base(path)))
	}
	stage, err := j.take()
	for i := 0; i < len(tables) && err == nil; i++ {
		err = stage.Remove(tables[i])
	}
	return err
}

// take makes this process the one that writes the tables, until another shard does so.
func (j *Journal) take() (*folder.Stage, error) { return j.claim.Take(rand.Text(), nil) }

// Release lets the folder go. Over says that no shard has work left.
func (j *Journal) Release(over bool) {
	if over {
		j.claim.Tidy()
	}
	j.claim.Release()
}

func (j *Journal) list() (own, foreign []string, err error) {
	entries, err := os.ReadDir(j.dir)
	if errors.Is(err, fs.ErrNotExist) {
		err = nil
	}
	for _, e := range entries {
		switch path := filepath.Join(j.dir, e.Name()); {
		case filepath.Ext(path) != journalExt:
		case strings.HasPrefix(e.Name(), j.prefix):
			own = append(own, path)
		default:
			foreign = append(foreign, path)
		}
	}
	return own, foreign, err
}

// Add keeps an outcome.
func (j *Journal) Add(o *Outcome) (err error) {
	if j.file == nil {
		if j.file, err = os.Create(filepath.Join(j.dir, j.prefix+rand.Text()+journalExt)); err != nil {
			return err
		}
	}
	return json.NewEncoder(j.file).Encode(o)
}

// Close lets other hosts see all that was added.
func (j *Journal) Close() error {
	if j.file == nil {
		return nil
	}
	return errors.Join(j.file.Sync(), j.file.Close())
}

// Outcomes has an element for each run in order, which is nil if it has not ended.
// A run that failed once and then succeeded has succeeded.
func (j *Journal) Outcomes() ([]*Outcome, error) {
	outcomes := make([]*Outcome, j.plan.Len())
	paths, _, err := j.list()
	for i := 0; i < len(paths) && err == nil; i++ {
		err = readJournal(paths[i], outcomes)
	}
	return outcomes, err
}

func readJournal(path string, outcomes []*Outcome) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	for in := bufio.NewReader(file); ; {
		line, err := in.ReadBytes('\n')
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		o := new(Outcome)
		if json.Unmarshal(line, o) != nil || o.Run < 1 || o.Run > len(outcomes) {
			continue // a crash has damaged the line, and the run is done again
		}
		if known := outcomes[o.Run-1]; known == nil || known.Stop == Failed {
			outcomes[o.Run-1] = o
		}
	}
}
