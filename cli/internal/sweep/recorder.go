package sweep

import (
	"slices"
	"strconv"

	"github.com/warptree/warptree/cli/internal/output"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// partBytes is how much of a table a run holds in memory.
const partBytes = 1 << 20

// Recorder keeps the series, records and snapshots of one run, as far as they are asked for.
type Recorder struct {
	spec    *model.Spec
	paired  bool
	sampler *output.Series
	series  *recording
	// records is by the model's table, and nil for those that are not kept. The snapshots follow.
	records   []*recording
	snapshots *output.Snapshots
}

// recording is a table on its way to the journal. If that fails, the journal says so
// when it is given the outcome: it is no failure of the run.
type recording struct {
	Kept
	journal *Journal
	layout  []model.Column
	buf     []byte
}

func (j *Journal) newRecording(name string, columns []model.Column) *recording {
	r := &recording{Kept: Kept{Name: name}, journal: j, layout: columns}
	for _, c := range columns {
		r.Columns = append(r.Columns, Column{Name: c.Name, Type: c.Type, Float32: output.FloatBits(&c) == 32})
	}
	return r
}

func (j *Journal) newSeries(spec *model.Spec) *recording {
	columns := []model.Column{output.TimeColumn}
	for _, m := range spec.Metrics {
		columns = append(columns, model.Column{Name: m.Name, Type: model.FloatCell})
	}
	return j.newRecording(seriesName, columns)
}

func (r *recording) add(row []model.Cell) error {
	r.End = vt.Time(row[0].Int)
	r.buf = output.AppendSpool(r.buf, r.layout, row)
	if len(r.buf) >= partBytes {
		r.flush()
	}
	return nil
}

func (r *recording) flush() {
	if len(r.buf) > 0 {
		r.Parts = append(r.Parts, r.journal.keep(r.buf))
		r.buf = r.buf[:0]
	}
}

// Record attaches a recorder to a job that has its Rows. Every is the period of the series.
func (j *Journal) Record(job *engine.Job, every vt.Time, snapshots *output.Snapshots) *Recorder {
	r := &Recorder{spec: job.Spec, paired: j.plan.Paired, records: make([]*recording, len(job.Spec.Tables)), snapshots: snapshots}
	r.sampler = output.NewSeries(every, func(row []model.Cell) error { return r.series.add(row) })
	if j.plan.Series {
		r.series = j.newSeries(job.Spec)
		job.Hooks = append(job.Hooks, engine.Hook{Next: r.sampler.Next, Lead: r.sampler.Lead})
	}
	for i, table := range job.Spec.Tables {
		if j.plan.AllRecords || slices.Contains(j.plan.Records, table.Name) {
			r.records[i] = j.newRecording(table.Name, output.RecordColumns(table))
		}
	}
	for _, table := range snapshots.Tables {
		kept := j.newRecording(table.Name, table.Columns)
		table.Add = kept.add
		r.records = append(r.records, kept)
	}
	job.Hooks = append(job.Hooks, snapshots.Hook())
	commit := job.Rows
	job.Rows = func(rows []model.Row) error {
		r.record(rows)
		return commit(rows)
	}
	return r
}

func (r *Recorder) record(rows []model.Row) {
	var cells []model.Cell
	for i := range rows {
		if table := int(rows[i].Table); table < len(r.spec.Tables) && r.records[table] != nil {
			cells = output.AppendRecord(cells[:0], r.spec.Tables[table], &rows[i])
			_ = r.records[table].add(cells) // it cannot fail
		}
	}
}

// NewOutcome is that of a run of which nothing else is kept.
func NewOutcome(number int, spec *model.Spec, result *run.Result) *Outcome {
	o := &Outcome{Run: number, Stop: result.Stop, Time: result.Time, Digest: result.Digest, Calendar: spec.Calendar}
	if result.Stop == run.StopInterrupted {
		return o
	}
	for i, m := range spec.Metrics {
		o.Metrics = append(o.Metrics, Metric{m.Name, strconv.FormatFloat(result.Metrics[i], 'g', -1, 64)})
	}
	return o
}

// Outcome completes the recording of a run that has not failed.
func (r *Recorder) Outcome(number int, result *run.Result) *Outcome {
	o := NewOutcome(number, r.spec, result)
	if result.Stop == run.StopInterrupted {
		return o
	}
	if r.paired {
		o.FirstIDs = firstIDs(r.spec)
	}
	if r.series != nil {
		_ = r.sampler.End(result) // adding a row cannot fail
		r.series.flush()
		o.Series = &r.series.Kept
	}
	_ = r.snapshots.End(result, r.sampler) // adding a row cannot fail
	for _, table := range r.records {
		if table != nil {
			table.flush()
			o.Records = append(o.Records, table.Kept)
		}
	}
	return o
}

// Watch has a job keep a series of its start and of some times, which are in ascending order.
// The function that it returns completes the outcome of a run that has not failed.
func (j *Journal) Watch(job *engine.Job, times []vt.Time) func(number int, result *run.Result) *Outcome {
	series, due := j.newSeries(job.Spec), vt.Time(0)
	next := output.Times{At: times}.Next
	job.Hooks = append(job.Hooks, engine.Hook{Next: next, Lead: func(f *engine.Fence) error {
		if f.Time < due {
			return nil
		}
		due = next(f.Time)
		metrics, err := f.Metrics()
		if err != nil {
			return err
		}
		row := []model.Cell{{Int: int64(f.Time)}}
		for _, value := range metrics {
			row = append(row, model.Cell{Float: value})
		}
		return series.add(row)
	}})
	return func(number int, result *run.Result) *Outcome {
		o := NewOutcome(number, job.Spec, result)
		series.flush()
		o.Series = &series.Kept
		return o
	}
}
