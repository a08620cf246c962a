package table

import (
	"fmt"
	"math"
	"slices"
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
	in := map[string][2]bool{}
	for _, r := range rows {
		for side, column := range [2]int{a, b} {
			sides := in[r.cell(column)]
			sides[side] = true
			in[r.cell(column)] = sides
		}
	}
	both := 0
	for _, sides := range in {
		both += oneIf(sides[0] && sides[1])
	}
	return float64(both) / float64(max(len(in), 1))
}

// checkColumns refuses a table that was read as from, to and weight by habit,
// where its values speak for another reading.
func (f *edgeForm) checkColumns(b *builder) error {
	if !f.weighted || f.time >= 0 {
		return nil
	}
	heading := ""
	if f.header != nil {
		heading = key(f.header[f.weight])
	}
	if slices.Contains(weightWords, heading) || b.chosen.has("weight") && !b.chosen.refuses("weight") {
		return nil
	}
	line, number := b.net.edges.at(0).Line, f.weight+1
	if !f.sure && f.weight == f.to+1 && endsComeLast(&b.net.edges, &b.nodes) {
		return f.body.fail(line, fmt.Sprintf("column %d looks like a time or a row number, and the two after it like the nodes; name the columns, as in columns=%s, columns=%s or columns=%s",
			f.from+1, f.listFrom("time,from,to"), f.listFrom("-,from,to"), f.listFrom("from,to,weight")))
	}
	if len(b.chosen.picks) == 0 && weightsAreTimes(&b.net.edges, heading == "time" || heading == "t") {
		return f.body.fail(line, fmt.Sprintf("%s could be a weight or the time of a contact, since pairs recur with other values; choose columns=time=%d or columns=weight=%d",
			showColumn(f.header, f.weight), number, number))
	}
	return nil
}

// listFrom is a list of columns that starts at the first of the ends.
func (f *edgeForm) listFrom(list string) string {
	for range f.from {
		list = "-," + list
	}
	return list
}

// endsComeLast reports whether edges whose weights are whole numbers look like
// rows of a time or a row number and then two nodes.
func endsComeLast(edges *edgeList, nodes *nodeIndex) bool {
	if !all(edges.weights, func(weight float64) bool { return weight == math.Trunc(weight) }) {
		return false
	}
	c := compareColumns(edges, nodes)
	many := edges.count >= manyRows
	apart := c.firstOverlap*10 < c.lastOverlap && c.firstVaries
	switch {
	case c.firstOverlap == 0 && startsWithStamps(edges, nodes):
		return true
	case apart && many && c.lastOverlap >= muchOverlap:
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

// startsWithStamps reports whether most of the first edges lead from moments,
// in order, to nodes that are none. A few of the moments may be damaged.
func startsWithStamps(edges *edgeList, nodes *nodeIndex) bool {
	var stamps []float64
	for i, e := range edges.all() {
		if i == sampleRows {
			break
		}
		if from := nodes.names[e.From]; isStamp(from) && !isStamp(nodes.names[e.To]) {
			stamp, _ := parseTime(from, parseNumber)
			stamps = append(stamps, stamp)
		}
	}
	return 2*len(stamps) > min(edges.count, sampleRows) && slices.IsSorted(stamps)
}

// A comparison sets the first two of three columns against the last two.
type comparison struct {
	firstOverlap, lastOverlap float64
	firstLoops, lastLoops     bool // some row has one value in both
	dense                     bool // the first two columns together have most numbers of their range
	lastRises                 bool // the third value is above the second in every row
	// The first column has several values; is in order; goes up by 1 in each row.
	firstVaries, sorted, counts bool
}

func compareColumns(edges *edgeList, nodes *nodeIndex) comparison {
	values := make([]float64, len(nodes.names))
	for node, name := range nodes.names {
		value, err := parseTime(name, parseNumber)
		if err != nil {
			value = math.NaN() // which is in no order, and equals nothing
		}
		values[node] = value
	}
	c := comparison{lastRises: true, sorted: true, counts: true}
	c.dense = slices.Max(values)-slices.Min(values) < 2*float64(len(values))
	inFirst, inSecond := make([]bool, len(values)), make([]bool, len(values))
	inThird := map[float64]bool{}
	previous := 0
	for i, e := range edges.all() {
		inFirst[e.From] = true
		inSecond[e.To] = true
		if len(inThird) <= 10*len(values) { // more could not bring the overlap to someOverlap
			inThird[e.Weight] = true
		}
		c.firstLoops = c.firstLoops || e.From == e.To
		c.lastLoops = c.lastLoops || values[e.To] == e.Weight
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
		if second {
			seconds++
			firstBoth += oneIf(inFirst[node])
			lastBoth += oneIf(inThird[values[node]])
		}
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
	const enough = 100_000
	first, recurring := map[[2]int]float64{}, 0
	for i, e := range edges.all() {
		if i == enough {
			break
		}
		pair := [2]int{e.From, e.To}
		if weight, seen := first[pair]; !seen {
			first[pair] = e.Weight
		} else if weight != e.Weight {
			recurring++
		}
	}
	// A road map has a few parallel edges too.
	return recurring*10 > min(edges.count, enough)
}
