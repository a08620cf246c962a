package table

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// A populationForm is a table's columns, matched to a struct's fields.
type populationForm struct {
	layout
	allRows bool
	fields  []field
	// For each field: the index of its column, or -1; the column; and its number in the latest row, or 0.
	places  []int
	columns []*column
	amounts []float64
	taken   []string // for the summary
}

func findPopulationForm(top scanner, t reflect.Type, columns string) (*populationForm, error) {
	fields, err := fieldsOf(t)
	if err != nil {
		return nil, err
	}
	c, err := parseChoice(columns, func(what string) string { return what })
	if err != nil {
		return nil, top.failFile(err.Error())
	}
	var names []string
	for _, f := range fields {
		names = append(names, f.name)
	}
	for _, p := range c.picks {
		if i, _ := findHeading(names, p.what); i < 0 {
			return nil, top.failFile(fmt.Sprintf(`columns chooses %s, but the fields are %s; write "-" for a column to ignore`, show(p.what), strings.Join(names, ", ")))
		} else if p.none() && !fields[i].optional {
			return nil, top.failFile(fmt.Sprintf("columns chooses none for %s, which is not optional; give it a column", show(p.what)))
		}
	}
	c.takeNumberHeadings(top)
	p := &populationForm{allRows: c.allRows, fields: fields, amounts: make([]float64, len(fields))}
	if err := p.findLayout(top, names, c); err != nil {
		return nil, err
	}
	for _, f := range fields {
		place, err := p.placeOf(f, c)
		if err != nil {
			return nil, err
		} else if place >= 0 {
			p.taken = append(p.taken, f.name+" "+showColumn(p.header, place))
		}
		p.places, p.columns = append(p.places, place), append(p.columns, p.body.columnAt(place, c.dates))
	}
	return p, p.checkUnits(c)
}

func (p *populationForm) findLayout(top scanner, names []string, c choice) error {
	headings := c.headings()
	needsHeader := len(headings) > 0 || c.width() == 0
	for _, f := range p.fields {
		if !c.has(f.name) {
			headings = append(headings, f.name)
			needsHeader = needsHeader || !f.optional
		}
	}
	if needsHeader {
		l := layoutByHeadings(top, headings)
		if l == nil {
			return top.fail(1, fmt.Sprintf("there is no header; put a row such as %s above the data, or name the columns in their order, as in columns=%[1]s", strings.Join(names, ",")))
		}
		p.layout = *l
		return nil
	}
	// A value may be the name of a field by chance, but hardly half of them, nor at the top of its own column.
	isHeader := func(r row) bool {
		named := count(r.cells, func(cell string) bool {
			return slices.ContainsFunc(p.fields, func(f field) bool { return f.key == key(cell) })
		})
		return named*2 >= len(c.picks) && !slices.ContainsFunc(r.cells, isNumber) ||
			slices.ContainsFunc(c.picks, func(p pick) bool { return key(r.cell(p.number-1)) == key(p.what) })
	}
	p.layout = *layoutByShape(top, c.width(), func(rows []row, start int, _ byte) int {
		return slices.IndexFunc(rows[:min(len(rows), start+4)], isHeader)
	})
	if p.header == nil {
		p.width = max(c.width(), c.listed, commonWidth(p.rows))
	}
	for _, r := range p.titles {
		if phrase := len(r.cells) == 1 && countWords(r.text) > 1; !p.known && (!phrase || r.fault != "") {
			return top.fail(r.line, show(r.text)+` could be a header, a title or a row; start it with "# " if it is no row, or else put a header above it`)
		}
	}
	return nil
}

func (p *populationForm) placeOf(f field, c choice) (int, error) {
	if c.refuses(f.name) {
		return -1, nil
	} else if c.has(f.name) {
		return p.column(c.find(f.name), c)
	}
	if place, _ := findHeading(p.header, f.name); place >= 0 {
		return p.column(pick{heading: f.name}, c)
	} else if f.optional {
		return -1, nil
	}
	return 0, p.top.fail(p.line, fmt.Sprintf("the header %s has no column %q; add it, or choose the column that holds it, as in columns=%[2]s=1", show(strings.Join(p.header, ",")), f.name))
}
