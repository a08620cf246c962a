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
// columns are ignored. A field is a string, a bool, an integer, a float, a type
// that implements [encoding.TextUnmarshaler], or a pointer to one of these.
//
//	Age  int      `table:"years"`     // from the column "years"
//	Job  string   `table:",optional"` // the column may be absent and its cells empty
//	Risk *float64                     // optional too, and nil where it is not given
//	Seen bool     `table:"-"`         // not read
//
// A header with no rows below it gives an empty population.
func Read[T any](path string) ([]T, error) {
	s, err := open(path)
	if err != nil {
		return nil, err
	}
	return read[T](s)
}

func read[T any](top scanner) ([]T, error) {
	fields, err := fieldsOf(reflect.TypeFor[T]())
	if err != nil {
		return nil, err
	}
	p, err := findHeader(top, fields)
	if err != nil {
		return nil, err
	}
	all := make([]T, 0, p.top.rowsLeft(len(p.header)))
	var zero T
	fits := func(r *row) bool { return p.decode(r, reflect.ValueOf(new(T)).Elem()) == nil }
	for s, r := p.top, (row{}); s.next(&r); {
		switch {
		case r.line == p.line || r.repeats(p.header):
		case r.line < p.line:
			if !r.comment && len(r.cells) == len(p.header) && slices.ContainsFunc(r.cells, isNumber) && fits(&r) {
				return nil, s.fail(r.line, fmt.Sprintf(`%s is a row above the header; move it below line %d, or start it with "# "`, show(r.text), p.line))
			}
		case r.comment:
			// The width counts too, since #12 fits no field of numbers.
			if r.tagged() && (fits(&r) || len(r.cells) == len(p.header) && s.sep != ' ') {
				return nil, s.fail(r.line, taggedAdvice)
			}
		default:
			all = append(all, zero)
			if err := p.decode(&r, reflect.ValueOf(&all[len(all)-1]).Elem()); err != nil {
				return nil, s.fail(r.line, err.Error())
			}
		}
	}
	return all, nil
}

// A population is a table's header, matched to a struct's fields.
type population struct {
	top     scanner
	line    int // of the header
	header  []string
	fields  []field
	columns []numbers // one per field; its column is -1 where the table lacks it
}

// findHeader takes the row, under any separator, that names the most fields.
func findHeader(top scanner, fields []field) (*population, error) {
	var best *population
	var bestScore []int
	var body scanner
	for _, start := range top.readings() {
		s := start
		for r, rows := (row{}), 0; rows < headerRows && s.next(&r); {
			header := slices.Clone(r.cells)
			if !r.comment {
				rows++
			} else if header[0], _ = uncomment(header[0]); trim(header[0]) == "" && s.sep == ' ' {
				header = header[1:] // NumPy writes its header as a comment
			}
			named := 0
			for _, f := range fields {
				if slices.ContainsFunc(header, f.heads) {
					named++
				}
			}
			if named == 0 {
				continue
			}
			// A title or comment may name the fields too, but is not as wide as the next row.
			below, ahead := row{}, s
			ahead.next(&below)
			score := []int{named, rank(!r.comment), rank(len(below.cells) == len(header)), rank(s.sep != ' '), -r.line}
			if slices.Compare(score, bestScore) > 0 {
				best, bestScore, body = &population{top: start, line: r.line, header: header, fields: fields}, score, s
			}
		}
	}
	if best == nil {
		var names []string
		for _, f := range fields {
			names = append(names, f.name)
		}
		return nil, top.fail(1, "there is no header; put a row such as "+strings.Join(names, ",")+" above the data")
	}
	return best, best.match(body)
}

func rank(better bool) int {
	if better {
		return 1
	}
	return 0
}

func (p *population) match(body scanner) error {
	for _, f := range p.fields {
		i := slices.IndexFunc(p.header, f.heads)
		if i < 0 && !f.optional {
			return body.fail(p.line, fmt.Sprintf("the header %s has no column %q; add it, or rename the column that holds it",
				show(strings.Join(p.header, ",")), f.name))
		}
		if i >= 0 && slices.ContainsFunc(p.header[i+1:], f.heads) {
			return body.fail(p.line, fmt.Sprintf("two columns are named %q; rename one", f.name))
		}
		p.columns = append(p.columns, numbers{body: body, column: i})
	}
	return nil
}

func (p *population) decode(r *row, into reflect.Value) error {
	switch {
	case r.fault != "":
		return errors.New(r.fault)
	case len(r.cells) > len(p.header):
		return errors.New(tooWide(r, len(p.header)))
	case len(r.cells) < len(p.header) && p.top.sep == ' ' && !strings.HasSuffix(trim(r.text), `""`):
		return fmt.Errorf(`%s has %d values, but the header has %d; between spaces, write an empty value as ""`,
			show(r.text), len(r.cells), len(p.header))
	}
	for i, f := range p.fields {
		column := &p.columns[i]
		cell := r.cell(column.column)
		if cell == "" && !f.optional {
			return fmt.Errorf(`%s has no value for %q; fill it in, or start the row with "# "`, show(r.text), f.name)
		}
		if cell == "" || f.optional && f.numeric && isMissing(cell) {
			continue
		}
		if err := set(into.FieldByIndex(f.index), cell, column); err != nil {
			return fmt.Errorf("column %q: %w", f.name, err)
		}
	}
	return nil
}

// isMissing recognises how R, pandas and databases write an empty cell.
func isMissing(cell string) bool {
	return slices.Contains([]string{"na", "n/a", "#n/a", "nan", "null", "none"}, strings.ToLower(cell))
}
