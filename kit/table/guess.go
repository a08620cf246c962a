package table

import (
	"slices"
	"strings"
)

// guessLayout finds the separator, the titles and the header of an edge list
// whose columns nobody has chosen.
func guessLayout(top scanner) (*edgeForm, error) {
	s, rows := chooseSeparator(top)
	f := &edgeForm{layout: layout{top: s, body: s, width: 3}}
	start := headerAt(rows, s.sep)
	if start < 0 {
		start = wideHeaderAt(rows, s.sep)
	}
	hasHeader := start >= 0
	f.outright = hasHeader
	if !hasHeader {
		start, hasHeader = findStart(rows, s.sep)
	}
	f.titles = rows[:start]
	if hasHeader {
		f.headerRow = rows[start]
		f.header = headRowNumbers(f.headerRow.cells, rows[start+1:])
		f.width = len(f.header)
		start++
	}
	if start > 0 {
		f.line = rows[start-1].line
		f.body.skipTo(f.line)
	}
	rows = rows[start:]
	if hasHeader || len(rows) == 0 || f.takeCommentedHeader(rows) {
		return f, nil
	}
	if start > 0 && headsRowNumbers(f.titles[start-1], rows) {
		above := f.titles[start-1]
		return nil, s.fail(above.line, show(above.text)+" is a header above row numbers and one column of names; an edge list needs both from and to")
	}
	if lacksAnEnd(rows[0]) {
		return nil, s.fail(rows[0].line, show(rows[0].text)+" is a header with one column of names; an edge list needs both from and to")
	}
	if len(rows) > 2 && standsApart(rows[0], rows[1:], s.sep) {
		f.oddFirst = &rows[0]
	}
	return f, nil
}

// headsRowNumbers reports whether a row leaves a blank above a first column that counts the rows.
func headsRowNumbers(above row, rows []row) bool {
	return len(above.cells) > 1 && above.cells[0] == "" && len(rows) > 1 && hasRowNumbers(1, rows)
}

// takeCommentedHeader takes a comment just above the rows for their header, if
// it shows that they are not from, to and weight.
func (f *edgeForm) takeCommentedHeader(rows []row) bool {
	header, line := lastComment(f.top, rows[0].line)
	if !overrulesHabit(header, rows) {
		return false
	}
	f.header = header
	f.line = line
	f.width = len(header)
	return true
}

// lastComment returns the words of a comment that comes just before a line.
func lastComment(s scanner, before int) (words []string, line int) {
	for r := (row{}); s.next(&r) && r.line < before; {
		words, line = nil, r.line
		if r.comment {
			words = commentedHeader(r, s.sep)
		}
	}
	return words, line
}

func overrulesHabit(header []string, rows []row) bool {
	if len(header) < 3 || len(header) != commonWidth(rows) {
		return false
	}
	for i := range len(header) - 1 {
		if isPair(header[i], header[i+1]) {
			last := key(header[2])
			return i > 0 || len(header) > 3 || last != "time" && slices.Contains(timeWords, last)
		}
	}
	return false
}

// chooseSeparator takes the reading that finds a header, or else the most edges.
func chooseSeparator(top scanner) (best scanner, bestRows []row) {
	var bestScore []int
	for _, s := range top.readings() {
		rows := s.sample()
		if score := scoreAsEdges(rows, s.sep); slices.Compare(score, bestScore) > 0 {
			best, bestRows, bestScore = s, rows, score
		}
	}
	return best, bestRows
}

// scoreAsEdges says how well a separator reads some rows. In the order of their weight, it
// counts a header, the edges, the cells of those, and the rows that are split at all.
func scoreAsEdges(rows []row, sep byte) []int {
	var header, edges, cells, split int
	if at := headerAt(rows, sep); at >= 0 && sep != ' ' {
		header = 2
	} else if at >= 0 && (at+1 == len(rows) || len(rows[at+1].cells) > 1) {
		header = 1
	}
	for _, r := range rows {
		if len(r.cells) > 1 {
			split++
		}
		if isEdge(r) && (sep != ' ' || onlySpaced(r)) {
			edges++
			cells += len(r.cells)
		}
	}
	// A title of two words must not outvote a table whose rows are all too wide.
	if edges*4 < len(rows) {
		edges, cells = 0, 0
	}
	if sep == ' ' && edges == 0 {
		split-- // spaces follow commas too
	}
	return []int{header, edges, cells, split}
}

// onlySpaced reports whether a row split at spaces shows no other separator.
func onlySpaced(r row) bool {
	if strings.Contains(r.text, "\t") {
		return isNumbered(r) && strings.Contains(trim(r.text), " ")
	}
	return r.quoted || !strings.ContainsAny(r.cells[0]+r.cells[1], separators)
}

func isEdge(r row) bool {
	return r.fault == "" && r.cell(0) != "" && r.cell(1) != "" &&
		(len(r.cells) == 2 || len(r.cells) == 3 && isNumber(r.cells[2]))
}

func isNumbered(r row) bool { return isNumber(r.cell(0)) && isNumber(r.cell(1)) }

// findStart returns the first row of a table that has no from and to header,
// and whether that row is a header in other words.
func findStart(rows []row, sep byte) (start int, header bool) {
	top := rows[:min(len(rows), headerRows)]
	for i, r := range top {
		if looseHeader(r, rows[i+1:]) {
			return i, true
		}
		// Spaces split any title, so there the search goes on below one.
		if isEdge(r) && (sep != ' ' && !strings.Contains(r.text, ", ") && i+1 < len(rows) || i > 2 || isNumbered(r)) {
			break
		}
	}
	// Words above nothing but numbered nodes are a title or header, whatever they say.
	if i := slices.IndexFunc(top, func(r row) bool { return isNumber(r.cell(0)) || isNumber(r.cell(1)) && isEdge(r) }); i >= 0 &&
		!slices.ContainsFunc(rows[i:], func(r row) bool { return len(r.cells) > 1 && !isNumbered(r) }) &&
		countEdges(rows[:i]) <= min(2, len(rows)-i) {
		return i, false
	}
	return max(0, slices.IndexFunc(top, isEdge)), false
}

func countEdges(rows []row) int {
	n := 0
	for _, r := range rows {
		if isEdge(r) {
			n++
		}
	}
	return n
}

// standsApart reports whether a first row that reads as an edge has the shape of a title.
func standsApart(first row, below []row, sep byte) bool {
	if isNumbered(first) || !isEdge(first) {
		return false
	}
	if sep != ' ' {
		padded := func(r row) bool { return strings.Contains(r.text, string(rune(sep))+" ") }
		if padded(first) && all(below, func(r row) bool { return !padded(r) }) {
			return true
		}
	} else if all(below, isNumbered) || below[0].line > first.line+1 && below[1].line == below[0].line+1 {
		return true
	}
	return sep == ' ' && len(first.cells) == 2 && all(below, func(r row) bool { return len(r.cells) == 3 })
}
