package table

import (
	"encoding/binary"
	"iter"
	"slices"
)

// A packed is a list of integers in which the small ones take a byte each. It is in
// chunks, so that a long list is never copied as it grows.
type packed [][]byte

const chunkBytes = 64 << 10

func (p *packed) add(n int) {
	if chunks := len(*p); chunks == 0 || len((*p)[chunks-1]) > chunkBytes-binary.MaxVarintLen64 {
		*p = append(*p, make([]byte, 0, min(chunks, 1)*chunkBytes))
	}
	last := &(*p)[len(*p)-1]
	*last = binary.AppendVarint(*last, int64(n))
}

// reader gives the integers in turn. It must not be called past the end.
func (p packed) reader() func() int {
	var chunk []byte
	return func() int {
		if len(chunk) == 0 {
			chunk, p = p[0], p[1:]
		}
		n, size := binary.Varint(chunk)
		chunk = chunk[size:]
		return int(n)
	}
}

// An edgeList holds edges in a few bytes each. Files tend to list a node's edges
// together, and neighbours to be numbered alike, so it keeps differences.
type edgeList struct {
	count    int
	expected int       // how many there may be, so that weights are allocated once
	weights  []float64 // nil while all are 1
	// Each edge has From less the previous From, doubled, then To less From. The
	// first is odd if the number of lines between edges changes; that then follows.
	numbers  packed
	latest   Edge
	lineStep int
}

func (l *edgeList) add(e Edge) (index int) {
	lineStep := e.Line - l.latest.Line
	l.numbers.add(2*(e.From-l.latest.From) + oneIf(lineStep != l.lineStep))
	l.numbers.add(e.To - e.From)
	if lineStep != l.lineStep {
		l.numbers.add(lineStep)
	}
	if l.weights == nil && e.Weight != 1 {
		l.weights = slices.Repeat([]float64{1}, max(l.count, l.expected, 1))[:l.count]
	}
	if l.weights != nil {
		l.weights = append(l.weights, e.Weight)
	}
	l.latest = e
	l.lineStep = lineStep
	l.count++
	return l.count - 1
}

// all yields each edge with its index.
func (l *edgeList) all() iter.Seq2[int, Edge] {
	return func(yield func(int, Edge) bool) {
		next := l.numbers.reader()
		e, lineStep := Edge{Weight: 1}, 0
		for i := range l.count {
			first := next()
			e.From += first >> 1
			e.To = e.From + next()
			if first&1 != 0 {
				lineStep = next()
			}
			e.Line += lineStep
			if l.weights != nil {
				e.Weight = l.weights[i]
			}
			if !yield(i, e) {
				return
			}
		}
	}
}

// find returns the first edge for which something holds.
func (l *edgeList) find(holds func(index int, e Edge) bool) (Edge, bool) {
	for i, e := range l.all() {
		if holds(i, e) {
			return e, true
		}
	}
	return Edge{}, false
}

// at takes time in proportion to the index.
func (l *edgeList) at(index int) Edge {
	e, _ := l.find(func(i int, _ Edge) bool { return i == index })
	return e
}

func (l *edgeList) firstOf(node int) Edge {
	e, _ := l.find(func(_ int, e Edge) bool { return e.From == node || e.To == node })
	return e
}
