package table

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// The two ends of edges are drawn from the same nodes, and weights and times are
// not. So the overlap of two columns is evidence: the share of their different
// values that are in both.
const (
	someOverlap = 0.2
	muchOverlap = 0.5
	// manyRows is how many it takes for a pattern not to be chance.
	manyRows = 20
)

// overlap is that of two columns in some rows.
func overlap(rows []row, a, b int) float64 {
	const inA, inB = 1, 2
	in, both := map[string]int{}, 0
	for _, r := range rows {
		in[r.cell(a)] |= inA
		in[r.cell(b)] |= inB
	}
	for _, sides := range in {
		both += oneIf(sides == inA|inB)
	}
	return float64(both) / float64(max(len(in), 1))
}

// checkEvidence refuses a table whose ends nobody has named, unless its values bear out that it is an edge list.
func (f *edgeForm) checkEvidence(b *builder) error {
	edges, first := &b.net.edges, f.rows[0]
	heading, before := "", strings.Repeat("-,", f.from)
	if f.header != nil && f.weight >= 0 {
		heading = f.header[f.weight]
	}
	unnamedWeight := first.cell(f.weight) != "" && f.time < 0 && !among(heading, weightWords) && !b.chosen.gives("weight")
	if !f.sure {
		switch c := compareColumns(edges, b.nodes.names); {
		case unnamedWeight && f.weight == f.to+1 && c.endsComeLast(edges.count >= manyRows):
			return f.body.fail(first.line, fmt.Sprintf("column %d looks like a time or a row number, and the two after it like the nodes; name the columns, as in columns=%stime,from,to, columns=%[2]s-,from,to or columns=%[2]sfrom,to,weight",
				f.from+1, before))
		case f.header == nil && len(f.rows) == 3 && all(f.rows, func(r row) bool { return len(r.cells) == 3 && all(r.cells, isBit) }):
			return f.body.fail(first.line, "this looks like a matrix; save it as an edge list, or if it is one, "+namingAdvice)
		case f.holdsValues(b, c):
			return f.body.fail(first.line, fmt.Sprintf("%s and %s look like a table of values, not like nodes; if it is an edge list, %s",
				showColumn(f.header, f.from), showColumn(f.header, f.to), namingAdvice))
		}
	}
	if unnamedWeight && len(b.chosen.picks) == 0 && weightsAreTimes(edges, key(heading) == "time" || key(heading) == "t") {
		return f.body.fail(first.line, fmt.Sprintf("%s could be a weight or the time of a contact, since pairs recur with other values; choose columns=time=%d or columns=weight=%[2]d",
			showColumn(f.header, f.weight), f.weight+1))
	}
	return nil
}

// otherSyntax matches the start of a row of settings, of YAML or of a program's list.
var otherSyntax = compile(`^([\[(]\w+,\s*\w+[\])],?$|[^\s,;]+(:| =) )`)

// holdsValues reports whether the rows are more likely to list things or points than to join nodes. Where
// no name is in both columns, those may be two sorts of node, but then some of the first have several edges.
func (f *edgeForm) holdsValues(b *builder, c comparison) bool {
	numeric := numericColumns(f.rows)
	unlike := slices.Contains(numeric, f.from) != slices.Contains(numeric, f.to)
	keyed := f.header != nil && (among(f.header[f.from], labelWords, []string{"name"}) ||
		b.net.edges.count >= manyRows/2 && f.time < 0 && (f.weight < 0 || !among(f.header[f.weight], weightWords)))
	apart := c.firstOverlap == 0 && (c.fractions || !c.firstRepeats && (keyed || unlike || c.stamped && c.sorted))
	return f.header != nil && c.fractions || apart && (f.header != nil || b.net.edges.count > 1) || all(f.rows, func(r row) bool { return otherSyntax.matches(r.text) })
}

// A comparison sets the first two of three columns against the last two.
type comparison struct {
	firstOverlap, lastOverlap float64
	firstLoops, lastLoops     bool // some row has one value in both
	dense, fractions          bool // the first two columns have most numbers of their range; have some that are not whole
	lastWhole, lastRises      bool // the third value is whole, and above the second, in every row
	// The first column has several values; has one twice; is in order; goes up by 1 in each row; starts with a moment.
	firstVaries, firstRepeats, sorted, counts, stamped bool
}

// endsComeLast reports whether the rows look like a time or a row number and then two nodes.
func (c comparison) endsComeLast(many bool) bool {
	apart := c.firstOverlap*10 < c.lastOverlap && c.firstVaries
	switch {
	case !c.lastWhole:
		return false
	case c.firstOverlap == 0 && c.stamped && c.sorted, apart && many && c.lastOverlap >= muchOverlap:
		return true
	case c.lastLoops:
		return false // nobody meets themselves
	case apart:
		// A few weights may equal nodes by chance, but times hardly fill the gaps between nodes.
		return c.lastOverlap >= someOverlap && (c.sorted || many) && (c.counts || !c.dense)
	}
	// Times or row numbers that run through the same values as the nodes show in
	// what an edge list would not have: loops, one row per node, or rising weights.
	unusual := c.firstLoops || c.counts || c.lastRises
	return many && c.sorted && unusual && c.lastOverlap >= muchOverlap && c.lastOverlap > c.firstOverlap
}

func compareColumns(edges *edgeList, names []string) comparison {
	c := comparison{lastWhole: true, lastRises: true, sorted: true, counts: true}
	values := slices.Repeat([]float64{math.NaN()}, len(names)) // NaN is in no order, and equals nothing
	for node, name := range names {
		if startsWithDigitOrSign(name) && isTime(name) {
			values[node], _ = (&column{order: dayFirst}).time(name)
			c.fractions = c.fractions || values[node] != math.Trunc(values[node])
		}
	}
	c.dense = slices.Max(values)-slices.Min(values) < 2*float64(len(values))
	c.stamped = isStamp(names[0]) && !isStamp(names[edges.latest.To])
	inFirst, inSecond, inThird := make([]bool, len(values)), make([]bool, len(values)), map[float64]bool{}
	previous := 0
	for i, e := range edges.all() {
		c.firstRepeats = c.firstRepeats || inFirst[e.From]
		inFirst[e.From], inSecond[e.To] = true, true
		if edges.weights != nil && len(inThird) <= 10*len(values) { // more could not bring the overlap to someOverlap
			inThird[e.Weight] = true
		}
		c.firstLoops = c.firstLoops || e.From == e.To
		c.lastLoops = c.lastLoops || values[e.To] == e.Weight
		c.lastWhole = c.lastWhole && e.Weight == math.Trunc(e.Weight)
		c.lastRises = c.lastRises && values[e.To] < e.Weight
		if i > 0 {
			c.firstVaries = c.firstVaries || e.From != previous
			c.sorted = c.sorted && values[e.From] >= values[previous]
			c.counts = c.counts && values[e.From] == values[previous]+1
		}
		previous = e.From
	}
	var seconds, firstBoth, lastBoth int
	for node, second := range inSecond {
		seconds += oneIf(second)
		firstBoth += oneIf(second && inFirst[node])
		lastBoth += oneIf(second && inThird[values[node]])
	}
	c.firstOverlap = float64(firstBoth) / float64(len(values))
	c.lastOverlap = float64(lastBoth) / float64(seconds+len(inThird)-lastBoth)
	return c
}

// weightsAreTimes reports whether edges look like contacts: pairs recur with
// other weights, and those are headed as times or never fall.
func weightsAreTimes(edges *edgeList, headed bool) bool {
	if !headed && (edges.count < manyRows || !slices.IsSorted(edges.weights)) {
		return false
	}
	first, recurring := map[[2]int]float64{}, 0
	const enough = 100_000
	edges.find(func(i int, e Edge) bool {
		if weight, seen := first[[2]int{e.From, e.To}]; seen {
			recurring += oneIf(weight != e.Weight)
		} else {
			first[[2]int{e.From, e.To}] = e.Weight
		}
		return i == enough
	})
	return recurring*10 > min(edges.count, enough) // a road map has a few parallel edges too
}
