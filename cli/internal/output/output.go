// Package output writes a run's results to a folder: its records, the series of
// its metrics with a plot, and a manifest.
//
// What is written depends on the experiment alone, never on the layout or on
// where fences fell. Until a run ends its files only grow, so a run goes on from
// a mark by cutting them back to their lengths then.
package output

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

const (
	manifestFile = "manifest.toml"
	seriesTable  = "series"
	plotFile     = "series.svg"

	// flushInterval is how stale a file may get while rows keep coming.
	flushInterval = 100 * time.Millisecond
)

// Options says what to write.
type Options struct {
	Dir, Format string
	// Every is the period of the series; zero is a step, thinned as time goes on.
	Every vt.Time
	// Overwrite replaces the files of an earlier run.
	Overwrite bool
	// Resumable keeps what going on from a mark needs, even once the run is over.
	Resumable bool
	// Manifest describes the run; the result is nil until it has ended.
	Manifest func(*run.Result) []byte
}

// Writer writes one epoch's results. It touches no file until the run has begun,
// so a run that is refused leaves nothing and destroys nothing.
type Writer struct {
	Options
	spec *model.Spec
	// streams has the model's tables in their order, then the series.
	streams []*stream
	from    *checkpoint.Records
	begun   bool
	// failure is why the files could not be begun.
	failure error
	// sampled is the time of the latest row of the series, or -1.
	sampled vt.Time
	flushed time.Time
	row     []model.Cell
}

const markFormat = 1

// markState is what a mark holds besides the lengths of files.
type markState struct {
	Format  int     `json:"format"`
	Sampled vt.Time `json:"sampled_ticks"`
}

// New checks that results can be written. From is a mark to go on from, or nil.
func New(spec *model.Spec, o Options, from *checkpoint.Records) (*Writer, error) {
	w := &Writer{Options: o, spec: spec, from: from, sampled: -1}
	if err := w.plan(); err != nil {
		return nil, model.Usage(err)
	}
	if info, err := os.Stat(o.Dir); err == nil && !info.IsDir() {
		return nil, model.Usage(fmt.Errorf("%s is a file; results need a folder", o.Dir))
	}
	if from != nil {
		var state markState
		if err := json.Unmarshal(from.State, &state); err != nil || state.Format != markFormat {
			return nil, model.Usage(errors.New("the checkpoint marks its results in a format that this program does not read: use the program that wrote it"))
		}
		w.sampled = state.Sampled
		return w, nil
	}
	for _, name := range w.claimed() {
		if _, err := os.Lstat(filepath.Join(o.Dir, name)); err == nil && !o.Overwrite {
			return nil, model.Usage(fmt.Errorf("%s exists already: choose another folder for the results, or give --overwrite", filepath.Join(o.Dir, name)))
		}
	}
	return w, nil
}

// plan lays out the tables.
func (w *Writer) plan() error {
	when := model.Column{Name: "time", Type: model.TimeCell}
	taken := map[string]bool{seriesTable: true}
	for _, t := range w.spec.Tables {
		// Some file systems ignore case.
		if taken[strings.ToLower(t.Name)] {
			return fmt.Errorf("the records %s would share a file with the series or with other records: rename them in the model", t.Name)
		}
		taken[strings.ToLower(t.Name)] = true
		columns := append([]model.Column{when, {Name: "agent", Type: model.UintCell}}, t.Columns...)
		w.streams = append(w.streams, &stream{dir: w.Dir, table: t.Name, format: w.Format, columns: columns})
	}
	columns := []model.Column{when}
	for _, m := range w.spec.Metrics {
		columns = append(columns, model.Column{Name: m.Name, Type: model.FloatCell})
	}
	w.streams = append(w.streams, &stream{dir: w.Dir, table: seriesTable, format: w.Format, columns: Distinct(columns)})
	return nil
}

// Distinct adds underscores to the names of columns that repeat an earlier one's.
func Distinct(columns []model.Column) []model.Column {
	for i := range columns {
		for slices.ContainsFunc(columns[:i], func(c model.Column) bool { return c.Name == columns[i].Name }) {
			columns[i].Name += "_"
		}
	}
	return columns
}

// claimed names the files of this model's results in either format, lest a folder
// end up with those of two runs.
func (w *Writer) claimed() []string {
	names := []string{manifestFile, plotFile}
	for _, s := range w.streams {
		parquet := stream{table: s.table, format: Parquet}
		names = append(names, s.table+"."+CSV, parquet.final(), parquet.growing())
	}
	return names
}

func (w *Writer) begin() error {
	if !w.begun {
		if w.begun, w.failure = true, w.prepare(); w.failure != nil {
			w.failure = model.Usage(w.blame(w.failure))
		}
	}
	return w.failure
}

func (w *Writer) prepare() error {
	if err := os.MkdirAll(w.Dir, 0o777); err != nil {
		return err
	}
	for _, name := range w.claimed() {
		stale := w.from == nil && w.Overwrite || w.from != nil && (name == plotFile || w.Format == Parquet && filepath.Ext(name) == "."+Parquet)
		if !stale {
			continue
		}
		if err := os.Remove(filepath.Join(w.Dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	for _, s := range w.streams {
		open := s.create
		if w.from != nil {
			open = func() error { return s.reopen(w.from.Of(s.growing()).Bytes) }
		}
		if err := open(); err != nil {
			return err
		}
	}
	return ReplaceWith(filepath.Join(w.Dir, manifestFile), w.Manifest(nil))
}

func (w *Writer) blame(err error) error {
	if err != nil {
		return fmt.Errorf("cannot write results to %s: %w", w.Dir, err)
	}
	return nil
}

// Rows takes committed rows.
func (w *Writer) Rows(rows []model.Row) error {
	if err := w.begin(); err != nil {
		return err
	}
	for i := range rows {
		r := &rows[i]
		if int(r.Table) >= len(w.spec.Tables) {
			continue
		}
		w.row = append(w.row[:0], model.Cell{Int: int64(r.At.Time())}, model.Cell{Uint: uint64(r.Agent)})
		w.row = w.spec.Tables[r.Table].Cells(w.row, r.Data)
		if err := w.streams[r.Table].add(w.row); err != nil {
			return w.blame(err)
		}
	}
	if time.Since(w.flushed) < flushInterval {
		return nil
	}
	return w.flush()
}

func (w *Writer) flush() error {
	w.flushed = time.Now()
	for _, s := range w.streams {
		if err := s.flush(); err != nil {
			return w.blame(err)
		}
	}
	return nil
}

// Mark makes all that has been written durable, and says how far it goes. Call it
// at a fence, after the hook.
func (w *Writer) Mark() (mark checkpoint.Records, err error) {
	if err := w.begin(); err != nil {
		return mark, err
	}
	for _, s := range w.streams {
		if err := cmp.Or(s.flush(), s.file.Sync()); err != nil {
			return mark, w.blame(err)
		}
		mark.Files = append(mark.Files, checkpoint.Prefix{Name: s.growing(), Bytes: s.size})
	}
	w.Resumable = true
	mark.State, err = json.Marshal(markState{markFormat, w.sampled})
	return mark, err
}

// Close completes the files. With no result they keep the rows committed so far,
// and those of a resumable run are left for whoever goes on.
func (w *Writer) Close(result *run.Result) (err error) {
	if result != nil {
		err = w.sampleEnd(result)
	}
	for _, s := range w.streams {
		err = cmp.Or(err, s.close())
	}
	if err != nil || !w.begun || w.failure != nil || result == nil && w.Resumable {
		return w.blame(err)
	}
	err = w.plot()
	for _, s := range w.streams {
		err = cmp.Or(err, s.finish(w.Resumable))
	}
	if err == nil && result != nil {
		err = ReplaceWith(filepath.Join(w.Dir, manifestFile), w.Manifest(result))
	}
	return w.blame(err)
}
