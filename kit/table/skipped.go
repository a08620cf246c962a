package table

import (
	"slices"
	"strings"
)

// checkSkipped makes sure that no row taken for a title or header could be an
// edge, and that the first edge could not be a title or header.
func (f *edgeForm) checkSkipped(nodes *nodeIndex, edges *edgeList) error {
	for s, r := f.top, (row{}); f.header == nil && s.line < f.body.line && s.next(&r); {
		if r.comment && f.couldBeEdge(&r) {
			return s.fail(r.line, taggedAdvice)
		}
	}
	// A few rows of notes may stand above a header, but a run of them is data.
	crowded := count(f.titles, isEdge)+oneIf(len(f.header) == 2 && !f.known) > 1+2*oneIf(f.known)
	for _, r := range f.titles {
		switch {
		case r.spans && r.fault != "", r.fault != "" && isErrorCell(r.cell(0)):
			return f.body.fail(r.line, r.fault)
		case (!crowded || !isEdge(r)) && !f.couldBeRow(r, nodes):
		case isEdge(r):
			return f.body.fail(r.line, show(r.text)+titleOrEdge)
		default:
			return f.body.fail(r.line, show(r.text)+` could be a title, a header or a malformed edge; start a title with "# ", write a header as from,to,weight, or give the edge two names and an optional number`)
		}
	}
	if f.header != nil {
		return f.checkHeader(nodes)
	}
	if len(f.rows) < 2 || f.from+f.to != 1 || isNumbered(f.rows[0]) {
		return nil
	}
	// The first edge has the first nodes. If one of them recurs, and is no number, it is a node.
	second := edges.at(0).To
	known := func(node int) bool { return node <= second && !isNumber(nodes.names[node]) }
	_, recurs := edges.find(func(i int, e Edge) bool { return i > 0 && (known(e.From) || known(e.To)) })
	switch first := f.rows[0]; {
	case len(first.cells) == 2 && len(first.cells[0]) > 1 && findWord(first.cells, slices.Concat(fromWords, toWords)) >= 0 && slices.ContainsFunc(first.cells, isMeasure):
		return f.body.fail(first.line, show(first.text)+" is a header with one column of names; an edge list needs both from and to")
	case !f.sure && standsApart(first, f.rows[1:], f.body.sep) && !recurs:
		return f.body.fail(first.line, show(first.text)+titleOrEdge)
	case headsOthers(first, f.rows[1:]) && !recurs:
		return f.body.fail(first.line, show(first.text)+` could be a header or an edge; if this is an edge list, start a header with "# ", or put a from,to header above the first edge`)
	}
	return nil
}

const titleOrEdge = ` could be a title or an edge; start a title with "# ", or put a from,to header above the first edge`

// checkHeader refuses a short header in which a node has its name.
func (f *edgeForm) checkHeader(nodes *nodeIndex) error {
	switch {
	case len(f.header) > 2 && (f.sure || among(f.header[2], weightWords)), !nodes.named(f.header[f.from]) && !nodes.named(f.header[f.to]):
	case !slices.Equal(f.header, []string{"from", "to"}):
		return f.body.fail(f.line, show(strings.Join(f.header, ","))+" could be a header or an edge, since a node has that name; make the first row from,to")
	case f.repeatLine > 0:
		return f.body.fail(f.repeatLine, "this could be the header again or an edge, since a node has that name; remove it, or change the header to from_node,to_node")
	}
	return nil
}

// standsApart reports whether a first row that reads as an edge has the shape of a title.
func standsApart(first row, below []row, sep byte) bool {
	padded := func(r row) bool { return strings.Contains(r.text, string(rune(sep))+" ") }
	if len(below) < 2 || sep != ' ' {
		return len(below) > 1 && padded(first) && !slices.ContainsFunc(below, padded)
	}
	gap := below[0].line > first.line+1 && below[1].line == below[0].line+1
	return gap || all(below, isNumbered) || len(first.cells) == 2 && all(below, func(r row) bool { return len(r.cells) == 3 })
}

// headsOthers reports whether a first row of words is unlike the rest, as user,item is above p1,p2, town,size
// above Cork,120, and u,v above ann,bob; or would be a lone pair where the other nodes have several edges each.
func headsOthers(first row, below []row) bool {
	hasDigit := func(name string) bool { return strings.ContainsFunc(name, isDigit) }
	every := func(column int, holds func(string) bool) bool {
		return all(below, func(r row) bool { return holds(r.cell(column)) })
	}
	names := map[string]bool{}
	for _, r := range below {
		names[r.cell(0)], names[r.cell(1)] = true, true
	}
	long := func(name string) bool { return len(name) > 1 }
	letters := !long(first.cell(0)) && !long(first.cell(1)) && every(0, long) && every(1, long)
	return !slices.ContainsFunc(first.cells, hasDigit) && (every(0, isTime) || every(1, isTime) || letters || every(0, hasDigit) && every(1, hasDigit) ||
		slices.ContainsFunc(first.cells[:2], func(cell string) bool { return long(cell) && among(cell, roleWords) }) || len(below) >= manyRows && len(names) < len(below))
}

// couldBeRow reports whether a skipped line could be an edge, whole or damaged.
func (f *edgeForm) couldBeRow(r row, nodes *nodeIndex) bool {
	if f.known {
		// The header marks the start of the data, so only a plain edge above it is in doubt.
		from, to := r.cell(f.from), r.cell(f.to)
		return len(r.cells) <= len(f.header) && from != "" && to != "" &&
			(nodes.named(from) || nodes.named(to) || isNumber(from) && isNumber(to))
	}
	words := r.words()
	short := len(words) <= 3
	switch {
	case len(words) == 0:
		return false
	case r.spans, nodes.named(r.cell(f.from)), nodes.named(r.cell(f.to)), short && slices.ContainsFunc(words, nodes.named):
		return true
	case f.numbered, f.from > 0 && len(f.rows) > 0 && isTime(f.rows[0].cell(0)):
		number := func(i int) bool { return i < len(words) && startsWithDigit(words[i]) }
		weighted := len(r.cells) == 3 && isEdge(r) && (f.body.sep != ' ' || f.rows[0].cell(2) != "")
		return weighted || number(0) && (short || number(1)) || number(1) && (short && len(r.cells) > 1 || number(2))
	case f.body.sep == ' ':
		return short || isNumber(words[2])
	}
	// One cell is a title if it has more words than any name.
	return len(r.cells) > 1 || len(words) == 1 || !f.sure && len(words) <= mostWords(nodes.names)
}
