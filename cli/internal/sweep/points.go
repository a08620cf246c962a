package sweep

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/warptree/warptree/internal/calendar"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tomlfile"
	"github.com/warptree/warptree/kit/table"
)

// takePoint takes the start of a [[point]], or one of its parameters.
func (p *Plan) takePoint(e *tomlfile.Entry) error {
	switch {
	case e.Item == 0:
		return e.Errorf("start each point with [[point]], in double brackets")
	case len(e.Key) == 1:
		p.listed++
		p.places = append(p.places, e.Place)
		return nil
	case len(e.Key) > 2 || p.listed == 0:
		return e.Errorf("a point gives each parameter one value; ranges belong under [vary]")
	}
	a, err := p.axis(e, true)
	if err == nil {
		a.given[p.listed-1], err = e.Single()
	}
	return err
}

// readPoints takes the rows of a file as the listed points.
func (p *Plan) readPoints(source Source) error {
	e := p.pointsFile
	if p.listed > 0 {
		return e.Errorf("points are either in a file or under [[point]]; keep one")
	}
	path, err := e.Single()
	if err != nil {
		return err
	}
	var columns []table.Column
	if path, err = source.Beside(path); err == nil {
		columns, err = table.ReadColumns(path, table.Options{}, source.Params, MaxRuns)
	}
	if err != nil {
		return e.Errorf("%w", err)
	}
	if len(columns) == 0 || len(columns[0].Cells) == 0 {
		return e.Errorf("%s has no points; give a row for each, under a row of the parameters' names", path)
	}
	p.listed, p.places = len(columns[0].Cells), []string{e.Place}
	for i, column := range columns {
		a, err := p.axis(&tomlfile.Entry{Key: []string{"points", column.Name}, Place: column.Place(-1)}, true)
		if err != nil {
			return err
		}
		a.column = &columns[i]
	}
	return nil
}

// readColumn writes each cell of a file as its parameter takes it, or as "" if it is empty.
func (a *Axis) readColumn() ([]string, error) {
	values := slices.Clone(a.column.Cells)
	switch a.Type {
	case "int", "float", "time":
		numbers, err := a.column.Numbers()
		for i, x := range numbers {
			if whole, notWhole := strconv.ParseInt(values[i], 10, 64); notWhole == nil {
				values[i] = strconv.FormatInt(whole, 10) // a float may not hold it
			} else if !math.IsNaN(x) {
				values[i] = strconv.FormatFloat(x, 'f', -1, 64)
			} else if values[i] != "" {
				return nil, a.marked(i)
			}
		}
		return values, err
	case "date":
		dates, err := a.column.Dates()
		for i, date := range dates {
			if !date.IsZero() {
				values[i] = calendar.Format(date)
			} else if values[i] != "" {
				return nil, a.marked(i)
			}
		}
		return values, err
	case "bool":
		for i := range values {
			values[i] = strings.ToLower(values[i])
		}
	}
	return values, nil
}

// marked refuses the likes of NaN, which more often tell of a fault in making the points than ask for the default.
func (a *Axis) marked(row int) error {
	return fmt.Errorf("%s: %q is no value of %s; give one, or leave the cell empty for the default", a.column.Place(row), a.column.Cells[row], a.Name)
}

// complete gives a listed axis a value at every point. Where a point has none, that is
// the fixed one or else the default, so that every row of a table shows what was run.
func (p *Plan) complete(a *Axis, param *model.Param, fixed map[string]string) error {
	standard, known := fixed[a.Name]
	if !known && param != nil {
		standard, known = param.Default, true
	}
	valueAt := func(i int) (string, bool) {
		value, given := a.given[i]
		return value, given
	}
	place := func(i int) string { return p.places[i] }
	if a.column != nil {
		values, err := a.readColumn()
		if err != nil {
			return err
		}
		valueAt, place = func(i int) (string, bool) { return values[i], values[i] != "" }, a.column.Place
	}
	for i := range p.listed {
		value, given := valueAt(i)
		if !given && !known {
			return fmt.Errorf("%s: this point lacks %s, which is given at %s: correct the name, or give it at every point", place(i), a.Name, a.Place)
		}
		if !given {
			value = standard
		}
		a.Values = append(a.Values, value)
	}
	return nil
}
