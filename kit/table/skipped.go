package table

import (
	"slices"
	"strings"
)

// checkSkipped makes sure that no row taken for a title or header could be an
// edge, and that the first edge could not be a title.
func (f *edgeForm) checkSkipped(nodes *nodeIndex) error {
	for s, r := f.top, (row{}); f.header == nil && s.line < f.body.line && s.next(&r); {
		if r.comment && f.couldBeEdge(&r) {
			return s.fail(r.line, taggedAdvice)
		}
	}
	// A few rows of notes may stand above a header, but a run of them is data.
	allowed := 1
	if f.outright {
		allowed = 3
	}
	crowded := countEdges(f.titles) > allowed
	for _, r := range f.titles {
		switch {
		case r.spans && r.fault != "", r.fault != "" && isErrorCell(r.cell(0)):
			return f.body.fail(r.line, r.fault)
		case (!crowded || !isEdge(r)) && !f.couldBeRow(r, nodes):
		case isEdge(r):
			return f.titleOrEdge(r)
		default:
			return f.body.fail(r.line, show(r.text)+` could be a title, a header or a malformed edge; start a title with "# ", write a header as from,to,weight, or give the edge two names and an optional number`)
		}
	}
	if r := f.headerRow; isEdge(r) || f.couldBeDamaged(r) {
		from, to := nodes.named(r.cell(f.from)), nodes.named(r.cell(f.to))
		if (from || to) && !slices.Equal(r.cells, []string{"from", "to"}) {
			return f.body.fail(r.line, show(r.text)+" could be a header or an edge, since a node has that name; make the first row from,to")
		}
		if (from || to) && f.repeatLine > 0 {
			return f.body.fail(f.repeatLine, "this could be the header again or an edge, since a node has that name; remove it, or change the header to from_node,to_node")
		}
	}
	if f.oddFirst != nil && !f.recurs(f.oddFirst) {
		return f.titleOrEdge(*f.oddFirst)
	}
	if rows := f.body.sample(); f.header == nil && !f.sure && len(rows) > 1 && headsOthers(rows[0], nodes.names[min(2, len(nodes.names)):]) && !f.recurs(&rows[0]) {
		return f.body.fail(rows[0].line, show(rows[0].text)+` could be a header or an edge; start a header with "# ", or put a from,to header above the first edge`)
	}
	return nil
}

// headsOthers reports whether a first row of two words is unlike all the other
// names, as user,item is above p1,p2, and u,v above ann,bob.
func headsOthers(first row, others []string) bool {
	hasDigit := func(name string) bool { return strings.ContainsAny(name, "0123456789") }
	if len(first.cells) != 2 || slices.ContainsFunc(first.cells, hasDigit) || len(others) < 3 {
		return false
	}
	letters := len(first.cells[0]) == 1 && len(first.cells[1]) == 1
	return all(others, hasDigit) || letters && all(others, func(name string) bool { return len(name) > 1 })
}

// couldBeDamaged reports whether a header such as a,b,x could be an edge with a bad weight.
func (f *edgeForm) couldBeDamaged(header row) bool {
	return len(header.cells) == 3 && f.weight == 2 && !namesEnds(header.cells[0], header.cells[1]) &&
		!slices.Contains(weightWords, key(header.cells[2]))
}

func (f *edgeForm) titleOrEdge(r row) error {
	return f.body.fail(r.line, show(r.text)+` could be a title or an edge; start a title with "# ", or put a from,to header above the first edge`)
}

// recurs reports whether a name in the first edge, other than a number, is in another row.
func (f *edgeForm) recurs(first *row) bool {
	for s, r := f.body, (row{}); s.next(&r); {
		for _, name := range first.cells[:2] {
			if r.line != first.line && !r.comment && (name == r.cell(0) || name == r.cell(1)) && !isNumber(name) {
				return true
			}
		}
	}
	return false
}

// couldBeRow reports whether a skipped line could be an edge, whole or damaged.
func (f *edgeForm) couldBeRow(r row, nodes *nodeIndex) bool {
	if f.outright {
		// The header marks the start of the data, so only a plain edge above it is in doubt.
		from, to := r.cell(f.from), r.cell(f.to)
		return len(r.cells) <= len(f.header) && from != "" && to != "" &&
			(nodes.named(from) || nodes.named(to) || isNumber(from) && isNumber(to))
	}
	words := strings.FieldsFunc(r.text, isSeparatorOrQuote)
	short := len(words) <= 3
	switch {
	case len(words) == 0:
		return false
	case r.spans, nodes.named(r.cell(0)), nodes.named(r.cell(1)), short && slices.ContainsFunc(words, nodes.named):
		return true
	case f.numbered:
		number := func(i int) bool { return i < len(words) && strings.IndexAny(words[i], "0123456789") == 0 }
		weighted := len(r.cells) == 3 && isEdge(r) && (f.body.sep != ' ' || f.weighted)
		return weighted || number(0) && (short || number(1)) || number(1) && (short && len(r.cells) > 1 || number(2))
	case f.body.sep == ' ':
		return short || isNumber(words[2])
	case len(r.cells) > 1:
		return true
	}
	// One cell is a title if it has more words than any name.
	longest := 1
	for _, name := range nodes.names {
		longest = max(longest, 1+strings.Count(name, " "))
	}
	return len(words) <= longest
}
