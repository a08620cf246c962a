package table

import (
	"cmp"
	"iter"
	"math"
	"slices"
	"sort"
	"strings"
)

// A spell is a time for which something exists in a GEXF file.
type spell struct {
	start, end float64
	openEnd    bool
	properties []property
}

var always = spell{start: math.Inf(-1), end: math.Inf(1)}

func (s spell) bounded() bool { return s.start != always.start || s.end != always.end }

// gexfInterval matches one in a list such as <[1, 2]; [3, 4)>.
var gexfInterval = compile(`[\[(]([^,;]*),([^,;\])]*)([\])])`)

// spellsOf returns the spells that an element gives, in any of GEXF's ways.
func (g *gexf) spellsOf(e element) (spells []spell, err error) {
	bound := func(text string, otherwise float64) float64 {
		// Gephi adds the name of a zone to its offset.
		text, _, _ = strings.Cut(strings.Trim(text, `"' `), "[")
		t, fault := (&column{order: g.chosen.dates}).time(text)
		if text == "" || g.chosen.refuses("time") {
			return otherwise
		} else if fault != nil && err == nil {
			err = g.top.fail(e.line, fault.Error())
		}
		return t
	}
	add := func(start, end string, openEnd bool, properties ...property) {
		s := spell{bound(start, always.start), bound(end, always.end), openEnd, properties}
		if s.end < s.start && err == nil {
			err = g.top.fail(e.line, "a spell ends at "+show(end)+", before it starts; correct it")
		}
		spells = append(spells, s)
	}
	start, end := cmp.Or(e.attr("start"), e.attr("startopen")), cmp.Or(e.attr("end"), e.attr("endopen"))
	if start+end != "" {
		add(start, end, e.attr("endopen") != "", property{"start", start}, property{"end", end})
	}
	for _, stamp := range strings.FieldsFunc(e.attr("timestamp")+","+e.attr("timestamps"), func(r rune) bool { return strings.ContainsRune("<[,;]>", r) }) {
		if stamp = trim(stamp); stamp != "" && stamp != "empty" {
			add(stamp, stamp, false, property{"timestamp", stamp})
		}
	}
	intervals := gexfInterval().FindAllStringSubmatch(e.attr("intervals"), -1)
	for _, interval := range intervals {
		start, end := trim(interval[1]), trim(interval[2])
		add(start, end, interval[3] == ")", property{"start", start}, property{"end", end})
	}
	if text := e.attr("intervals"); strings.ContainsFunc(text, isDigit) && len(intervals) != max(1, strings.Count(text, ",")) {
		return nil, g.top.fail(e.line, show(text)+" is not a list of intervals such as <[1, 2]; [3, 4]>; correct it")
	}
	return spells, err
}

// weighSpells divides spells where the weight changes, and gives each part its weight. One holds
// until the next starts. An edge with no spells of its own exists when it has a weight, or else always.
func weighSpells(spells, weights []spell) iter.Seq[spell] {
	switch {
	case spells == nil && weights == nil:
		return slices.Values([]spell{always})
	case spells == nil || weights == nil:
		return slices.Values(append(spells, weights...))
	}
	slices.SortStableFunc(weights, func(a, b spell) int { return cmp.Compare(a.start, b.start) })
	return func(yield func(spell) bool) {
		for _, whole := range spells {
			next := sort.Search(len(weights), func(i int) bool { return weights[i].start > whole.start })
			within := func(i int) bool { return i < len(weights) && weights[i].start < whole.end }
			if next == 0 || weights[next-1].end < whole.start && within(next) {
				next++
			}
			for part, more := whole, true; more; next++ {
				part.end, part.openEnd = whole.end, whole.openEnd
				if more = within(next); more {
					part.end, part.openEnd = weights[next].start, true
				}
				part.properties = slices.Concat(whole.properties, weights[next-1].properties)
				if !yield(part) {
					return
				}
				part.start = part.end
			}
		}
	}
}
