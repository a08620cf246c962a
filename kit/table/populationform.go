package table

import (
	"fmt"
	"slices"
	"strings"
)

// A populationForm is a table's columns, matched to a struct's fields.
type populationForm struct {
	layout
	fields  []field
	columns []numbers // one per field; its column is -1 where the table lacks it
}

func findPopulationForm(top scanner, fields []field, columns string) (*populationForm, error) {
	c, err := parseChoice(columns, func(what string) string { return what })
	if err != nil {
		return nil, top.failFile(err.Error())
	}
	var names []string
	for _, f := range fields {
		names = append(names, f.name)
	}
	for _, p := range c.picks {
		i := slices.IndexFunc(fields, func(f field) bool { return f.key == key(p.what) })
		if i < 0 {
			return nil, top.failFile(fmt.Sprintf(`columns chooses %s, but the fields are %s; write "-" for a column to ignore`, show(p.what), strings.Join(names, ", ")))
		}
		if p.none() && !fields[i].optional {
			return nil, top.failFile(fmt.Sprintf("columns chooses none for %s, which is not optional; give it a column", show(p.what)))
		}
	}
	l, err := findPopulationLayout(top, fields, c)
	if err != nil {
		return nil, err
	}
	if l == nil {
		return nil, top.fail(1, fmt.Sprintf("there is no header; put a row such as %s above the data, or name the columns in their order, as in columns=%[1]s", strings.Join(names, ",")))
	}
	p := &populationForm{layout: *l, fields: fields}
	return p, p.match(c)
}

// findPopulationLayout returns nil if a header is needed and there is none.
func findPopulationLayout(top scanner, fields []field, c choice) (*layout, error) {
	headings := c.headings()
	needsHeader := len(headings) > 0 || c.width() == 0
	for _, f := range fields {
		if !c.has(f.name) {
			headings = append(headings, f.name)
			needsHeader = needsHeader || !f.optional
		}
	}
	if needsHeader {
		return layoutByHeadings(top, headings), nil
	}
	// A value may be the name of a field by chance, but hardly half of them.
	return layoutByPosition(top, c, func(r row, _ []row) bool {
		named := 0
		for _, f := range fields {
			named += oneIf(pick{heading: f.name}.column(r.cells) >= 0)
		}
		return named*2 >= len(c.picks) && !slices.ContainsFunc(r.cells, isNumber)
	})
}

func (p *populationForm) match(c choice) error {
	rows := p.body.sample()
	for _, f := range p.fields {
		column, err := p.columnOf(f, c, rows)
		if err != nil {
			return err
		}
		p.columns = append(p.columns, numbers{body: p.body, column: column})
	}
	return nil
}

func (p *populationForm) columnOf(f field, c choice, rows []row) (int, error) {
	if chosen, found := c.find(f.name); found && chosen.none() {
		return -1, nil
	} else if found {
		return p.column(chosen, rows)
	}
	own := pick{heading: f.name}
	column := own.column(p.header)
	switch {
	case column < 0 && !f.optional:
		return 0, p.top.fail(p.line, fmt.Sprintf("the header %s has no column %q; add it, or choose the column that holds it, as in columns=%[2]s=1",
			show(strings.Join(p.header, ",")), f.name))
	case column >= 0 && own.column(p.header[column+1:]) >= 0:
		return 0, p.top.fail(p.line, fmt.Sprintf("two columns are named %q; rename one", f.name))
	}
	return column, nil
}
