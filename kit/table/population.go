package table

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// Read reads a table with a header into one T per row, in the file's order.
//
// T is a struct. Each exported field takes the column of its name, compared
// without regard to letter case, spaces, hyphens, points and underscores. Other
// columns are ignored. A field is a string, a bool, an integer, a float, a [time.Time],
// a type that implements [encoding.TextUnmarshaler], or a pointer to one of these.
//
//	Age  int      `table:"years"`     // from the column "years"
//	Job  string   `table:",optional"` // the column may be absent and its cells empty
//	Risk *float64                     // optional too, and nil where it is not given
//	Seen bool     `table:"-"`         // not read
//
// A header with no rows below it gives an empty population.
func Read[T any](path string) ([]T, error) {
	p, err := ReadPopulation[T](path, Options{})
	if err != nil {
		return nil, err
	}
	return p.Rows, nil
}

// A Population is the content of a table.
type Population[T any] struct {
	Rows []T
	// Summary is a line for the user on how the file was read: the columns
	// taken, and the count of rows.
	Summary string
}

// ReadPopulation is [Read] with options. A table needs no header if they give
// each field's column by position; an optional field may be left out.
func ReadPopulation[T any](path string, o Options) (*Population[T], error) {
	return readFile(path, o, readPopulation[T])
}

// Each is [ReadPopulation] for a table that is too large to hold. It gives yield one
// row at a time, until that returns false, and then returns the summary. A fault in
// the file may be found after some rows have been given.
func Each[T any](path string, o Options, yield func(row T) bool) (summary string, err error) {
	return readFile(path, o, func(top scanner, o Options) (string, error) { return eachRow(top, o, func(int) {}, yield) })
}

func readPopulation[T any](top scanner, o Options) (p *Population[T], err error) {
	p = new(Population[T])
	p.Summary, err = eachRow(top, o, func(rows int) { p.Rows = make([]T, 0, rows) }, func(row T) bool {
		p.Rows = append(p.Rows, row)
		return true
	})
	return p, err
}

// eachRow first tells expect about how many rows there are.
func eachRow[T any](top scanner, o Options, expect func(rows int), yield func(T) bool) (summary string, err error) {
	p, err := findPopulationForm(top, reflect.TypeFor[T](), o.Columns)
	if err != nil {
		return "", err
	}
	summary = top.readAs("a population", p.taken) + ": "
	expect(p.top.rowsLeft(p.width))
	var value, zero T
	rows, watch := 0, strays{layout: &p.layout}
	fits := func(r *row) bool { return p.decode(r, reflect.ValueOf(new(T)).Elem()) == nil }
	for s, r := p.top, (row{}); s.next(&r); {
		switch {
		case r.line == p.line || r.repeats(p.header):
		case r.line <= p.body.line:
			if !r.comment && len(r.cells) == p.width && slices.ContainsFunc(r.cells, isNumber) && fits(&r) {
				return "", s.fail(r.line, fmt.Sprintf(`%s is a row above the header; move it below line %d, or start it with "# "`, show(r.text), p.line))
			}
		case r.comment:
			// The width counts too, since #12 fits no field of numbers.
			if r.tagged() && (fits(&r) || len(r.cells) == p.width && s.sep != ' ') {
				return "", s.fail(r.line, taggedAdvice)
			}
		default:
			value = zero
			if err := p.decode(&r, reflect.ValueOf(&value).Elem()); err != nil {
				return "", s.fail(r.line, err.Error())
			}
			if err := watch.add(&r, p.amounts); err != nil && !p.allRows {
				return "", err
			}
			if rows++; !yield(value) {
				return summary + counted(rows, "row"), nil
			}
		}
	}
	if err := watch.finish(); err != nil && !p.allRows {
		return "", err
	}
	return summary + counted(rows, "row"), nil
}

func (p *populationForm) decode(r *row, into reflect.Value) error {
	switch {
	case r.fault != "":
		return errors.New(r.fault)
	case len(r.cells) > p.width:
		return errors.New(p.tooWide(r))
	case len(r.cells) < p.width && p.top.sep == ' ' && !strings.HasSuffix(trim(r.text), `""`):
		return fmt.Errorf(`%s has %d values, but the table has %d columns; between spaces, write an empty value as ""`,
			show(r.text), len(r.cells), p.width)
	}
	for i, f := range p.fields {
		var err error
		switch cell := r.cell(p.places[i]); {
		case cell == "" && !f.optional:
			return fmt.Errorf(`%s has no value for %q; fill it in, or start the row with "# "`, show(r.text), f.name)
		case cell == "" || f.optional && f.numeric && isMissing(cell):
			p.amounts[i] = 0
		default:
			if p.amounts[i], err = setField(into.FieldByIndex(f.index), cell, p.columns[i]); err != nil {
				return fmt.Errorf("column %q: %w", f.name, err)
			}
		}
	}
	return nil
}
