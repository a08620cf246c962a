package table

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var matrixBanner = regexp.MustCompile(`(?i)^"?%+ ?MatrixMarket\b`)

// A matrix is a Matrix Market file being read. Entry i, j is an edge from i to j.
type matrix struct {
	*builder
	body      scanner
	size      sizes
	dense     bool // every value is given, column by column
	symmetric bool // only one triangle is given
}

// readMatrixMarket takes a scanner at the banner.
func readMatrixMarket(b *builder, s scanner) error {
	b.format = "Matrix Market"
	banner := strings.FieldsFunc(strings.ToLower(s.nextLine()), isSeparatorOrQuote)
	for _, kind := range []string{"vector", "complex", "hermitian", "skew-symmetric"} {
		if slices.Contains(banner, kind) {
			return s.fail(s.line, fmt.Sprintf("a network cannot be read from Matrix Market's kind %q; save a real, integer or pattern matrix that is general or symmetric", kind))
		}
	}
	m := matrix{builder: b, dense: slices.Contains(banner, "array"), symmetric: slices.Contains(banner, "symmetric")}
	m.body, _ = separatorFor(s, 2)
	if m.dense {
		m.body.sep = ' '
	}
	var r row
	m.body.nextData(&r)
	size, ok := parseSizes(r.cells)
	switch {
	case m.dense && (!ok || len(r.cells) != 2):
		return s.fail(m.body.line, show(r.text)+" is not the row of sizes that must follow the banner; give the counts of rows and columns")
	case m.dense:
		size.columns = size.entries
	case !ok || len(r.cells) != 3:
		return s.fail(m.body.line, show(r.text)+" is not the row of sizes that must follow the banner; give the counts of rows, columns and entries, or remove the banner")
	}
	if m.symmetric && size.rows != size.columns {
		return s.fail(r.line, "a symmetric matrix must have as many rows as columns; correct the sizes or the banner")
	}
	m.size = size
	return m.read(r.line)
}

func isSeparatorOrQuote(c rune) bool { return c == '"' || strings.ContainsRune(separators, c) }

// read takes what follows the row of sizes.
func (m *matrix) read(sizesLine int) error {
	if err := m.checkCount(m.size.rows+m.columnNodes(), sizesLine); err != nil {
		return err
	}
	m.addNumbered("", m.size.first, m.size.rows)
	m.addNumbered(secondMode, m.size.first, m.columnNodes())
	if m.columnNodes() > 0 {
		m.markModes(func(node int) bool { return node >= m.size.rows })
	}
	read := m.readEntries
	if m.dense {
		read = m.readValues
	}
	if err := read(sizesLine); err != nil {
		return err
	}
	return m.takeAttributes()
}

// columnNodes is 0 in a square matrix, whose columns are the same nodes as its rows.
func (m *matrix) columnNodes() int {
	if m.size.rows == m.size.columns {
		return 0
	}
	return m.size.columns
}

// add takes a row and a column that count from 0.
func (m *matrix) add(i, j int, value string, line int) {
	if m.columnNodes() > 0 {
		j += m.size.rows
	}
	edge := m.link(i, j, !m.symmetric && m.columnNodes() == 0, line)
	m.net.edgeAttributes.set("weight", edge, value)
}

func (m *matrix) readEntries(sizesLine int) error {
	for r := (row{}); m.body.nextData(&r); {
		if r.fault != "" || len(r.cells) < 2 || len(r.cells) > 3 {
			return m.body.fail(r.line, show(r.text)+" is not a row, a column and an optional value; correct it")
		}
		i, isRow := indexIn(r.cells[0], m.size.first, m.size.rows)
		j, isColumn := indexIn(r.cells[1], m.size.first, m.size.columns)
		if !isRow || !isColumn {
			return m.body.fail(r.line, fmt.Sprintf("%s is not within the %d rows and %d columns of line %d, which count from %d; correct it",
				show(r.text), m.size.rows, m.size.columns, sizesLine, m.size.first))
		}
		m.add(i, j, r.cell(2), r.line)
	}
	if m.net.edges.count != m.size.entries {
		return m.body.fail(sizesLine, fmt.Sprintf("this promises %d entries, but there are %d; correct it, or copy the file again if it is cut short",
			m.size.entries, m.net.edges.count))
	}
	return nil
}

// readValues takes each value that is not zero for an edge.
func (m *matrix) readValues(sizesLine int) error {
	i, j := 0, 0
	for r := (row{}); m.body.nextData(&r); {
		value, err := parseNumber(r.cell(0))
		if err != nil || len(r.cells) > 1 || i >= m.size.rows || j >= m.size.columns {
			return m.body.fail(r.line, fmt.Sprintf("%s is not one of the values that line %d promises, one to a line; correct it", show(r.text), sizesLine))
		}
		if value != 0 {
			m.add(i, j, r.cells[0], r.line)
		}
		i++
		if i == m.size.rows {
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
