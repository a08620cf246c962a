package table

import (
	"iter"
	"slices"
)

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
		l.weights = make([]float64, l.count, max(l.count, l.expected))
		for i := range l.weights {
			l.weights[i] = 1
		}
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
		numbers := unpacker{packed: l.numbers}
		e, lineStep := Edge{Weight: 1}, 0
		for i := range l.count {
			first := numbers.next()
			e.From += first >> 1
			e.To = e.From + numbers.next()
			if first&1 != 0 {
				lineStep = numbers.next()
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
func (l *edgeList) find(holds func(Edge) bool) (Edge, bool) {
	for _, e := range l.all() {
		if holds(e) {
			return e, true
		}
	}
	return Edge{}, false
}

// at takes time in proportion to the index.
func (l *edgeList) at(index int) Edge {
	for i, e := range l.all() {
		if i == index {
			return e
		}
	}
	return Edge{}
}

func (l *edgeList) weighted() bool {
	return slices.ContainsFunc(l.weights, func(weight float64) bool { return weight != 1 })
}
