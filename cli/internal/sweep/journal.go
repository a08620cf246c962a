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
	"strings"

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
// so shards need no lock, and a kill can cut short only a last line.
type Journal struct {
	plan *Plan
	// The names of this sweep's files in dir start with prefix.
	dir, prefix string
	file        *os.File
}

const (
	journalDir    = "journal"
	journalFormat = "v1"
	journalExt    = ".jsonl"
)

// Open finds the journal of a sweep in its folder of results. Fingerprint tells
// the sweep from any other. Overwrite starts afresh.
func Open(out string, plan *Plan, fingerprint string, overwrite bool) (*Journal, error) {
	j := &Journal{plan: plan, dir: filepath.Join(out, journalDir), prefix: journalFormat + "-" + fingerprint + "-"}
	// A shard makes its journal before any table, so tables are looked for first.
	var earlier []string
	for _, name := range []string{"sweep.csv", "sweep.parquet"} {
		if _, err := os.Lstat(filepath.Join(out, name)); err == nil {
			earlier = append(earlier, filepath.Join(out, name))
		}
	}
	own, foreign, err := j.list()
	if err != nil {
		return nil, model.Usage(err)
	}
	if !overwrite && (len(foreign) > 0 || len(earlier) > 0 && len(own) == 0) {
		return nil, model.Usage(fmt.Errorf("%s holds the results of another sweep, or of this one before it or its inputs changed: choose another folder, or give --overwrite", out))
	}
	for _, path := range append(append(earlier, own...), foreign...) {
		if overwrite && err == nil {
			err = os.Remove(path)
		}
	}
	if err == nil {
		err = os.MkdirAll(j.dir, 0o777)
	}
	if err != nil {
		return nil, model.Usage(err)
	}
	return j, nil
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
