package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// takeHeaded takes from the header what was not chosen.
func (f *edgeForm) takeHeaded(c choice, rows []row) error {
	if !c.hasEnds() {
		if err := f.takeEnds(rows); err != nil {
			return err
		}
	}
	if c.listed > 0 {
		return nil // a list says what every column holds
	}
	var weights, times, numeric []int
	for i, heading := range f.header {
		hasNumbers := slices.ContainsFunc(rows, func(r row) bool { return startsWithDigitOrSign(r.cell(i)) })
		switch name := key(heading); {
		case f.takes(i) || name == "":
		case name == key(f.header[f.from]) || name == key(f.header[f.to]):
			return f.body.fail(f.line, fmt.Sprintf("two columns are named %s; rename one", show(heading)))
		case slices.Contains(weightWords, name):
			weights = append(weights, i)
		case !hasNumbers || slices.Contains(labelWords, name):
		case f.headsTimes(i, rows):
			times = append(times, i)
		case i > min(f.from, f.to):
			numeric = append(numeric, i)
		}
	}
	if err := f.takeTime(c, times, len(weights) > 0, rows); err != nil {
		return err
	}
	// Any other column of numbers is the weight only in a table that has nothing else to say.
	if weights == nil && f.time < 0 && !c.hasEnds() {
		weights = numeric
	}
	switch {
	case c.has("weight"):
	case len(weights) > 1:
		first, second := f.header[weights[0]], f.header[weights[1]]
		return f.body.fail(f.line, fmt.Sprintf("both %s and %s could be the weight; choose one, as in columns=weight=%s, or none with columns=weight=none",
			show(first), show(second), clip(first, 60)))
	case len(weights) == 1:
		f.weight = weights[0]
	}
	return nil
}

// headsTimes reports whether a column of numbers tells when the contacts were.
func (f *edgeForm) headsTimes(column int, rows []row) bool {
	name, afterEnds := key(f.header[column]), column > min(f.from, f.to)
	switch {
	case afterEnds && hasStamps(rows, column):
		return true
	case name == "time", name == "t" && namesBothEnds(f.header):
		return !afterEnds // from,to,time gives how long each edge takes
	}
	return slices.Contains(timeWords, name)
}

// takeTime takes the one column of times, unless the table is a weighted network.
func (f *edgeForm) takeTime(c choice, times []int, weighted bool, rows []row) error {
	if c.has("time") || len(times) == 0 {
		return nil
	}
	first := f.header[times[0]]
	switch {
	case weighted && !c.refuses("weight"), c.has("weight") && !c.refuses("weight"):
		f.remarks = append(f.remarks, fmt.Sprintf("no times were taken, but columns=time=%s would take them", clip(first, 60)))
	case len(times) > 1 && !sameMoments(rows, times):
		return f.body.fail(f.line, fmt.Sprintf("both %s and %s could be the time; choose one, as in columns=time=%s, or none with columns=time=none",
			show(first), show(f.header[times[1]]), clip(first, 60)))
	default:
		f.time = times[0]
	}
	return nil
}

// sameMoments reports whether columns give the same times, in numbers or as dates.
func sameMoments(rows []row, columns []int) bool {
	return all(rows, func(r row) bool {
		first, err := parseTime(r.cell(columns[0]), parseNumber)
		return err == nil && all(columns[1:], func(column int) bool {
			t, err := parseTime(r.cell(column), parseNumber)
			return err == nil && t == first
		})
	})
}

// takeEnds takes the columns headed from and to, or else the first two that
// hold no row numbers, times or weights.
func (f *edgeForm) takeEnds(rows []row) error {
	from, to := findWord(f.header, fromWords), findWord(f.header, toWords)
	if from >= 0 && to >= 0 && !f.takes(from) && !f.takes(to) {
		f.from, f.to, f.sure = from, to, true
		return nil
	}
	if isMatrix(f.header, rows) {
		return f.body.fail(f.line, "this looks like a matrix, with the same names above and beside it; save it as an edge list, or if it is one, name its columns, as in columns=-,from,to")
	}
	var free []int
	for i, heading := range f.header {
		if !f.takes(i) && (len(free) > 0 || !precedesEnds(heading) || i+2 == len(f.header) && i == 0) {
			free = append(free, i)
		}
	}
	if len(free) < 2 || free[0] > 0 && slices.Contains(weightWords, key(f.header[free[1]])) {
		return f.endsInDoubt(0, 1)
	}
	paired := func(i int) bool { return i+1 < len(free) && isPair(f.header[free[i]], f.header[free[i+1]]) }
	named := paired(0) || namesEnds(f.header[free[0]], f.header[free[1]])
	switch {
	case paired(0):
	case paired(1) && !named && slices.Contains(labelWords, key(f.header[free[0]])):
		free = free[1:] // as in id,u,v
	case paired(1):
		return f.endsInDoubt(free[1], free[2])
	case !named && len(free) > 3:
		return f.endsInDoubt(free[0], free[1])
	}
	f.from, f.to = free[0], free[1]
	// R and pandas number the columns that nobody named.
	f.sure = paired(0) && !slices.Contains([]string{"v1", "x1", "x0", "0"}, key(f.header[f.from]))
	return nil
}

func (f *edgeForm) endsInDoubt(from, to int) error {
	return f.body.fail(f.line, fmt.Sprintf("the header %s leaves in doubt which columns hold the nodes; name them by heading or by number, as in columns=from=%d,to=%d",
		show(strings.Join(f.header, ",")), from+1, to+1))
}

// isMatrix recognises a square table whose headings are also the names of its rows.
func isMatrix(header []string, rows []row) bool {
	if len(header) < 3 || header[0] != "" || len(rows) != min(len(header)-1, sampleRows) {
		return false
	}
	for i, r := range rows {
		// R heads the columns of a matrix V1, V2 and so on, and numbers its rows.
		if heading := header[i+1]; heading != r.cell(0) && (len(rows) < 4 || heading != "V"+r.cell(0)) {
			return false
		}
	}
	// Two rows of a table from pandas are no matrix, unless they hold only 0 and 1.
	return len(rows) > 3 || !isNumberedHeader(header) || all(rows, func(r row) bool {
		return all(r.cells[1:], func(cell string) bool { return cell == "0" || cell == "1" })
	})
}

// isNumberedHeader recognises what pandas writes above an index and unnamed columns.
func isNumberedHeader(header []string) bool {
	for i, heading := range header[min(1, len(header)):] {
		if heading != strconv.Itoa(i) {
			return false
		}
	}
	return len(header) > 2 && header[0] == ""
}
