package table

import (
	"slices"
	"strings"
)

// An edgeForm is how an edge list is laid out. It is guessed from the first
// rows, and what the guess skipped is checked once every name is known.
type edgeForm struct {
	body             scanner // after the titles and the header
	from, to, weight int     // columns; weight is -1 if there is none
	numbered         bool    // the first rows' names are all numbers
	weighted         bool    // the first row has a weight
	header           []string
	headerRow        row
	outright         bool // the header says from and to
	repeatLine       int  // of a row skipped as a repeat of the header
	titles           []row
	comments         scanner // at the top, for the comments above the body
	oddFirst         *row    // a first edge shaped unlike all that follow
}

func findForm(top scanner) (*edgeForm, error) {
	s, rows := chooseSeparator(top)
	f := &edgeForm{body: s, comments: s, from: 0, to: 1, weight: 2}
	start := headerAt(rows, s.sep)
	hasHeader := start >= 0
	f.outright = hasHeader
	if !hasHeader {
		start, hasHeader = findStart(rows, s.sep)
	}
	f.titles = rows[:start]
	if hasHeader {
		if err := f.useHeader(rows[start], rows[start+1:]); err != nil {
			return nil, err
		}
		start++
	}
	for r := (row{}); start > 0 && r.line < rows[start-1].line; {
		f.body.next(&r)
	}
	rows = rows[start:]
	f.weighted = len(rows) > 0 && rows[0].cell(f.weight) != ""
	f.numbered = len(rows) > 0 && !slices.ContainsFunc(rows, func(r row) bool {
		return len(r.cells) > 1 && (!isNumber(r.cell(f.from)) || !isNumber(r.cell(f.to)))
	})
	if !hasHeader && len(rows) > 0 && lacksAnEnd(rows[0]) {
		return nil, s.fail(rows[0].line, show(rows[0].text)+" is a header with one column of names; an edge list needs both from and to")
	}
	if !hasHeader && len(rows) > 2 && standsApart(rows[0], rows[1:], s.sep) {
		f.oddFirst = &rows[0]
	}
	return f, nil
}

// chooseSeparator takes the reading that finds a header, or else the most edges.
func chooseSeparator(top scanner) (best scanner, bestRows []row) {
	var bestScore []int
	for _, s := range top.readings() {
		rows := s.sample()
		var header, edges, split, cells int
		if at := headerAt(rows, s.sep); at >= 0 && (at+1 == len(rows) || s.sep != ' ' || len(rows[at+1].cells) > 1) {
			header = 2
			if s.sep == ' ' {
				header = 1
			}
		}
		for _, r := range rows {
			if len(r.cells) > 1 {
				split++
			}
			if isEdge(r) && (s.sep != ' ' || onlySpaced(r)) {
				edges++
				cells += len(r.cells)
			}
		}
		// A title of two words must not outvote a table whose rows are all too wide.
		if edges*4 < len(rows) {
			edges, cells = 0, 0
		}
		if s.sep == ' ' && edges == 0 {
			split-- // spaces follow commas too
		}
		if score := []int{header, edges, cells, split}; slices.Compare(score, bestScore) > 0 {
			best, bestRows, bestScore = s, rows, score
		}
	}
	return best, bestRows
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
	all := func(holds func(row) bool) bool {
		return !slices.ContainsFunc(below, func(r row) bool { return !holds(r) })
	}
	if isNumbered(first) || !isEdge(first) {
		return false
	}
	if sep != ' ' {
		padded := func(r row) bool { return strings.Contains(r.text, string(rune(sep))+" ") }
		if padded(first) && all(func(r row) bool { return !padded(r) }) {
			return true
		}
	} else if all(isNumbered) || below[0].line > first.line+1 && below[1].line == below[0].line+1 {
		return true
	}
	return sep == ' ' && len(first.cells) == 2 && all(func(r row) bool { return len(r.cells) == 3 })
}
