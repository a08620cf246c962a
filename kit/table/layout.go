package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// A layout says where the rows of a table are.
type layout struct {
	top    scanner // at the start of the file, with the table's separator
	body   scanner // after the titles and the header
	rows   []row   // the first of the body
	titles []row   // those above the header, or else above the body
	header []string
	line   int  // of the header
	known  bool // the header is known by its words, and not only by the numbers below it
	width  int  // the most values that a row may have
}

// findHeading prefers the exact heading, since 1-4 and 14 have one key. It returns -1 if there is none.
func findHeading(header []string, heading string) (column int, repeated bool) {
	same := func(other string) bool { return other == heading }
	if !slices.Contains(header, heading) || !startsWithDigit(heading) {
		same = func(other string) bool { return key(other) == key(heading) }
	}
	column = slices.IndexFunc(header, same)
	return column, column >= 0 && slices.ContainsFunc(header[column+1:], same)
}

// column finds the column of one of a choice's picks.
func (l *layout) column(p pick, c choice) (int, error) {
	if p.heading != "" {
		column, repeated := findHeading(l.header, p.heading)
		if column < 0 {
			return 0, l.top.fail(l.line, fmt.Sprintf("columns chooses %s, but the header has no such column; it has %s", show(p.heading), showSome(l.header)))
		} else if repeated {
			return 0, l.top.fail(l.line, fmt.Sprintf("two columns are named %s; rename one, or choose it by number", show(p.heading)))
		}
		return column, nil
	}
	column := p.number - 1
	if column >= l.width || l.header == nil && !p.listed && all(l.rows, func(r row) bool { return r.cell(column) == "" }) {
		return 0, l.top.failFile(fmt.Sprintf("columns chooses column %d for %s, but the table is not so wide; correct it", p.number, p.what))
	}
	// If one of the numbers heads no column, they all count columns.
	headed := func(p pick) int { return slices.Index(l.header, strconv.Itoa(p.number)) }
	if p.bare && headed(p) != column && all(c.picks, func(p pick) bool { return !p.bare || headed(p) >= 0 }) {
		return 0, l.top.fail(l.line, fmt.Sprintf(`%s=%d could mean the heading or the column's number; write columns=%[1]s=#%[3]d for the column headed %[2]d, or columns=%[1]s=#%[2]d for the one headed %[4]s`,
			p.what, p.number, headed(p)+1, show(l.header[column])))
	}
	return column, nil
}

// layoutByHeadings takes for the header the row, under any separator, that has
// the most of some headings. It returns nil if no row has any.
func layoutByHeadings(top scanner, headings []string) (best *layout) {
	var bestScore []int
	for _, start := range top.readings() {
		for s, r, rows := start, (row{}), 0; rows < headerRows && s.next(&r); rows += oneIf(!r.comment) {
			header := r.headings(s.sep)
			named := count(headings, func(heading string) bool {
				column, _ := findHeading(header, heading)
				return column >= 0
			})
			if named == 0 {
				continue
			}
			// A title or comment may have the headings too, but is not as wide as the next row.
			below, ahead := row{}, s
			ahead.next(&below)
			score := []int{named, oneIf(!r.comment), oneIf(len(below.cells) == len(header)), oneIf(s.sep != ' '), -r.line}
			if slices.Compare(score, bestScore) > 0 {
				best, bestScore = &layout{top: start, body: s, known: true, header: header, line: r.line}, score
			}
		}
	}
	if best != nil {
		best.rows = best.body.sample()
		best.titles = slices.DeleteFunc(best.top.sample(), func(r row) bool { return r.line >= best.line })
		best.header = headRowNumbers(best.header, best.rows)
		best.width = len(best.header)
	}
	return best
}

// headings returns the cells of a row, which may be a comment, as NumPy writes its header.
func (r *row) headings(sep byte) []string {
	header := slices.Clone(r.cells)
	if r.comment {
		header[0], _ = uncomment(header[0])
		if header[0] = trim(header[0]); header[0] == "" && sep == ' ' {
			return header[1:]
		}
	}
	return header
}

// layoutByShape lays out a table of some width, or with a width of 0 a list of pairs. Its header
// is a row that findHeader knows, or else words above columns of numbers. It is for the caller
// to make sure that the titles are no data.
func layoutByShape(top scanner, width int, findHeader func(rows []row, start int, sep byte) int) *layout {
	s, rows := chooseSeparator(top, width)
	l := &layout{top: s, body: s}
	numeric := numericColumns(lowest(rows))
	if width == 0 && (!slices.Contains(numeric, 0) || !slices.Contains(numeric, 1)) {
		numeric = slices.DeleteFunc(numeric, func(column int) bool { return column < 2 }) // a name may be a number by chance
	}
	start := bodyStart(rows, width, numeric)
	header := findHeader(rows, start, s.sep)
	l.known = header >= 0
	if !l.known && start > 0 && len(numeric) > 1 && headsNumbers(rows[start-1], rows[start:], numeric, s.sep) {
		header = start - 1
	}
	l.titles = rows[:start]
	if header >= 0 {
		start = header + 1
		l.titles, l.line, l.header = rows[:header], rows[header].line, headRowNumbers(rows[header].cells, rows[start:])
	}
	for range start {
		l.body.nextData(new(row))
	}
	l.rows, l.width = rows[start:], len(l.header)
	return l
}

// bodyStart finds the first row that is shaped like those further down, or returns 0.
func bodyStart(rows []row, width int, numeric []int) int {
	least, most := width, max(commonWidth(rows), width, 3)
	if width == 0 {
		least = 2
	}
	shaped := func(r row) bool { return r.fault == "" && len(r.cells) >= least && len(r.cells) <= most }
	start := slices.IndexFunc(rows[:min(len(rows), headerRows)], func(r row) bool {
		numbered := all(strings.Fields(r.text), isNumber) || isTime(r.cell(0)) && (len(r.cells) == 1 || isTime(r.cell(1))) || width == 0 && isEdge(r) && (isNumber(r.cells[0]) || isNumber(r.cells[1]))
		fits := func(column int) bool {
			return r.cell(column) == "" || isMissing(r.cell(column)) || isTime(r.cell(column))
		}
		pair := r.cell(0) != "" && (len(r.cells) != 3 || isTime(r.cells[2]) || isTime(r.cells[0]))
		return numbered || shaped(r) && all(numeric, fits) && (width > 0 || pair)
	})
	// A run of rows is data, though they have words where the rest have numbers.
	if start < 0 || width == 0 && count(rows[:start], isEdge) > min(2, len(rows)-start) {
		return max(0, slices.IndexFunc(rows[:min(len(rows), headerRows)], isEdge))
	}
	return start
}

// headsNumbers reports whether a row is words above some columns of numbers. Spaces
// split a title too, so there the words must be quoted, or head what is no node.
func headsNumbers(r row, below []row, numeric []int, sep byte) bool {
	header := headRowNumbers(r.cells, below)
	return r.fault == "" && len(r.cells) > 1 && len(header) == commonWidth(below) &&
		!slices.ContainsFunc(numeric, func(column int) bool { return column < len(header) && startsWithDigit(header[column]) }) &&
		(sep != ' ' || r.quoted || len(header) > 3 || isMeasure(header[1]))
}

// chooseSeparator takes the reading that finds a from and to header, or else splits the
// most rows below any titles, or else gives the most rows of a width. A width of 0 asks for edges.
func chooseSeparator(top scanner, width int) (best scanner, bestRows []row) {
	var bestScore []int
	for _, s := range top.readings() {
		rows := s.sample()
		var header, fitting, cells, numbers int
		if at := endsHeaderAt(rows, s.sep); at >= 0 && (at+1 == len(rows) || len(rows[at+1].cells) > 1 || s.sep != ' ') {
			header = 1 + oneIf(s.sep != ' ')
		}
		splits := func(r row) bool { return len(r.cells) > 1 && (s.sep != ' ' || onlySpaced(r)) }
		for _, r := range rows {
			if splits(r) && (width == 0 && isEdge(r) || width > 0 && len(r.cells) >= width) {
				// Decimal commas split a row into numbers too, so only its ends count.
				numbers += oneIf(isTime(r.cells[0])) + oneIf(isTime(r.cells[len(r.cells)-1]))
				fitting, cells = fitting+1, cells+len(r.cells)*oneIf(width == 0)
			}
		}
		score := []int{header, count(lowest(rows), splits), fitting, cells, count(rows, splits), numbers}
		if width == 1 && fitting*2 <= len(rows) {
			clear(score) // a table of one column has no separator
		}
		if slices.Compare(score, bestScore) > 0 {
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
	return r.quoted || !strings.ContainsAny(r.cells[0]+r.cells[1], separators) &&
		all(r.cells[2:], func(cell string) bool { return !strings.ContainsAny(cell, separators) || isNumber(cell) })
}

// lowest returns the rows that are too far down to be titles or a header.
func lowest(rows []row) []row { return rows[min(len(rows)*3/4, headerRows):] }

// numericColumns lists those in which all the rows have a number or a date.
func numericColumns(rows []row) (columns []int) {
	for column := range commonWidth(rows) {
		if all(rows, func(r row) bool { return isTime(r.cell(column)) }) {
			columns = append(columns, column)
		}
	}
	return columns
}

// commonWidth is the number of values that the most rows have.
func commonWidth(rows []row) int {
	counts, common := map[int]int{}, 0
	for _, r := range rows {
		width := len(r.cells)
		counts[width]++
		if counts[width] > counts[common] {
			common = width
		}
	}
	return common
}

// headRowNumbers gives a header the empty heading that R's write.table and
// pandas' aligned tables leave out, above a first column of row numbers.
func headRowNumbers(header []string, rows []row) []string {
	if commonWidth(rows) != len(header)+1 {
		return header
	}
	first, _ := plainNumber(rows[0].cell(0))
	quoted, counts, chained := true, first <= 1, true
	for i, r := range rows {
		number, plain := plainNumber(r.cell(0))
		if !plain || i > 0 && r.cell(0) == rows[i-1].cell(0) {
			return header
		}
		quoted = quoted && strings.HasPrefix(r.text, `"`)
		counts = counts && number == first+i
		// The first nodes of a path count up too, and each is the second node of the row before.
		chained = chained && (i == 0 || r.cell(0) == rows[i-1].cell(1))
	}
	if quoted && (counts || !chained) || counts && !chained {
		return append([]string{""}, header...)
	}
	return header
}
