package table

import (
	"fmt"
	"strings"
)

// sizes is the first row of a sparse matrix.
type sizes struct {
	rows, columns, entries int
	first                  int // the number of the first row and column
}

// findSizes looks whether what was read as the first edge is a row of sizes,
// as in a Matrix Market file that has lost its banner: "nodes edges", or "rows
// columns entries". The rest of the file must bear the numbers out.
func (f *edgeForm) findSizes(b *builder) (size sizes, found bool, err error) {
	if f.header != nil || f.time >= 0 {
		return size, false, nil
	}
	rows := f.body.sample()
	size, ok := parseSizes(rows[0].cells)
	if !ok || len(rows) < 2 {
		return size, false, nil
	}
	lowest, highestFrom, highestTo, ok := extent(&b.net.edges, 1, b.nodes.names)
	size.first = min(lowest, 1)
	if !ok || highestFrom >= size.first+size.rows || highestTo >= size.first+size.columns {
		return size, false, nil
	}
	entries, pair := b.net.edges.count-1, len(rows[0].cells) == 2
	signs := signsOfSizes{
		exact:    entries == size.entries,
		near:     entries*10 >= size.entries*9 && entries*9 <= size.entries*10,
		many:     entries >= manyRows/2,
		tight:    max(highestFrom, highestTo) == size.first+size.rows-1,
		square:   size.rows == size.columns,
		named:    strings.Contains(strings.ToLower(f.top.path), ".mtx"),
		unlike:   all(rows[1:], func(r row) bool { return len(r.cells) != len(rows[0].cells) }),
		stranger: pair && size.entries > size.rows+1,
		loop:     !pair && size.rows == size.columns,
	}
	if signs.certain() || !signs.doubtful() {
		return size, signs.certain(), nil
	}
	return size, false, f.body.fail(rows[0].line, fmt.Sprintf(
		`%s could be an edge, or the counts of nodes and edges, though it is followed by %s; start it with "# " if it is no edge, or else name the columns, as in columns=from,to,weight`,
		show(rows[0].text), counted(entries, "row")))
}

// signsOfSizes is what speaks for a first row being sizes, and not an edge.
type signsOfSizes struct {
	// The rows that follow are exactly, or nearly, as many as it says, and too many for that to be chance.
	exact, near, many bool
	// The highest node is the last that it allows; it allows as many rows as columns.
	tight, square bool
	// The file is named as a matrix; no other row has as many values.
	named, unlike bool
	// As an edge it would lead to a node far beyond the rest, or from a node to itself.
	stranger, loop bool
}

func (s signsOfSizes) certain() bool {
	return s.exact && (s.named || s.unlike && (s.square || s.many) || s.many && (s.stranger || s.loop))
}

// doubtful reports whether the row cannot safely be taken for an edge.
func (s signsOfSizes) doubtful() bool {
	if s.exact {
		return s.many || s.stranger || s.loop || s.unlike
	}
	return s.loop && (s.unlike || s.named) || s.stranger && s.tight && (s.near && s.many || s.named)
}

func parseSizes(cells []string) (size sizes, ok bool) {
	var counts []int
	for _, cell := range cells {
		count, plain := plainNumber(cell)
		if !plain {
			return size, false
		}
		counts = append(counts, count)
	}
	switch len(counts) {
	case 2:
		return sizes{counts[0], counts[0], counts[1], 1}, true
	case 3:
		return sizes{counts[0], counts[1], counts[2], 1}, true
	}
	return size, false
}

// extent returns the bounds of the numbers that name the ends of the edges, from
// a first one on. It is not ok if a name is no plain number.
func extent(edges *edgeList, first int, names []string) (lowest, highestFrom, highestTo int, ok bool) {
	numbers := make([]int32, len(names))
	for node, name := range names {
		number, plain := plainNumber(name)
		if !plain {
			return 0, 0, 0, false
		}
		numbers[node] = int32(number)
	}
	lowest = 1
	for i, e := range edges.all() {
		if i < first {
			continue
		}
		from, to := int(numbers[e.From]), int(numbers[e.To])
		lowest = min(lowest, from, to)
		highestFrom = max(highestFrom, from)
		highestTo = max(highestTo, to)
	}
	return lowest, highestFrom, highestTo, true
}

// readWithSizes reads a list again, now that its first row is known to be sizes.
func readWithSizes(b *builder, body scanner, size sizes) error {
	*b = *newBuilder(b.top, b.chosen)
	b.format = "Matrix Market with no banner"
	var r row
	body.nextData(&r)
	m := matrix{builder: b, body: body, size: size}
	if err := m.read(r.line); err != nil {
		return err
	}
	b.net.Directed = nil // only a banner would say
	return nil
}
