package sweep

import (
	"math"
	"slices"
	"strconv"

	"github.com/warptree/warptree/cli/internal/output"
	"github.com/warptree/warptree/internal/model"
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

// axisColumns is a column for each parameter that varies, and axisCells a point's values.
func (p *Plan) axisColumns() (columns []model.Column) {
	for _, a := range p.Axes {
		columns = append(columns, model.Column{Name: a.Name, Type: a.cellType()})
	}
	return columns
}

func axisCells(row []model.Cell, values []string) []model.Cell {
	for _, text := range values {
		row = append(row, cell(text))
	}
	return row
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

// outcomesTable has a row for each run that has ended.
func (s *study) outcomesTable() ([]model.Column, output.Rows) {
	columns := slices.Concat(
		runColumns,
		output.ColumnsOf(model.UintCell, "seed"),
		s.axisColumns(),
		output.ColumnsOf(model.FloatCell, s.metrics...),
		output.ColumnsOf(model.TextCell, "stop"),
		output.ColumnsOf(model.FloatCell, "time"),
		output.ColumnsOf(model.TextCell, "digest", "error"),
	)
	return columns, func(yield func([]model.Cell, error) bool) {
		var row []model.Cell
		for _, o := range s.outcomes {
			if o == nil {
				continue
			}
			r, end := s.Run(o.Run), o.Time.Steps()
			if o.Stop == Failed {
				end = math.NaN()
			}
			row = append(runCells(row, r), model.Cell{Uint: r.Seed})
			row = axisCells(row, r.Values)
			row = s.appendMetrics(row, o, func(i int) float64 { return o.Metrics[i].number() })
			row = append(row, model.Cell{Text: o.Stop}, model.Cell{Float: end}, model.Cell{Text: o.Digest}, model.Cell{Text: o.Error})
			if !yield(row, nil) {
				return
			}
		}
	}
}

// keptRows joins the rows that were kept of each run, and starts each with its run and
// parameters. Kept is nil for a run that has none, and finish appends the rest of a row.
func (s *study) keptRows(kept func(*Outcome) *Kept, finish func(row []model.Cell, o *Outcome, own []model.Cell) []model.Cell) output.Rows {
	return func(yield func([]model.Cell, error) bool) {
		var row []model.Cell
		for _, o := range s.outcomes {
			if o == nil || kept(o) == nil {
				continue
			}
			r := s.Run(o.Run)
			row = axisCells(runCells(row, r), r.Values)
			start := len(row)
			for own, err := range s.reader.rows(o, kept(o)) {
				if err == nil {
					row = finish(row[:start], o, own)
				}
				if !yield(row, err) {
					return
				}
			}
		}
	}
}

func (s *study) seriesTable() ([]model.Column, output.Rows) {
	columns := slices.Concat(runColumns, s.axisColumns(), []model.Column{output.TimeColumn}, output.ColumnsOf(model.FloatCell, s.metrics...))
	return columns, s.keptRows(func(o *Outcome) *Kept { return o.Series }, func(row []model.Cell, o *Outcome, own []model.Cell) []model.Cell {
		return s.appendMetrics(append(row, own[0]), o, func(i int) float64 { return own[1+i].Float })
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
	columns := slices.Concat(runColumns, s.axisColumns(), like.columns())
	return columns, s.keptRows(find, func(row []model.Cell, _ *Outcome, own []model.Cell) []model.Cell { return append(row, own...) })
}

// cell fills each field that a column of its axis may read.
func cell(text string) model.Cell {
	c := model.Cell{Text: text}
	c.Int, _ = strconv.ParseInt(text, 10, 64)
	c.Float, _ = strconv.ParseFloat(text, 64)
	return c
}

func (a *Axis) cellType() model.CellType {
	all := func(is func(text string) bool) bool {
		return !slices.ContainsFunc(a.Values, func(text string) bool { return !is(text) })
	}
	switch {
	case a.Type == "int" && all(func(text string) bool { return strconv.FormatInt(cell(text).Int, 10) == text }):
		return model.IntCell
	case slices.Contains([]string{"", "int", "float", "time"}, a.Type) && all(func(text string) bool {
		_, err := strconv.ParseFloat(text, 64)
		return err == nil
	}):
		return model.FloatCell
	}
	return model.TextCell
}
