// Package output writes a run's results to a folder: its records and snapshots, the
// series of its metrics with a plot, and a manifest.
//
// What is written depends on the experiment alone, never on the layout or on
// where fences fell. Until a run ends its files only grow, so a run goes on from
// a mark with their starts, up to their lengths then.
package output

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/calendar"
	"github.com/warptree/warptree/internal/folder"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/tomlfile"
	"github.com/warptree/warptree/internal/vt"
)

const (
	// ManifestFile says which run the results are of.
	ManifestFile = "manifest.toml"

	// FiguresTable has the engine's figures over time. It alone depends on the layout and the machine.
	FiguresTable = "engine-figures"
	seriesTable  = "series"
	plotFile     = "series.svg"

	// flushInterval is how stale a file may get while rows keep coming.
	flushInterval = 100 * time.Millisecond
)

// Options says what to write.
type Options struct {
	Format string
	// Stage is the right to change the folder, which holds no other run's results
	// unless Overwrite is set.
	Stage     *folder.Stage
	Overwrite bool
	// Every is the period of the series; zero is a step, thinned as time goes on.
	Every vt.Time
	// Snapshots may be nil. Its hook must follow the writer's.
	Snapshots *Snapshots
	// Resumable keeps what going on from a mark needs, even once the run is over.
	Resumable bool
	// Manifest describes the run; the result is nil until it has ended.
	Manifest func(*run.Result) []byte
	// Accept is called before the first table is touched. It puts in place the files
	// that the run goes on with.
	Accept func() error
	Warn   func(string)
}

// Writer writes one epoch's results. It touches no file until the run has begun,
// so a run that is refused leaves nothing and destroys nothing.
type Writer struct {
	Options
	spec *model.Spec
	// streams has the model's tables in their order, then the snapshots, then the series.
	streams []*stream
	from    *checkpoint.Manifest
	begun   bool
	// failure is why the files could not be begun.
	failure error
	sampler *Series
	// starts has the time of each table that lacks the run's earlier rows.
	starts  map[string]vt.Time
	flushed time.Time
	row     []model.Cell
}

// markFormat is the version of markState. Under version 1 every table had bare floats.
const markFormat = 2

// markState is what a mark holds besides the lengths of files.
type markState struct {
	Format  int                `json:"format"`
	Sampled vt.Time            `json:"sampled_ticks"`
	Starts  map[string]vt.Time `json:"start_ticks,omitempty"`
	// Snapshots has the time of each table's latest.
	Snapshots map[string]vt.Time `json:"snapshot_ticks,omitempty"`
	// Bare names the tables whose whole floats have no point.
	Bare []string `json:"bare_floats,omitempty"`
	// Dated has the calendar of each table that has a column of dates.
	Dated map[string]*calendar.Calendar `json:"dated,omitempty"`
}

// New prepares to write results. From is a checkpoint to go on from, or nil.
func New(spec *model.Spec, o Options, from *checkpoint.Manifest) (*Writer, error) {
	w := &Writer{Options: o, spec: spec, from: from, starts: map[string]vt.Time{}}
	w.Snapshots = cmp.Or(w.Snapshots, new(Snapshots))
	w.sampler = NewSeries(o.Every, func(row []model.Cell) error { return w.blame(w.series().add(row)) })
	if err := w.plan(); err != nil {
		return nil, model.Usage(err)
	}
	for _, name := range Names(spec) {
		if info, err := os.Lstat(w.path(name)); err == nil && info.IsDir() {
			return nil, model.Usage(fmt.Errorf("%s is a folder, where the results need a file: choose another folder for them", w.path(name)))
		}
	}
	if from == nil || len(from.Records.Files) == 0 {
		w.chooseCalendars(nil)
		return w, nil
	}
	var state markState
	if err := json.Unmarshal(from.Records.State, &state); err != nil || state.Format < 1 || state.Format > markFormat {
		return nil, model.Usage(errors.New("the checkpoint marks its results in a format that this program does not read: use the program that wrote it"))
	}
	w.chooseCalendars(state.Dated)
	maps.Copy(w.starts, state.Starts)
	for _, s := range w.streams {
		s.bare = w.continues(s) && (state.Format == 1 || slices.Contains(state.Bare, s.table))
	}
	if w.continues(w.series()) {
		w.sampler.sampled = state.Sampled
	}
	for i, t := range w.Snapshots.Tables {
		if w.continues(w.streams[len(spec.Tables)+i]) {
			t.taken = state.Snapshots[t.Name]
		}
	}
	return w, nil
}

// chooseCalendars keeps the columns of a table that goes on, even if the model has gained
// or lost its calendar since the mark.
func (w *Writer) chooseCalendars(marked map[string]*calendar.Calendar) {
	for _, s := range w.streams {
		if !w.continues(s) {
			s.showDates(w.spec.Calendar)
		} else if earlier := marked[s.table]; earlier != nil {
			s.showDates(cmp.Or(w.spec.Calendar, earlier))
		}
	}
}

func (w *Writer) path(name string) string { return filepath.Join(w.Stage.Dir(), name) }

// continues reports whether a table goes on from the rows of the checkpoint.
func (w *Writer) continues(s *stream) bool { return w.from != nil && w.from.Records.Has(s.growing()) }

// plan lays out the tables.
func (w *Writer) plan() error {
	taken := map[string]bool{seriesTable: true, FiguresTable: true}
	for _, t := range w.Snapshots.Tables {
		taken[strings.ToLower(t.Name)] = true
	}
	for _, t := range w.spec.Tables {
		// Some file systems ignore case.
		if taken[strings.ToLower(t.Name)] {
			return fmt.Errorf("the records %s would share a file with the series, snapshots or other records: rename them in the model", t.Name)
		}
		taken[strings.ToLower(t.Name)] = true
		w.streams = append(w.streams, &stream{stage: w.Stage, table: t.Name, format: w.Format, columns: RecordColumns(t)})
	}
	for _, t := range w.Snapshots.Tables {
		s := &stream{stage: w.Stage, table: t.Name, format: w.Format, columns: t.Columns}
		t.Add = func(row []model.Cell) error { return w.blame(s.add(row)) }
		w.streams = append(w.streams, s)
	}
	columns := []model.Column{TimeColumn}
	for _, m := range w.spec.Metrics {
		columns = append(columns, model.Column{Name: m.Name, Type: model.FloatCell})
	}
	w.streams = append(w.streams, &stream{stage: w.Stage, table: seriesTable, format: w.Format, columns: Distinct(columns)})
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

// Names lists the files of a model's results in either format, lest a folder end up
// with those of two runs.
func Names(spec *model.Spec) []string {
	names := []string{ManifestFile, plotFile}
	tables := []string{seriesTable, FiguresTable}
	for _, t := range spec.Tables {
		tables = append(tables, t.Name)
	}
	for _, s := range subjectsOf(spec) {
		tables = append(tables, s.table)
	}
	for _, table := range tables {
		parquet := stream{table: table, format: Parquet}
		names = append(names, table+"."+CSV, parquet.final(), parquet.growing())
	}
	return names
}

func (w *Writer) blame(err error) error {
	if err != nil {
		return fmt.Errorf("cannot write results to %s: %w", w.Stage.Dir(), err)
	}
	return nil
}

func (w *Writer) series() *stream { return w.streams[len(w.streams)-1] }

// Hook samples the series.
func (w *Writer) Hook() engine.Hook {
	return engine.Hook{Next: w.sampler.Next, Lead: func(f *engine.Fence) error {
		if err := w.begin(); err != nil {
			return err
		}
		if err := w.sampler.Lead(f); err != nil {
			return err
		}
		return w.flush()
	}}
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
		w.row = AppendRecord(w.row[:0], w.spec.Tables[r.Table], r)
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
	state := markState{Format: markFormat, Sampled: w.sampler.sampled, Starts: w.starts, Snapshots: map[string]vt.Time{}}
	state.Dated = map[string]*calendar.Calendar{}
	for _, s := range w.streams {
		if err := cmp.Or(s.flush(), s.file.Sync()); err != nil {
			return mark, w.blame(err)
		}
		mark.Files = append(mark.Files, checkpoint.Prefix{Name: s.growing(), Bytes: s.size})
		if s.calendar != nil {
			state.Dated[s.table] = s.calendar
		}
		if s.bare {
			state.Bare = append(state.Bare, s.table)
		}
	}
	w.Resumable = true
	for _, t := range w.Snapshots.Tables {
		state.Snapshots[t.Name] = t.taken
	}
	mark.State, err = json.Marshal(state)
	return mark, err
}

// Close completes the files. With no result they keep the rows committed so far,
// and those of a resumable run are left for whoever goes on.
func (w *Writer) Close(result *run.Result) (err error) {
	if result != nil {
		err = cmp.Or(w.sampler.End(result), w.Snapshots.End(result, w.sampler))
		if warning := w.Snapshots.Missed(result); warning != "" {
			w.Warn(warning)
		}
	}
	for _, s := range w.streams {
		err = cmp.Or(err, w.blame(s.close()))
	}
	if err != nil || !w.begun || w.failure != nil || result == nil && w.Resumable {
		return err
	}
	err = w.plot()
	for _, s := range w.streams {
		err = cmp.Or(err, s.finish(w.Resumable))
	}
	if err == nil && result != nil {
		err = w.putManifest(result)
	}
	return w.blame(err)
}

// putManifest adds to a result which tables lack their first rows.
func (w *Writer) putManifest(result *run.Result) error {
	text := w.Manifest(result)
	for _, s := range w.streams {
		if start, late := w.starts[s.table]; late && result != nil {
			text = append(text, tomlfile.Line(s.table+"_starts_at", start.String())...)
		}
	}
	return w.Stage.Put(ManifestFile, folder.Bytes(text))
}

// WithoutSeries is a mark from which a run with other metrics can go on.
func WithoutSeries(mark checkpoint.Records) checkpoint.Records {
	mark.Files = slices.DeleteFunc(slices.Clone(mark.Files), func(p checkpoint.Prefix) bool {
		return slices.ContainsFunc([]string{CSV, Parquet}, func(format string) bool {
			return p.Name == (&stream{table: seriesTable, format: format}).growing()
		})
	})
	return mark
}
