package sweep

import (
	"math"
	"slices"

	"github.com/warptree/warptree/cli/internal/output"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// Count is how a sweep stands.
type Count struct {
	Runs    int `json:"runs"`
	Done    int `json:"done"`
	Failed  int `json:"failed"`
	Pending int `json:"pending"`
}

func count(outcomes []*Outcome) Count {
	c := Count{Runs: len(outcomes)}
	for _, o := range outcomes {
		switch {
		case o == nil:
			c.Pending++
		case o.Stop == Failed:
			c.Failed++
		default:
			c.Done++
		}
	}
	return c
}

// runCells starts a row of a run.
func runCells(row []model.Cell, r Run) []model.Cell {
	return append(row[:0], model.Cell{Int: int64(r.Number)}, model.Cell{Int: int64(r.Point)}, model.Cell{Int: int64(r.Replicate)})
}

var runColumns = output.ColumnsOf(model.IntCell, "run", "point", "replicate")

// appendMetrics appends a cell for each of the sweep's metrics, given a run's own.
func (s *study) appendMetrics(row []model.Cell, o *Outcome, value func(i int) float64) []model.Cell {
	first := len(row)
	for range s.metrics {
		row = append(row, model.Cell{Float: math.NaN()})
	}
	for i, m := range o.Metrics {
		row[first+s.metricIndex[m.Name]].Float = value(i)
	}
	return row
}

// appendFinals is appendMetrics for the values where a run ended.
func (s *study) appendFinals(row []model.Cell, o *Outcome) []model.Cell {
	return s.appendMetrics(row, o, func(i int) float64 { return o.Metrics[i].Number() })
}

// dated joins the columns up to the time and those after it, with the date between if any run has a calendar.
func (s *study) dated(upToTime, rest []model.Column) []model.Column {
	columns := slices.Concat(upToTime, rest)
	if s.calendar == nil {
		return columns
	}
	return slices.Insert(columns, len(upToTime), output.DateColumn(s.calendar, columns))
}

// appendTime appends a time of a run, and its date if the columns have one.
func (s *study) appendTime(row []model.Cell, o *Outcome, t vt.Time) []model.Cell {
	row = append(row, model.Cell{Int: int64(t), Float: t.Steps()})
	if s.calendar == nil {
		return row
	}
	return append(row, output.DateOf(o.Calendar, t))
}

// outcomesTable has a row for each run that has ended.
func (s *study) outcomesTable() ([]model.Column, output.Rows) {
	columns := s.dated(slices.Concat(
		runColumns,
		output.ColumnsOf(model.UintCell, "seed"),
		s.AxisColumns(),
		output.ColumnsOf(model.FloatCell, s.metrics...),
		output.ColumnsOf(model.TextCell, "stop"),
		output.ColumnsOf(model.FloatCell, "time"),
	), output.ColumnsOf(model.TextCell, "digest", "error"))
	return columns, func(yield func([]model.Cell, error) bool) {
		var row []model.Cell
		for _, o := range s.outcomes {
			if o == nil {
				continue
			}
			r := s.Run(o.Run)
			row = append(runCells(row, r), model.Cell{Uint: r.Seed})
			row = append(s.appendFinals(AxisCells(row, r.Values), o), model.Cell{Text: o.Stop})
			end := len(row)
			row = append(s.appendTime(row, o, o.Time), model.Cell{Text: o.Digest}, model.Cell{Text: o.Error})
			if o.Stop == Failed {
				row[end].Float = math.NaN()
			}
			if !yield(row, nil) {
				return
			}
		}
	}
}

// keptColumns is those with which keptRows starts.
func (s *study) keptColumns() []model.Column {
	return slices.Concat(runColumns, s.AxisColumns(), []model.Column{output.TimeColumn})
}

// keptRows joins the rows that were kept of each run, and starts each with its run,
// parameters and time. Kept is nil for a run that has none, and finish appends the rest of a row.
func (s *study) keptRows(kept func(*Outcome) *Kept, finish func(row []model.Cell, o *Outcome, own []model.Cell) []model.Cell) output.Rows {
	return func(yield func([]model.Cell, error) bool) {
		var row []model.Cell
		for _, o := range s.outcomes {
			if o == nil || kept(o) == nil {
				continue
			}
			r := s.Run(o.Run)
			row = AxisCells(runCells(row, r), r.Values)
			start := len(row)
			for own, err := range s.reader.rows(o, kept(o)) {
				if err == nil {
					row = finish(s.appendTime(row[:start], o, vt.Time(own[0].Int)), o, own[1:])
				}
				if !yield(row, err) {
					return
				}
			}
		}
	}
}

func (s *study) seriesTable() ([]model.Column, output.Rows) {
	columns := s.dated(s.keptColumns(), output.ColumnsOf(model.FloatCell, s.metrics...))
	return columns, s.keptRows(func(o *Outcome) *Kept { return o.Series }, func(row []model.Cell, o *Outcome, own []model.Cell) []model.Cell {
		return s.appendMetrics(row, o, func(i int) float64 { return own[i].Float })
	})
}

// recordsTable joins the records that have the name and columns of these.
func (s *study) recordsTable(like *Kept) ([]model.Column, output.Rows) {
	find := func(o *Outcome) *Kept {
		if i := slices.IndexFunc(o.Records, like.isLike); i >= 0 {
			return &o.Records[i]
		}
		return nil
	}
	columns := s.dated(s.keptColumns(), like.columns()[1:])
	return columns, s.keptRows(find, func(row []model.Cell, _ *Outcome, own []model.Cell) []model.Cell { return append(row, own...) })
}
