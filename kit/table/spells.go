package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// findEnd returns the attribute that says when edges end, or else how long they last. Beside
// a date, the unit of a duration is unknown unless the user chose it.
func (b *builder) findEnd(dated bool) (a *attribute, duration bool, err error) {
	attributes := &b.net.edgeAttributes
	for _, part := range []string{"end", "duration"} {
		if b.chosen.gives(part) && b.tabular { // the column took the name of its part
			return attributes.find(part), part == "duration", nil
		} else if b.chosen.gives(part) {
			a, err = b.chosenAttribute(attributes, "edges", b.chosen.find(part).name())
			return a, part == "duration", err
		}
	}
	if b.chosen.refuses("end") || b.chosen.refuses("duration") || b.net.Times == nil {
		return nil, false, nil
	}
	for _, a := range attributes.all {
		if !among(a.name, endWords, vagueEndWords) {
			continue
		}
		for edge, value := range a.owned {
			end, err := (&column{order: dayFirst}).time(value)
			// A stop or an offset may be something else, unless it comes after the start.
			if isDate(value) || err == nil && end >= b.net.Times[edge] || among(a.name, endWords) && (err == nil || isMissing(value)) {
				return a, false, nil
			} else if err == nil {
				break
			}
		}
	}
	a = attributes.find("duration")
	if a != nil && dated {
		b.remarks = append(b.remarks, "the contacts are taken for instants, but columns=duration=duration would make them last so many seconds")
		return nil, false, nil
	}
	return a, true, nil
}

// takeEnds gives the edges their ends, once they have their starts from a column.
func (b *builder) takeEnds(starts *column) error {
	net := b.net
	a, duration, err := b.findEnd(starts.hasDates)
	if a == nil {
		return cmp.Or(err, b.closeStarts())
	} else if net.Times == nil {
		return b.top.failFile("columns chooses when the edges end, but they have no time; choose that too, as in columns=time=start,end=stop")
	}
	part := []string{"end", "duration"}[oneIf(duration)]
	ends := a.column(starts.order)
	ends.semicolons = starts.semicolons
	net.Ends = make([]float64, net.edges.count)
	for i, value := range a.values(net.edges.count) {
		end := math.Inf(1)
		if value != "" && !isMissing(value) || duration {
			end, err = ends.time(value)
		}
		if duration {
			end += net.Times[i]
		}
		if err == nil && !(end >= net.Times[i]) {
			err = fmt.Errorf("with %s the contact ends before it starts; correct it", show(value))
		}
		if err != nil {
			return b.top.fail(net.edges.at(i).Line, fmt.Sprintf("%s: %v, or take no ends with columns=end=none", show(a.name), err))
		}
		net.Ends[i] = end
	}
	// The spells of statnet and EpiModel stop short of their terminus.
	net.OpenEnds = slices.Repeat([]bool{duration || key(a.name) == "terminus"}, net.edges.count)
	b.taken = append(b.taken, part+" "+show(a.name))
	return b.closeStarts()
}

// closeStarts starts the edges that have always existed at the earliest time in the file.
func (b *builder) closeStarts() error {
	net, earliest := b.net, math.Inf(1)
	for i, start := range net.Times {
		if math.IsInf(start, 0) && (start > 0 || net.Ends == nil || net.Ends[i] == start) {
			return b.top.fail(net.edges.at(i).Line, "this edge has no time; give it one, or leave times out with columns=time=none")
		} else if math.IsInf(start, 0) {
			start = net.Ends[i]
		}
		earliest = min(earliest, start)
	}
	if math.IsInf(earliest, 1) {
		earliest = 0
	}
	for i, start := range net.Times {
		net.Times[i] = max(start, earliest)
	}
	return nil
}
