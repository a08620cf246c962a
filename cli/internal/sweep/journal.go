package sweep

import (
	"bufio"
	"cmp"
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
	"sync"

	"github.com/warptree/warptree/cli/internal/output"
	"github.com/warptree/warptree/internal/calendar"
	"github.com/warptree/warptree/internal/folder"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/page"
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
	// Series and Records say where the rows that were kept lie, in the file rows.
	Series  *Kept  `json:"series,omitempty"`
	Records []Kept `json:"records,omitempty"`
	Program
	// FirstIDs has, in a paired sweep, the id of the first agent of each kind that has any.
	FirstIDs map[string]vt.ID   `json:"first_ids,omitempty"`
	Calendar *calendar.Calendar `json:"calendar,omitempty"`
	// Values and Seed are those of a calibration's run, which its number does not tell.
	Values []string `json:"values,omitempty"`
	Seed   uint64   `json:"seed,omitempty"`

	rows string
}

// Metric keeps its value as text, which unlike a JSON number may be NaN.
type Metric struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// Number is the value.
func (m Metric) Number() float64 { return cell(m.Value).Float }

// Journal is the outcomes so far. Each process appends to new files of its own,
// so shards never wait for each other, and a kill can cut short only a last line.
type Journal struct {
	plan    *Plan
	options Options
	claim   *folder.Claim
	// The names of this sweep's files in dir start with prefix, and this process's paths with own.
	dir, prefix, own string

	mu         sync.Mutex
	file, rows *os.File
	rowsBytes  int64
	// failure is why rows could not be kept.
	failure error
	pairing pairing

	reader rowsReader
	// heard is how many bytes of each journal News has read.
	heard map[string]int64
}

const (
	journalDir    = "journal"
	journalFormat = "v1"
	journalExt    = ".jsonl"
	// A journal's rows lie beside it under rowsExt. The file under namesExt lists the
	// results that the sweep has written.
	rowsExt  = ".rows"
	namesExt = ".names"
)

// Options says how a process comes to a sweep's folder.
type Options struct {
	// Fingerprint tells the sweep from any other.
	Fingerprint string
	Owner       folder.Owner
	// Overwrite starts afresh.
	Overwrite bool
	// Format is that of the tables.
	Format string
	// Results names the files that show a folder to be taken.
	Results []string
	// Title and Facts begin the page.
	Title string
	Facts []page.Fact
	// Program is this process's.
	Program Program
	Warn    func(string)
}

// Open claims a sweep's folder of results until Release, and finds the journal in it.
func Open(out string, plan *Plan, o Options) (*Journal, error) {
	claim, err := folder.Acquire(out, o.Owner)
	if err != nil {
		return nil, err
	}
	j := &Journal{plan: plan, options: o, claim: claim, dir: filepath.Join(out, journalDir), prefix: journalFormat + "-" + o.Fingerprint + "-"}
	j.pairing = pairing{seen: map[kindOfReplicate]sighting{}, broken: map[string]bool{}}
	j.heard = map[string]int64{}
	j.own = filepath.Join(j.dir, j.prefix+rand.Text())
	if err := j.enter(out); err != nil {
		claim.Release()
		return nil, err
	}
	return j, nil
}

func (j *Journal) enter(out string) error {
	// A shard makes its journal before any table, so tables are looked for first.
	var found []string
	for _, name := range j.options.Results {
		if _, err := os.Lstat(filepath.Join(out, name)); err == nil {
			found = append(found, name)
		}
	}
	own, foreign, err := j.list()
	switch {
	case err != nil:
		return model.Usage(err)
	case j.options.Overwrite:
	case len(foreign) > 0:
		return model.Usage(fmt.Errorf("%s holds the results of another sweep or calibration, or of this one before it or its inputs changed: choose another folder; --overwrite would delete them", out))
	case len(found) > 0 && len(own) == 0:
		return model.Usage(fmt.Errorf("%s exists already, and is not this sweep's: choose another folder; --overwrite would delete it", filepath.Join(out, found[0])))
	}
	if err := os.MkdirAll(j.dir, 0o777); err != nil {
		return model.Usage(err)
	}
	if j.options.Overwrite {
		return j.clear(found)
	}
	return nil
}

// clear removes some results, those that any earlier sweep has listed, and last the journals.
func (j *Journal) clear(results []string) error {
	entries, err := os.ReadDir(j.dir)
	if err != nil {
		return err
	}
	var journals []string
	for _, e := range entries {
		if slices.Contains([]string{journalExt, rowsExt, namesExt}, filepath.Ext(e.Name())) {
			journals = append(journals, filepath.Join(journalDir, e.Name()))
		}
		if filepath.Ext(e.Name()) == namesExt {
			results = append(results, readNames(filepath.Join(j.dir, e.Name()))...)
		}
	}
	stage, err := j.take()
	for _, name := range slices.Concat(results, journals) {
		if err == nil {
			err = stage.Remove(name)
		}
	}
	return err
}

// take makes this process the one that writes the tables, until another shard does so.
func (j *Journal) take() (*folder.Stage, error) { return j.claim.Take(rand.Text(), nil) }

// Release lets the folder go. Over says that no shard has work left.
func (j *Journal) Release(over bool) {
	j.reader.close()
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

// Add keeps an outcome. Any goroutine may call it.
func (j *Journal) Add(o *Outcome) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	o.Program = j.options.Program
	j.checkPairing(o)
	if j.failure == nil && j.file == nil {
		j.file, j.failure = os.Create(j.own + journalExt)
	}
	if j.failure == nil {
		j.failure = json.NewEncoder(j.file).Encode(o)
	}
	return j.failure
}

// Close lets other hosts see all that was added, and says if anything could not be.
func (j *Journal) Close() error {
	err := j.failure
	for _, file := range []*os.File{j.rows, j.file} {
		if file != nil {
			err = cmp.Or(err, file.Sync(), file.Close())
		}
	}
	return err
}

// Outcomes has an element for each run in order, which is nil if it has not ended.
// A run that failed once and then succeeded has succeeded.
func (j *Journal) Outcomes() ([]*Outcome, error) {
	outcomes := make([]*Outcome, j.plan.Len())
	paths, _, err := j.list()
	if err != nil {
		return nil, err
	}
	highest := 0
	for _, path := range paths {
		_, err := readJournal(path, 0, func(o *Outcome) {
			highest = max(highest, o.Run)
			if o.Run <= len(outcomes) && (outcomes[o.Run-1] == nil || outcomes[o.Run-1].Stop == Failed) {
				outcomes[o.Run-1] = o
			}
		})
		if err != nil {
			return nil, err
		}
	}
	if highest > len(outcomes) && j.plan.Paired {
		return nil, model.Usage(fmt.Errorf("%s holds runs of %d replicates, and tables of %d would leave some out: give at least as many, or choose another folder; --overwrite would delete them",
			filepath.Dir(j.dir), j.plan.Run(highest).Replicate, j.plan.Replicates))
	}
	return outcomes, nil
}

// News gives the outcomes that any process has added since it was last called.
func (j *Journal) News() (news []*Outcome, err error) {
	folder.Refresh(j.dir)
	paths, _, err := j.list()
	for i := 0; i < len(paths) && err == nil; i++ {
		j.heard[paths[i]], err = readJournal(paths[i], j.heard[paths[i]], func(o *Outcome) { news = append(news, o) })
	}
	return news, err
}

// Series is the rows of an outcome that has a series.
func (j *Journal) Series(o *Outcome) output.Rows { return j.reader.rows(o, o.Series) }

// readJournal starts at an offset, and returns the one after the last whole line.
func readJournal(path string, offset int64, take func(*Outcome)) (int64, error) {
	file, err := os.Open(path)
	if err != nil {
		return 0, err
	}
	defer func() { _ = file.Close() }()
	if _, err := file.Seek(offset, io.SeekStart); err != nil {
		return 0, err
	}
	rowsPath := strings.TrimSuffix(path, journalExt) + rowsExt
	var rows rowsReader
	defer rows.close()
	for in := bufio.NewReader(file); ; {
		line, err := in.ReadBytes('\n')
		if errors.Is(err, io.EOF) {
			return offset, nil
		} else if err != nil {
			return 0, err
		}
		offset += int64(len(line))
		o := &Outcome{rows: rowsPath}
		if json.Unmarshal(line, o) != nil || o.Run < 1 || o.Run > MaxRuns || !rows.whole(o) {
			continue // a crash has damaged the line or its rows, and the run is done again
		}
		take(o)
	}
}
