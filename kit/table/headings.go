package table

import (
	"fmt"
	"slices"
	"strings"
)

// takeHeaded takes from the header what was not chosen.
func (f *edgeForm) takeHeaded(c choice) error {
	if !c.has("from") {
		if err := f.takeEnds(); err != nil {
			return err
		}
	}
	if c.listed > 0 {
		return nil // a list says what every column holds
	}
	var weights, times, numeric []int
	for i, heading := range f.header {
		hasNumbers := slices.ContainsFunc(f.rows, func(r row) bool { return startsWithDigitOrSign(r.cell(i)) || isDate(r.cell(i)) })
		switch name := key(heading); {
		case f.takes(i) || name == "" || f.attributes[i] != heading:
		case name == key(f.header[f.from]) || name == key(f.header[f.to]):
			return f.body.fail(f.line, fmt.Sprintf("two columns are named %s; rename one", show(heading)))
		case among(heading, weightWords):
			weights = append(weights, i)
		case !hasNumbers || among(heading, labelWords, endWords), times != nil && among(heading, vagueEndWords):
		case f.headsTimes(i, c):
			times = append(times, i)
		case i > min(f.from, f.to):
			numeric = append(numeric, i)
		}
	}
	err := f.takeTime(c, times, len(weights) > 0 && !c.refuses("weight") || c.gives("weight"))
	// Any other column of numbers is the weight only in a table that has nothing else to say.
	if weights == nil && f.time < 0 && !c.has("from") {
		weights = numeric
	}
	switch {
	case err != nil || c.has("weight"):
	case len(weights) > 1:
		return f.body.fail(f.line, rivalsAdvice("weight", f.header[weights[0]], f.header[weights[1]]))
	case len(weights) == 1:
		f.weight = weights[0]
	}
	return err
}

func rivalsAdvice(part, first, second string) string {
	return fmt.Sprintf("both %s and %s could be the %s; choose one, as in columns=%[3]s=%s, or none with columns=%[3]s=none", show(first), show(second), part, clip(first, 60))
}

// headsTimes reports whether a column of numbers tells when the contacts were.
func (f *edgeForm) headsTimes(column int, c choice) bool {
	name, afterEnds := key(f.header[column]), column > min(f.from, f.to)
	switch {
	case afterEnds && hasStamps(f.rows, column), isDate(f.rows[0].cell(column)) && !isNumber(f.rows[0].cell(column)):
		return true
	case name == "time", name == "t" && namesBothEnds(f.header):
		return !afterEnds || f.lasts(c, column) // from,to,time gives how long each edge takes
	}
	return among(f.header[column], timeWords, startWords)
}

// lasts reports whether contacts that start in a column have an end or a duration.
// Beside a date, the unit of a duration is unknown.
func (f *edgeForm) lasts(c choice, start int) bool {
	for i, name := range f.attributes {
		if i != f.from && i != f.to && (among(name, endWords) || among(name, vagueEndWords) && among(f.header[start], startWords) || key(name) == "duration" && !isDate(f.rows[0].cell(start))) {
			return !c.refuses("end")
		}
	}
	return c.gives("duration")
}

// takeTime takes the one column of times, unless the table is a weighted network.
func (f *edgeForm) takeTime(c choice, times []int, weighted bool) error {
	if c.has("time") || len(times) == 0 {
		return nil
	}
	// Two columns may give the same times, in numbers and as dates.
	rival := slices.IndexFunc(times, func(other int) bool {
		return !all(f.rows, func(r row) bool {
			first, _ := (&column{order: dayFirst}).time(r.cell(times[0]))
			second, _ := (&column{order: dayFirst}).time(r.cell(other))
			return first == second
		})
	})
	switch first := f.header[times[0]]; {
	case weighted && !f.lasts(c, times[0]):
		f.remarks = append(f.remarks, fmt.Sprintf("no times were taken, but columns=time=%s would take them", clip(first, 60)))
	case rival > 0:
		return f.body.fail(f.line, rivalsAdvice("time", first, f.header[times[rival]]))
	default:
		f.time = times[0]
	}
	return nil
}

// takeEnds takes the columns headed from and to, or else the two side by side whose headings speak most for it.
func (f *edgeForm) takeEnds() error {
	dated := func(column int) bool {
		return len(f.rows) > 0 && !isNumber(f.rows[0].cell(column)) && hasStamps(f.rows, column)
	}
	from, to := findWord(f.header, fromWords), findWord(f.header, toWords)
	if from >= 0 && to >= 0 && !f.takes(from) && !f.takes(to) && !dated(from) {
		f.from, f.to, f.sure = from, to, true
		return nil
	}
	if isMatrix(f.header, f.rows) {
		return f.body.fail(f.line, "this looks like a matrix, with the same names above and beside it; save it as an edge list, or if it is one, name its columns, as in columns=-,from,to")
	}
	var free []int
	var headings []string
	for i, heading := range f.header {
		if !f.takes(i) && !dated(i) && (len(free) > 0 || !precedesEnds(heading)) {
			free, headings = append(free, i), append(headings, heading)
		}
	}
	if len(free) < 2 {
		return f.notEdges()
	}
	at := bestPair(headings, oneIf(len(free) > 2 && among(headings[0], labelWords)))
	f.from, f.to = free[at], free[at+1]
	rank := rankAsEnds(headings[at], headings[at+1])
	// A knowledge graph leads from head to tail, but statnet's spells from tail to head.
	if isPair(headings[at+1], headings[at], wordPairs) && (!isPair(headings[at], headings[at+1], wordPairs) || key(headings[at]) == "head" && findWord(f.header, startWords) >= 0) {
		f.from, f.to = f.to, f.from
	}
	// R and pandas number the columns that nobody named.
	f.sure = rank >= tied && !slices.Contains([]string{"v1", "x1", "x0", "0"}, key(headings[at]))
	// Of three columns of names, the values must show which two are drawn from the same nodes.
	third := at+2 < len(free) && len(f.rows) > 0 && !isTime(f.rows[0].cell(free[at+2])) && !isTime(f.rows[0].cell(f.to))
	switch {
	case isMeasure(headings[at+1]):
		return f.notEdges()
	case rank >= tied && (at == 0 || among(headings[0], labelWords, startWords) || !slices.Contains(numericColumns(f.rows), free[0])): // or else that could be a time
	case rank >= tied, rank == unnamed && len(free) > 3, at > 0 && !among(headings[0], labelWords) && overlap(f.rows, f.from, f.to) == 0,
		third && (overlap(f.rows, f.from, f.to) < overlap(f.rows, f.to, free[at+2]) || rank == unnamed && overlap(f.rows, f.from, f.to) == 0):
		return f.body.fail(f.line, fmt.Sprintf("the header %s leaves in doubt which columns hold the nodes; name them by heading or by number, as in columns=from=%d,to=%d",
			show(strings.Join(f.header, ",")), f.from+1, f.to+1))
	}
	return nil
}

// bestPair returns the index of the first of the two neighbours that best head the ends. Of equals
// the earliest wins, unless one is at the given index and both have a role.
func bestPair(headings []string, preferred int) (best int) {
	rank := func(i int) int { return rankAsEnds(headings[i], headings[i+1]) }
	for i := range len(headings) - 1 {
		if rank(i) > rank(best) || i == preferred && rank(i) == rank(best) && rank(i) > unnamed && rank(i) != tied {
			best = i
		}
	}
	return best
}

func (f *edgeForm) notEdges() error {
	return f.body.fail(f.line, fmt.Sprintf("under the header %s is a table of values, it seems, and an edge list needs both from and to; if it is one, name its columns, as in columns=from=1,to=2",
		show(strings.Join(f.header, ","))))
}
