package sweep

import (
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/warptree/warptree/cli/internal/output"
	"github.com/warptree/warptree/internal/folder"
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

// Tabulate writes a row for each run that has ended, in any process.
func (j *Journal) Tabulate(name, format string) (Count, error) {
	stage, err := j.take()
	if err != nil && !errors.Is(err, folder.ErrLost) {
		return Count{}, err
	}
	outcomes, err := j.Outcomes()
	now := count(outcomes)
	if err != nil || stage == nil || now.Pending == now.Runs {
		return now, err
	}
	columns, rows := j.plan.table(outcomes)
	err = stage.Put(name, output.Table(format, columns, rows))
	if errors.Is(err, folder.ErrLost) && j.claim.Stands() {
		err = nil // a shard that has ended since has this one's outcomes, and writes the table
	}
	return now, err
}

func (p *Plan) table(outcomes []*Outcome) ([]model.Column, output.Rows) {
	columns := []model.Column{{Name: "run"}, {Name: "point"}, {Name: "replicate"}, {Name: "seed", Type: model.UintCell}}
	firstAxis := len(columns)
	for _, a := range p.Axes {
		columns = append(columns, model.Column{Name: a.Name, Type: a.cellType()})
	}
	// Which metrics a model has may depend on its parameters.
	firstMetric, metricColumn := len(columns), map[string]int{}
	for _, o := range outcomes {
		for i := 0; o != nil && i < len(o.Metrics); i++ {
			if name := o.Metrics[i].Name; metricColumn[name] == 0 {
				metricColumn[name], columns = len(columns), append(columns, model.Column{Name: name, Type: model.FloatCell})
			}
		}
	}
	end := len(columns)
	columns = output.Distinct(append(columns, model.Column{Name: "stop", Type: model.TextCell}, model.Column{Name: "time", Type: model.FloatCell},
		model.Column{Name: "digest", Type: model.TextCell}, model.Column{Name: "error", Type: model.TextCell}))

	return columns, func(yield func([]model.Cell, error) bool) {
		row := make([]model.Cell, len(columns))
		for _, o := range outcomes {
			if o == nil {
				continue
			}
			r := p.Run(o.Run)
			row[0].Int, row[1].Int, row[2].Int, row[3].Uint = int64(r.Number), int64(r.Point), int64(r.Replicate), r.Seed
			for i, text := range r.Values {
				row[firstAxis+i] = cell(text)
			}
			for i := firstMetric; i < end; i++ {
				row[i].Float = math.NaN()
			}
			for _, m := range o.Metrics {
				row[metricColumn[m.Name]] = cell(m.Value)
			}
			row[end].Text, row[end+1].Float, row[end+2].Text, row[end+3].Text = o.Stop, o.Time.Steps(), o.Digest, o.Error
			if o.Stop == Failed {
				row[end+1].Float = math.NaN()
			}
			if !yield(row, nil) {
				return
			}
		}
	}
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
