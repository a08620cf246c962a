package table

import (
	"fmt"
	"slices"
)

// An edgeForm is how a table of edges is laid out. What the user has not chosen
// is taken from the first rows, and checked once every name is known.
type edgeForm struct {
	layout
	from, to, weight, time int      // columns; the last two are -1 if there is none
	attributes             []string // the name of each column, where it has one
	sure                   bool     // the ends were chosen, or headed beyond doubt
	numbered               bool     // the first rows' names are all numbers
	remarks                []string // for the summary
	repeatLine             int      // of a row skipped as a repeat of the header
}

func findForm(top scanner, c choice) (*edgeForm, error) {
	if p := c.find("name"); !p.listed && !p.none() {
		return nil, top.failFile("columns chooses name, but the nodes of an edge list have no attributes to take it from")
	}
	c.takeNumberHeadings(top)
	if headings := c.headings(); len(headings) > 0 {
		if l := layoutByHeadings(top, headings); l != nil {
			f := &edgeForm{layout: *l}
			return f, f.takeColumns(c)
		}
		return nil, top.failFile(fmt.Sprintf("columns chooses the heading %s, but no row at the top has it; correct it, or give the column's number", show(headings[0])))
	}
	f := &edgeForm{layout: *layoutByShape(top, c.width(), edgeHeaderAt)}
	if f.header == nil && c.width() == 0 && len(f.rows) > 0 && !f.takeCommentedHeader() {
		f.width = 3
		c = timedChoice(f.rows, c)
	}
	if f.header == nil && c.width() > 0 {
		f.width = max(c.width(), c.listed, commonWidth(f.rows))
	}
	return f, f.takeColumns(c)
}

// takeCommentedHeader takes a comment just above the rows for their header, if
// it shows that they are not from, to and weight.
func (f *edgeForm) takeCommentedHeader() bool {
	var last row
	for s, r := f.top, (row{}); s.next(&r) && r.line < f.rows[0].line; r.cells = nil {
		last = r
	}
	header := last.headings(f.top.sep)
	if !last.comment || len(header) < 3 || len(header) != commonWidth(f.rows) {
		return false
	}
	at := bestPair(header, 0)
	usual := at == 0 && len(header) == 3 && (key(header[2]) == "time" || !among(header[2], timeWords, startWords))
	if usual || rankAsEnds(header[at], header[at+1]) < paired && !namesBothEnds(header) {
		return false
	}
	f.header, f.line, f.width, f.known = header, last.line, len(header), true
	return true
}

// timedChoice recognises a contact list that has no header by its column of dates
// or Unix times. For any other table it returns the choice as it is.
func timedChoice(rows []row, c choice) choice {
	// Long ids look like times, but recur in the other columns.
	apart := func(time, from int) bool { return overlap(rows, time, from) == 0 && overlap(rows, time, from+1) == 0 }
	stamps := count(rows, func(r row) bool { return isStamp(r.cell(0)) })
	switch width := commonWidth(rows); {
	case width >= 3 && 2*stamps > len(rows) && apart(0, 1) && (overlap(rows, 1, 2) >= someOverlap || isDate(rows[0].cell(0)) && len(rows) < 3):
		return c.asList("time", "from", "to")
	case width == 4 && hasStamps(rows, 3) && apart(3, 0) && !hasStamps(rows, 2):
		return c.asList("from", "to", "weight", "time")
	case width == 4 && hasStamps(rows, 3) && apart(3, 0):
		return c.asList("from", "to", "time", "end")
	case width == 3 && hasStamps(rows, 2) && apart(2, 0):
		return c.asList("from", "to", "time")
	}
	return c
}

// takeColumns settles which column holds what: as chosen, else as headed, else as is usual.
func (f *edgeForm) takeColumns(c choice) error {
	f.from, f.to, f.weight, f.time = -1, -1, -1, -1
	f.attributes = make([]string, f.width)
	copy(f.attributes, f.header)
	if err := f.takeChosen(c); err != nil {
		return err
	}
	f.sure = c.has("from")
	if f.header != nil {
		if err := f.takeHeaded(c); err != nil {
			return err
		}
	} else if !f.sure {
		// A weight and a time may have been chosen, and the ends are the first two other columns.
		free := slices.DeleteFunc([]int{0, 1, 2, 3}, f.takes)
		f.from, f.to, f.width = free[0], free[1], max(f.width, free[1]+1)
		if c.width() == 0 {
			f.weight = free[2]
		}
	}
	f.numbered = len(f.rows) > 0 && all(f.rows, func(r row) bool {
		return len(r.cells) < 2 || isNumber(r.cell(f.from)) && isNumber(r.cell(f.to))
	})
	return nil
}

func (f *edgeForm) takeChosen(c choice) error {
	parts := map[string]*int{"from": &f.from, "to": &f.to, "weight": &f.weight, "time": &f.time}
	for _, p := range slices.DeleteFunc(slices.Clone(c.picks), pick.none) {
		column, err := f.column(p, c)
		switch part := parts[p.what]; {
		case err != nil:
			return err
		case part == nil:
			if namesake := slices.Index(f.attributes, p.what); namesake >= 0 {
				f.attributes[namesake] = ""
			}
			f.attributes[column] = p.what
		case f.takes(column):
			return f.top.failFile(fmt.Sprintf("columns chooses %s twice; keep one", showColumn(f.header, column)))
		default:
			*part = column
		}
	}
	return nil
}

func (f *edgeForm) takes(column int) bool {
	return column == f.from || column == f.to || column == f.weight || column == f.time
}

func isEdge(r row) bool {
	return r.fault == "" && r.cell(0) != "" && r.cell(1) != "" && (len(r.cells) == 2 || len(r.cells) == 3 && isNumber(r.cells[2]))
}

func isNumbered(r row) bool { return isNumber(r.cell(0)) && isNumber(r.cell(1)) }
