package table

import (
	"fmt"
	"slices"
	"strings"
)

// A layout says where the rows of a table are.
type layout struct {
	top    scanner // at the start of the file, with the table's separator
	body   scanner // after the titles and the header
	header []string
	line   int // of the header, or else of the last title
	width  int // the most values that a row may have
}

// column finds a chosen column, given the first rows.
func (l *layout) column(p pick, rows []row) (int, error) {
	column := p.column(l.header)
	switch {
	case column < 0:
		return 0, l.top.fail(l.line, fmt.Sprintf("columns chooses %s, but the header has no such column; it has %s", show(p.heading), showSome(l.header)))
	case p.heading != "" && p.column(l.header[column+1:]) >= 0:
		return 0, l.top.fail(l.line, fmt.Sprintf("two columns are named %s; rename one, or choose it by number", show(p.heading)))
	case column >= l.width, l.header == nil && !p.listed && all(rows, func(r row) bool { return r.cell(column) == "" }):
		return 0, l.top.failFile(fmt.Sprintf("columns chooses column %d for %s, but the table is not so wide; correct it", column+1, p.what))
	}
	return column, nil
}

// layoutByHeadings takes for the header the row, under any separator, that has
// the most of some headings. It returns nil if no row has any.
func layoutByHeadings(top scanner, headings []string) *layout {
	var best *layout
	var bestScore []int
	for _, start := range top.readings() {
		s := start
		for r, rows := (row{}), 0; rows < headerRows && s.next(&r); {
			header := slices.Clone(r.cells)
			if r.comment {
				header = commentedHeader(r, s.sep)
			} else {
				rows++
			}
			named := 0
			for _, heading := range headings {
				if (pick{heading: heading}).column(header) >= 0 {
					named++
				}
			}
			if named == 0 {
				continue
			}
			// A title or comment may have the headings too, but is not as wide as the next row.
			below, ahead := row{}, s
			ahead.next(&below)
			score := []int{named, oneIf(!r.comment), oneIf(len(below.cells) == len(header)), oneIf(s.sep != ' '), -r.line}
			if slices.Compare(score, bestScore) > 0 {
				best = &layout{top: start, body: s, header: header, line: r.line}
				bestScore = score
			}
		}
	}
	if best != nil {
		best.header = headRowNumbers(best.header, best.body.sample())
		best.width = len(best.header)
	}
	return best
}

// commentedHeader returns the headings in a comment, which is how NumPy writes them.
func commentedHeader(r row, sep byte) []string {
	header := slices.Clone(r.cells)
	header[0], _ = uncomment(header[0])
	if trim(header[0]) == "" && sep == ' ' {
		return header[1:]
	}
	return header
}

// layoutByPosition lays out a table whose columns are chosen by number. It may
// still have a header, which isHeader knows by its words or else the numbers
// below it show.
func layoutByPosition(top scanner, c choice, isHeader func(r row, below []row) bool) (*layout, error) {
	s, rows := separatorFor(top, c.width())
	l := &layout{top: s, body: s}
	numeric := numericColumns(rows[len(rows)/2:])
	for i, r := range rows[:min(len(rows), headerRows)] {
		below := rows[i+1:]
		words, numbers := 0, 0
		for _, column := range numeric {
			switch cell := r.cell(column); {
			case isTime(cell):
				numbers++
			case cell != "" && !isMissing(cell):
				words++
			}
		}
		short := len(r.cells) < c.width()
		known := r.fault == "" && isHeader(r, below)
		if !known && (r.fault != "" || words == 0 && !short) {
			break
		}
		// Words above two columns of numbers are no data, nor is a phrase too short for a row.
		plain := numbers == 0 && (words > 1 || short && len(strings.Fields(r.text)) > 1 && len(r.cells) == 1)
		if !known && !plain {
			if short {
				break // it is refused as a row that is incomplete
			}
			return nil, s.fail(r.line, show(r.text)+` could be a header, a title or a row; start it with "# " if it is no row, or else put a header above it`)
		}
		l.line = r.line
		if known || len(below) > 0 && len(r.cells) == len(below[0].cells) && numbersIn(below[0], numeric) {
			l.header = headRowNumbers(r.cells, below)
			break
		}
	}
	l.body.skipTo(l.line)
	l.width = len(l.header)
	if l.header == nil {
		l.width = max(c.width(), c.listed, commonWidth(l.body.sample()))
	}
	return l, nil
}

// separatorFor takes the reading in which the most rows have some number of values.
func separatorFor(top scanner, width int) (best scanner, bestRows []row) {
	var bestScore []int
	for _, s := range top.readings() {
		rows := s.sample()
		var wide, split, numbers int
		for _, r := range rows {
			if len(r.cells) < 2 || s.sep == ' ' && !onlySpaced(r) {
				continue
			}
			split++
			if len(r.cells) >= width {
				wide++
			}
			// Decimal commas split a row into numbers too, so only its ends count.
			numbers += oneIf(isNumber(r.cells[0])) + oneIf(isNumber(r.cells[len(r.cells)-1]))
		}
		if width == 1 && split*2 <= len(rows) {
			wide, split, numbers = 0, 0, 0 // a table of one column has no separator
		}
		if score := []int{wide, split, numbers}; slices.Compare(score, bestScore) > 0 {
			best, bestRows, bestScore = s, rows, score
		}
	}
	return best, bestRows
}

// numericColumns lists those in which all the rows have a number or a date.
func numericColumns(rows []row) (columns []int) {
	for column := range commonWidth(rows) {
		if all(rows, func(r row) bool { return isTime(r.cell(column)) }) {
			columns = append(columns, column)
		}
	}
	return columns
}

func numbersIn(r row, columns []int) bool {
	return all(columns, func(column int) bool { return isTime(r.cell(column)) })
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
func headRowNumbers(header []string, below []row) []string {
	if !hasRowNumbers(len(header), below) {
		return header
	}
	return append([]string{""}, header...)
}

func hasRowNumbers(headings int, rows []row) bool {
	if commonWidth(rows) != headings+1 {
		return false
	}
	first, _ := plainNumber(rows[0].cell(0))
	quoted, counts, chained := true, first <= 1, true
	previous := -1
	for i, r := range rows {
		number, plain := plainNumber(r.cell(0))
		if !plain || number == previous {
			return false
		}
		previous = number
		quoted = quoted && strings.HasPrefix(r.text, `"`)
		counts = counts && number == first+i
		// The first nodes of a path count up too, and each is the second node of the row before.
		chained = chained && (i == 0 || r.cell(0) == rows[i-1].cell(1))
	}
	return quoted && (counts || !chained) || counts && !chained
}
