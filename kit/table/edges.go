package table

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
)

// namingAdvice ends the errors that a choice of columns could cure.
const namingAdvice = "name the columns, as in columns=time,from,to or columns=from,to,weight,note"

// readTable gives a builder the edges of a table, and returns its form.
func readTable(b *builder, top scanner, c choice) (*edgeForm, error) {
	f, err := findForm(top, c)
	if err != nil {
		return nil, err
	}
	times := f.body.columnAt(f.time, c.dates)
	if err := cmp.Or(f.checkUnits(c), f.readRows(b, times)); err != nil {
		return nil, err
	}
	if err := cmp.Or(f.checkSkipped(&b.nodes, &b.net.edges), b.checkNames()); err != nil {
		return nil, err
	}
	if b.net.edges.count == 0 {
		return nil, top.failFile("there are no edges; each row needs two names and an optional number")
	}
	b.remarks = append(b.remarks, f.remarks...)
	b.net.timeForWeight = f.weight < 0 && f.time > min(f.from, f.to)
	takeGephiTypes(b.net)
	f.describe(b)
	if b.tabular = !top.dictionaries; !b.tabular {
		return f, nil
	}
	return f, b.takeEnds(times)
}

func (f *edgeForm) readRows(b *builder, times *column) error {
	s, net := f.body, b.net
	net.edges.expected = s.rowsLeft(2)
	if f.time >= 0 {
		net.Times = make([]float64, 0, net.edges.expected)
	}
	weights := s.columnAt(f.weight, "")
	others := make([]*attribute, len(f.attributes))
	for column, name := range f.attributes {
		// A duration may be the weight, and tell when a contact ends too.
		if name != "" && !s.dictionaries && (!f.takes(column) || column == f.weight && f.time >= 0 && key(name) == "duration") {
			others[column] = net.edgeAttributes.add(name)
		}
	}
	for r := (row{}); s.next(&r); {
		switch {
		case r.comment && f.couldBeEdge(&r):
			return s.fail(r.line, taggedAdvice)
		case r.comment:
		case r.repeats(f.header):
			f.repeatLine = r.line
		default:
			if err := f.addEdge(b, &r, weights, times); err != nil {
				return s.fail(r.line, err.Error())
			}
			for column, a := range others[:min(len(others), len(r.cells))] {
				if a != nil {
					a.set(net.edges.count-1, r.cells[column])
				}
			}
		}
	}
	return nil
}

func (f *edgeForm) addEdge(b *builder, r *row, weights, times *column) (err error) {
	if err := f.check(r); err != nil {
		return err
	}
	edge := Edge{From: b.nodes.add(r.cells[f.from]), To: b.nodes.add(r.cells[f.to]), Weight: 1, Line: r.line}
	if cell := r.cell(f.weight); cell != "" {
		edge.Weight, err = weights.number(cell)
	}
	b.net.edges.add(edge)
	switch {
	case err != nil && !f.sure && !isNumber(r.cell(f.weight)):
		return fmt.Errorf("%w, or %s", err, namingAdvice)
	case f.body.dictionaries:
		return addDictionary(b, r.cell(2))
	case err == nil && f.time >= 0:
		t, err := times.time(r.cell(f.time))
		b.net.Times = append(b.net.Times, t)
		return err
	}
	return err
}

// takeGephiTypes takes directions from the column Type of Gephi's tables.
func takeGephiTypes(net *NetworkFile) {
	for _, value := range net.EdgeAttribute("type") {
		directed := strings.EqualFold(value, "directed")
		if net.Directed = append(net.Directed, directed); !directed && !strings.EqualFold(value, "undirected") {
			net.Directed = nil
			return
		}
	}
}

// describe gives a builder the table's part of the summary.
func (f *edgeForm) describe(b *builder) {
	b.format = "an edge list"
	b.taken = []string{"from " + showColumn(f.header, f.from), "to " + showColumn(f.header, f.to)}
	if f.weight >= 0 && (f.header != nil || f.rows[0].cell(f.weight) != "" || b.net.edges.weights != nil) && !b.chosen.refuses("weight") {
		b.taken = append(b.taken, "weight "+showColumn(f.header, f.weight))
	}
	if f.time >= 0 {
		b.format = "a timed contact list"
		b.taken = append(b.taken, "time "+showColumn(f.header, f.time))
		if first := b.net.Times[0]; f.header != nil && among(f.header[f.time], []string{"date", "datetime", "timestamp"}) && first > 30_000 && first < 60_000 {
			b.remarks = append(b.remarks, "if the times are a spreadsheet's dates, they count days and not seconds")
		}
	}
}

// check says what keeps a row from being an edge, apart from its weight and time.
func (f *edgeForm) check(r *row) error {
	if f.body.sep == '\t' && len(r.cells) == 1 && f.header == nil && !r.quoted {
		// Numbered nodes hold no spaces, so here a space stands for a tab.
		if words := strings.Fields(r.cells[0]); f.numbered && len(words) > 1 && isNumber(words[0]) && isNumber(words[1]) {
			r.cells = words
		}
	}
	from, to := r.cell(f.from), r.cell(f.to)
	switch {
	case r.fault != "":
		return errors.New(r.fault)
	case from == "" || to == "":
		return fmt.Errorf("%s does not have two names separated by %s; complete the row, or start it with \"# \"; to give a node that has no edge, write its name as both",
			show(r.text), separatorName(f.body.sep))
	case len(r.cells) > f.width:
		return errors.New(f.tooWide(r))
	case r.spans && strings.Contains(from+to, "\n"):
		return errors.New("a quoted name runs over the end of the line; close the quote")
	case !r.quoted && strings.Contains(to, " # "):
		return fmt.Errorf("%s could end in a comment; put the name in quotes, or the comment on its own line", show(to))
	}
	return nil
}

func (f *edgeForm) tooWide(r *row) string {
	switch {
	case f.body.dictionaries:
		return show(r.text) + ` has more than two names before its attributes; quote names that hold the separator, or write the file with delimiter="\t"`
	case f.header != nil || f.sure:
		return f.layout.tooWide(r)
	}
	return fmt.Sprintf("%s has %d values, not two names and an optional number; if this is a matrix or an adjacency list, %s; or else quote values that hold %s, or %s",
		show(r.text), len(r.cells), saveAsAdvice, separatorName(f.body.sep), namingAdvice)
}

// couldBeEdge reports whether a comment could as well be an edge. Among
// numbered nodes it cannot: there "#1 2" is a row that was commented out.
func (f *edgeForm) couldBeEdge(r *row) bool {
	if f.numbered && f.from*f.to == 0 || f.time == 0 || !r.tagged() || f.check(r) != nil {
		return false
	}
	first, _ := uncomment(r.cells[0])
	return (role(first) == "" || role(r.cell(1)) == "") && (r.cell(f.weight) == "" || isNumber(r.cell(f.weight)))
}

func separatorName(sep byte) string {
	return cmp.Or(map[byte]string{'\t': "a tab", ' ': "a space"}[sep], show(string(rune(sep))))
}
