package table

import (
	"errors"
	"fmt"
	"strings"
)

// namingAdvice ends the errors that a choice of columns could cure.
const namingAdvice = "name the columns, as in columns=time,from,to or columns=from,to,weight,note"

// read gives a builder the edges of a table.
func (f *edgeForm) read(b *builder) error {
	s, net := f.body, b.net
	net.edges.expected = s.rowsLeft(2)
	if f.time >= 0 {
		net.Times = make([]float64, 0, net.edges.expected)
	}
	weights, times := numbers{body: s, column: f.weight}, numbers{body: s, column: f.time}
	others := f.otherColumns(&net.edgeAttributes)
	for r := (row{}); s.next(&r); {
		if r.comment {
			if f.couldBeEdge(&r) {
				return s.fail(r.line, taggedAdvice)
			}
			continue
		}
		if r.repeats(f.header) {
			f.repeatLine = r.line
			continue
		}
		if err := f.check(&r); err != nil {
			return s.fail(r.line, err.Error())
		}
		if err := f.addEdge(b, &r, &weights, &times); err != nil {
			return s.fail(r.line, err.Error())
		}
		for column, a := range others[:min(len(others), len(r.cells))] {
			if a != nil {
				a.set(net.edges.count-1, r.cells[column])
			}
		}
	}
	if err := f.checkSkipped(&b.nodes); err != nil {
		return err
	}
	if err := checkNames(s, &net.edges, &b.nodes); err != nil {
		return err
	}
	if net.edges.count == 0 {
		return s.failFile("there are no edges; each row needs two names and an optional number")
	}
	net.timeForWeight = f.weight < 0 && f.time > min(f.from, f.to)
	takeGephiTypes(net)
	f.describe(b)
	return nil
}

func (f *edgeForm) addEdge(b *builder, r *row, weights, times *numbers) (err error) {
	edge := Edge{Weight: 1, Line: r.line}
	edge.From = b.nodes.add(r.cells[f.from])
	edge.To = b.nodes.add(r.cells[f.to])
	if cell := r.cell(f.weight); cell != "" {
		edge.Weight, err = weights.float64(cell)
		if err != nil && !f.sure && !isNumber(cell) {
			return fmt.Errorf("%w, or %s", err, namingAdvice)
		} else if err != nil {
			return err
		}
	}
	b.net.edges.add(edge)
	if f.time >= 0 {
		t, err := parseTime(r.cell(f.time), times.float64)
		if err != nil {
			return err
		}
		b.net.Times = append(b.net.Times, t)
	}
	if f.body.dictionaries {
		return addDictionary(b, r.cell(2))
	}
	return nil
}

// otherColumns returns the attribute of each column, or nil if it has none.
func (f *edgeForm) otherColumns(into *attributes) []*attribute {
	others := make([]*attribute, len(f.attributes))
	for column, name := range f.attributes {
		if name != "" && !f.takes(column) {
			others[column] = into.add(name)
		}
	}
	return others
}

// takeGephiTypes takes directions from the column Type of Gephi's tables.
func takeGephiTypes(net *NetworkFile) {
	types := net.edgeAttributes.find("type")
	isType := func(value string) bool {
		return strings.EqualFold(value, "directed") || strings.EqualFold(value, "undirected")
	}
	if types == nil || types.count(net.edges.count, isType) < net.edges.count {
		return
	}
	for _, value := range types.all(net.edges.count) {
		net.Directed = append(net.Directed, strings.EqualFold(value, "directed"))
	}
}

// describe gives a builder the table's part of the summary.
func (f *edgeForm) describe(b *builder) {
	b.format = "an edge list"
	b.taken = []string{"from " + showColumn(f.header, f.from), "to " + showColumn(f.header, f.to)}
	if f.weight >= 0 && (f.header != nil || f.weighted || b.net.edges.weighted()) && !b.chosen.refuses("weight") {
		b.taken = append(b.taken, "weight "+showColumn(f.header, f.weight))
	}
	if f.time >= 0 {
		b.format = "a timed contact list"
		b.taken = append(b.taken, "time "+showColumn(f.header, f.time))
	}
	b.remarks = append(b.remarks, f.remarks...)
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
	case f.header != nil:
		return tooWide(r, f.width)
	case f.sure:
		return tooWideUnheaded(r, f.width)
	}
	return fmt.Sprintf("%s has %d values, not two names and an optional number; quote values that hold %s, or %s",
		show(r.text), len(r.cells), separatorName(f.body.sep), namingAdvice)
}

// couldBeEdge reports whether a comment could as well be an edge. Among
// numbered nodes it cannot: there "#1 2" is a row that was commented out.
func (f *edgeForm) couldBeEdge(r *row) bool {
	if f.numbered && f.from*f.to == 0 || f.time == 0 || !r.tagged() || f.check(r) != nil {
		return false
	}
	if first, _ := uncomment(r.cells[0]); len(r.cells) > 1 && namesEnds(first, r.cells[1]) {
		return false
	}
	return r.cell(f.weight) == "" || isNumber(r.cell(f.weight))
}

func separatorName(sep byte) string {
	switch sep {
	case '\t':
		return "a tab"
	case ' ':
		return "a space"
	}
	return fmt.Sprintf("%q", string(rune(sep)))
}
