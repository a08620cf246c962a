package table

import (
	"fmt"
	"slices"
)

// An edgeForm is how a table of edges is laid out. What the user has not chosen
// is guessed from the first rows, and checked once every name is known.
type edgeForm struct {
	layout
	from, to, weight, time int      // columns; the last two are -1 if there is none
	attributes             []string // the name of each column, where it has one
	sure                   bool     // the ends were chosen or headed, not assumed
	numbered               bool     // the first rows' names are all numbers
	weighted               bool     // the first row has a weight
	remarks                []string // for the summary

	// What was skipped to find the body.
	headerRow  row  // if it might be an edge
	outright   bool // the header is beyond doubt
	repeatLine int  // of a row skipped as a repeat of the header
	titles     []row
	oddFirst   *row // a first edge shaped unlike all that follow
}

func findForm(top scanner, c choice) (*edgeForm, error) {
	if p, _ := c.find("name"); !p.listed && !p.none() {
		return nil, top.failFile("columns chooses name, but the nodes of an edge list have no attributes to take it from")
	}
	if headings := c.headings(); len(headings) > 0 {
		return formByHeadings(top, c)
	}
	if c.width() > 0 {
		return formByPosition(top, c)
	}
	if f := timedForm(top, c); f != nil {
		return f, nil
	}
	f, err := guessLayout(top)
	if err != nil {
		return nil, err
	}
	return f, f.takeColumns(c)
}

func formByHeadings(top scanner, c choice) (*edgeForm, error) {
	l := layoutByHeadings(top, c.headings())
	if l == nil {
		return nil, top.failFile(fmt.Sprintf("columns chooses the heading %s, but no row at the top has it; correct it, or give the column's number", show(c.headings()[0])))
	}
	f := &edgeForm{layout: *l, outright: true}
	f.titles = slices.DeleteFunc(l.top.sample(), func(r row) bool { return r.line >= l.line })
	return f, f.takeColumns(c)
}

func formByPosition(top scanner, c choice) (*edgeForm, error) {
	l, err := layoutByPosition(top, c, isEdgeHeader)
	if err != nil {
		return nil, err
	}
	f := &edgeForm{layout: *l}
	return f, f.takeColumns(c)
}

// timedForm recognises a contact list that has no header by its column of dates
// or Unix times. It returns nil for any other table.
func timedForm(top scanner, c choice) *edgeForm {
	for _, parts := range [][]string{{"time", "from", "to"}, {"from", "to", "weight", "time"}, {"from", "to", "time"}} {
		f, err := formByPosition(top, listOf(parts...))
		if err != nil || f.header != nil {
			continue
		}
		rows := f.body.sample()
		// Long ids look like times, but recur in the other columns.
		if !hasStamps(rows, f.time) || overlap(rows, f.time, f.from) > 0 || overlap(rows, f.time, f.to) > 0 {
			continue
		}
		_, dated := parseDate(rows[0].cell(f.time))
		fewDates := dated && len(rows) < 3
		strangers := overlap(rows, f.from, f.to) < someOverlap
		if f.time == 0 && strangers && !fewDates || f.time > 0 && f.width > len(parts) {
			continue
		}
		if c.refuses("time") {
			f.time = -1
		}
		return f
	}
	return nil
}

// takeColumns settles which column holds what: as chosen, else as headed, else as is usual.
func (f *edgeForm) takeColumns(c choice) error {
	rows := f.body.sample()
	f.from = -1
	f.to = -1
	f.weight = -1
	f.time = -1
	f.attributes = make([]string, f.width)
	copy(f.attributes, f.header)
	if err := f.takeChosen(c, rows); err != nil {
		return err
	}
	f.sure = c.hasEnds()
	if f.header == nil {
		f.takeUsual(c)
	} else if err := f.takeHeaded(c, rows); err != nil {
		return err
	}
	f.weighted = len(rows) > 0 && rows[0].cell(f.weight) != ""
	f.numbered = len(rows) > 0 && all(rows, func(r row) bool {
		return len(r.cells) < 2 || isNumber(r.cell(f.from)) && isNumber(r.cell(f.to))
	})
	return nil
}

func (f *edgeForm) takeChosen(c choice, rows []row) error {
	parts := map[string]*int{"from": &f.from, "to": &f.to, "weight": &f.weight, "time": &f.time}
	for _, p := range c.picks {
		if p.none() {
			continue
		}
		column, err := f.column(p, rows)
		if err != nil {
			return err
		}
		switch part := parts[p.what]; {
		case f.takes(column):
			return f.top.failFile(fmt.Sprintf("columns chooses %s twice; keep one", showColumn(f.header, column)))
		case part != nil:
			*part = column
		default:
			f.attributes[column] = p.what
		}
	}
	return nil
}

// takeUsual gives a table with no header its ends first, and then a weight.
func (f *edgeForm) takeUsual(c choice) {
	if c.hasEnds() {
		return
	}
	f.from = f.firstFree()
	f.to = f.firstFree()
	if c.width() == 0 {
		f.weight = f.firstFree()
	}
	f.width = max(f.width, f.to+1)
}

func (f *edgeForm) firstFree() int {
	column := 0
	for f.takes(column) {
		column++
	}
	return column
}

func (f *edgeForm) takes(column int) bool {
	return column == f.from || column == f.to || column == f.weight || column == f.time
}
