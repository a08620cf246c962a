package table

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

var matrixBanner = compile(`(?i)^"?%+ ?MatrixMarket\b`)

// A matrix is a Matrix Market or DIMACS file being read. Entry i, j is an edge from i to j.
type matrix struct {
	*builder
	body      scanner // after the row of sizes
	size      sizes
	dense     bool   // every value is given, column by column
	symmetric bool   // only one triangle is given
	tag       string // starts each entry in DIMACS, where c starts a comment
}

// sizes is the first row of a sparse matrix.
type sizes struct {
	rows, columns, entries int
	first                  int // the number of the first row and column
}

func (s sizes) holds(other sizes) bool { return other.rows <= s.rows && other.columns <= s.columns }

// parseSizes reads "nodes edges" or "rows columns entries".
func parseSizes(cells []string) (size sizes, ok bool) {
	if len(cells) < 2 || len(cells) > 3 {
		return size, false
	}
	rows, hasRows := plainNumber(cells[0])
	columns, hasColumns := plainNumber(cells[len(cells)-2])
	entries, hasEntries := plainNumber(cells[len(cells)-1])
	return sizes{rows, columns, entries, 1}, hasRows && hasColumns && hasEntries
}

// readMatrixMarket takes a scanner at the banner.
func readMatrixMarket(b *builder, s scanner) error {
	b.format = "Matrix Market"
	banner := (&row{text: strings.ToLower(s.nextLine())}).words()
	for _, kind := range []string{"vector", "complex", "hermitian", "skew-symmetric"} {
		if slices.Contains(banner, kind) {
			return s.fail(s.line, fmt.Sprintf("a network cannot be read from Matrix Market's kind %q; save a real, integer or pattern matrix that is general or symmetric", kind))
		}
	}
	m := matrix{builder: b, dense: slices.Contains(banner, "array"), symmetric: slices.Contains(banner, "symmetric")}
	if m.body, _ = chooseSeparator(s, 2); m.dense {
		m.body.sep = ' '
	}
	var r row
	if m.body.nextData(&r) && m.dense {
		r.cells = append(r.cells, "0") // no count of entries is needed
	}
	var ok bool
	if m.size, ok = parseSizes(r.cells); !ok || len(r.cells) != 3 {
		return s.fail(m.body.line, show(r.text)+" is not the row of sizes that must follow the banner; give the counts of rows, columns and, unless it is an array, entries; or remove the banner")
	}
	if m.symmetric && m.size.rows != m.size.columns {
		return s.fail(r.line, "a symmetric matrix must have as many rows as columns; correct the sizes or the banner")
	}
	return m.read()
}

func (m *matrix) read() error {
	size, sizesLine := m.size, m.body.line
	// The columns of a square matrix are the same nodes as its rows.
	twoModes := size.rows != size.columns
	if err := cmp.Or(m.addNumbered("", size.first, size.rows, sizesLine), m.addNumbered(secondMode, size.first, size.columns*oneIf(twoModes), sizesLine)); err != nil {
		return err
	}
	if twoModes {
		m.markModes(func(node int) bool { return node >= size.rows })
	}
	read := m.readEntries
	if m.dense {
		read = m.readValues
	}
	return read(sizesLine, func(i, j int, value string, line int) {
		m.net.edgeAttributes.set("weight", m.link(i, j+size.rows*oneIf(twoModes), !m.symmetric && !twoModes, line), value)
	})
}

// readEntries gives add rows and columns that count from 0.
func (m *matrix) readEntries(sizesLine int, add func(i, j int, value string, line int)) error {
	at := len(m.tag)
	for r := (row{}); m.body.nextData(&r); {
		i, isRow := indexIn(r.cell(at), m.size.first, m.size.rows)
		j, isColumn := indexIn(r.cell(at+1), m.size.first, m.size.columns)
		switch {
		case m.tag != "" && r.cell(0) == "c":
		case r.fault != "" || len(r.cells) < at+2 || len(r.cells) > at+3 || m.tag != "" && r.cells[0] != m.tag:
			return m.body.fail(r.line, show(r.text)+" is not an entry, which has two numbered nodes and an optional value; correct it")
		case !isRow || !isColumn:
			return m.body.fail(r.line, fmt.Sprintf("%s is not within the %d rows and %d columns of line %d, which count from %d; correct it",
				show(r.text), m.size.rows, m.size.columns, sizesLine, m.size.first))
		default:
			add(i, j, r.cell(at+2), r.line)
		}
	}
	// Some DIMACS files count each edge from both ends.
	if count := m.net.edges.count; count != m.size.entries && (m.tag != "e" || 2*count != m.size.entries) {
		return m.body.fail(sizesLine, promiseAdvice(m.size.entries, count))
	}
	return nil
}

func promiseAdvice(promised, count int) string {
	return fmt.Sprintf("this promises %d entries, but there are %d; correct it, or copy the file again if it is cut short", promised, count)
}

// readValues takes each value that is not zero for an edge.
func (m *matrix) readValues(sizesLine int, add func(i, j int, value string, line int)) error {
	i, j := 0, 0
	for r := (row{}); m.body.nextData(&r); {
		if value, err := parseNumber(r.cell(0)); err != nil || len(r.cells) > 1 || i >= m.size.rows || j >= m.size.columns {
			return m.body.fail(r.line, fmt.Sprintf("%s is not one of the values that line %d promises, one to a line; correct it", show(r.text), sizesLine))
		} else if value != 0 {
			add(i, j, r.cells[0], r.line)
		}
		if i++; i == m.size.rows {
			j++
			i = j * oneIf(m.symmetric)
		}
	}
	if j < m.size.columns {
		return m.body.fail(sizesLine, "this promises more values than there are; correct it, or copy the file again if it is cut short")
	}
	return nil
}

// indexIn turns one of the count numbers from first into an index from 0.
func indexIn(cell string, first, count int) (index int, ok bool) {
	number, plain := plainNumber(cell)
	return number - first, plain && number >= first && number < first+count
}

// extent returns the least sizes that hold the edges from one on. It is not ok if a name is no plain number.
func extent(edges *edgeList, start int, names []string) (size sizes, ok bool) {
	numbers := make([]int, len(names))
	for node, name := range names {
		if numbers[node], ok = plainNumber(name); !ok {
			return size, false
		}
	}
	first, lastRow, lastColumn := 1, 0, 0
	for i, e := range edges.all() {
		if from, to := numbers[e.From], numbers[e.To]; i >= start {
			first, lastRow, lastColumn = min(first, from, to), max(lastRow, from), max(lastColumn, to)
		}
	}
	return sizes{lastRow + 1 - first, lastColumn + 1 - first, edges.count - start, first}, true
}

// rereadAsMatrix reads a list again if its first edge is a row of sizes, as in a Matrix
// Market file that has lost its banner. The rest of the file must bear the numbers out.
func (f *edgeForm) rereadAsMatrix(b *builder) (found bool, err error) {
	first := f.rows[0]
	size, ok := parseSizes(first.cells)
	if !ok || f.header != nil || f.time >= 0 || len(f.rows) < 2 {
		return false, nil
	}
	rest, ok := extent(&b.net.edges, 1, b.nodes.names)
	if size.first = rest.first; !ok || !size.holds(rest) {
		return false, nil
	}
	var (
		// The rows that follow are exactly, or nearly, as many as it says, and too many for that to be chance.
		exact = rest.entries == size.entries
		near  = rest.entries*10 >= size.entries*9 && rest.entries*9 <= size.entries*10
		many  = rest.entries >= manyRows/2
		// The highest node is the last that it allows; it allows as many rows as columns.
		tight  = max(rest.rows, rest.columns) == size.rows
		square = size.rows == size.columns
		// The file is named as a matrix; no other row has as many values.
		named  = strings.Contains(strings.ToLower(f.top.path), ".mtx")
		unlike = all(f.rows[1:], func(r row) bool { return len(r.cells) != len(first.cells) })
		// As an edge it would lead to a node far beyond the rest, or from a node to itself.
		stranger = len(first.cells) == 2 && size.entries > size.rows+1
		loop     = len(first.cells) == 3 && square
	)
	switch {
	case exact && (named || unlike && (square || many) || many && (stranger || loop)):
		*b = *newBuilder(b.top, b.chosen)
		b.format = "Matrix Market with no banner"
		f.body.nextData(new(row))
		err = (&matrix{builder: b, body: f.body, size: size}).read()
		b.net.Directed = nil // only a banner would say
		return true, err
	case exact && (many || stranger || loop || unlike), loop && (unlike || named), stranger && tight && (near && many || named):
		return false, f.body.fail(first.line, fmt.Sprintf(
			`%s could be an edge, or the counts of nodes and edges, though it is followed by %s; start it with "# " if it is no edge, or else name the columns, as in columns=from,to,weight`,
			show(first.text), counted(rest.entries, "row")))
	}
	return false, nil
}
