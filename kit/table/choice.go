package table

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// maxColumn is the highest number by which a column can be chosen.
const maxColumn = 1 << 16

// A pick says which column holds one thing. With neither a heading nor a
// number, it says that none does.
type pick struct {
	what    string
	heading string
	number  int  // from 1
	listed  bool // it was given by its place in a list
	bare    bool // the number could as well be a heading
}

func (p pick) none() bool { return p.heading == "" && p.number == 0 }

// name is that of the attribute that is picked, in a format that has no columns.
func (p pick) name() string { return cmp.Or(p.heading, strconv.Itoa(p.number)) }

// A choice is [Options.Columns], parsed.
type choice struct {
	picks []pick
	// listed is the length of a list of columns, with those of no interest.
	listed int
	dates  dateOrder
	// allRows says that no row is one of totals, units or notes, whatever it looks like.
	allRows bool
}

// parseChoice takes a function that gives the usual name of what is picked.
func parseChoice(text string, usual func(what string) string) (choice, error) {
	var c choice
	if trim(text) == "" {
		return c, nil
	}
	for _, item := range strings.Split(text, ",") {
		what, where, assigned := strings.Cut(item, "=")
		what, where = trim(what), trim(where)
		p := pick{what: usual(what), listed: !assigned}
		switch number, plain := plainNumber(strings.TrimPrefix(where, "#")); {
		case !assigned:
			c.listed++
			p.number = c.listed
		case what == "dates" && orderLayouts[dateOrder(where)] != nil:
			c.dates = dateOrder(where)
			continue
		case what == "rows" && where == "all":
			c.allRows = true
			continue
		case key(what) == "" || key(strings.Trim(where, `"'`)) == "":
			return c, fmt.Errorf("columns has %s, which lacks one side; write a name, =, and a heading or a number", show(item))
		case plain && number >= 1 && number <= maxColumn:
			p.number, p.bare = number, where[0] != '#'
		case where != "none":
			p.heading = strings.Trim(where, `"'`)
		}
		if key(p.what) == "" {
			continue
		}
		if c.has(p.what) {
			return c, fmt.Errorf("columns gives %s twice; keep one", show(p.what))
		}
		c.picks = append(c.picks, p)
	}
	return c, nil
}

// takeNumberHeadings makes a heading of each number, such as 2020, that is
// beyond the last column and stands in a row of headings.
func (c choice) takeNumberHeadings(top scanner) {
	for i, p := range c.picks {
		if !p.bare {
			continue
		}
		if l := layoutByHeadings(top, []string{p.name()}); l != nil && !all(l.header, isNumber) {
			if _, rows := chooseSeparator(top, 2); max(l.width, commonWidth(rows)) < p.number {
				c.picks[i] = pick{what: p.what, heading: p.name()}
			}
		}
	}
}

// find returns the pick for something, which has no what if there is none.
func (c choice) find(what string) pick {
	if i := slices.IndexFunc(c.picks, func(p pick) bool { return key(p.what) == key(what) }); i >= 0 {
		return c.picks[i]
	}
	return pick{}
}

func (c choice) has(what string) bool { return c.find(what).what != "" }

// gives reports whether a column is chosen for something, and refuses whether none is to be taken.
func (c choice) gives(what string) bool   { return !c.find(what).none() }
func (c choice) refuses(what string) bool { return c.has(what) && !c.gives(what) }

func (c choice) headings() (headings []string) {
	for _, p := range c.picks {
		if p.heading != "" {
			headings = append(headings, p.heading)
		}
	}
	return headings
}

// width is how many columns the picks by number need.
func (c choice) width() (width int) {
	for _, p := range c.picks {
		width = max(width, p.number)
	}
	return width
}

// edgeParts are what a network's columns can be picked for.
var edgeParts = []string{"from", "to", "weight", "time", "end", "duration", "name"}

// parseEdgeChoice lets a list use other words too, which name attributes.
func parseEdgeChoice(text string) (choice, error) {
	c, err := parseChoice(text, edgePart)
	if err != nil {
		return c, err
	}
	for _, p := range c.picks {
		if !p.listed && !slices.Contains(edgeParts, p.what) {
			return c, fmt.Errorf("columns chooses %s, but a network has only %s", show(p.what), strings.Join(edgeParts, ", "))
		}
	}
	if (c.has("from") || c.has("to") || c.listed > 0) && (!c.gives("from") || !c.gives("to")) {
		return c, fmt.Errorf("columns is %s, which does not give both from and to; write a list such as time,from,to, or headings as in from=caller,to=callee", show(text))
	}
	return c, nil
}

// edgePart turns the likes of "source" and "delay" into one of edgeParts.
func edgePart(what string) string {
	switch {
	case slices.Contains(edgeParts, key(what)):
		return key(what)
	case among(what, fromWords):
		return "from"
	case among(what, toWords):
		return "to"
	}
	return cmp.Or(map[string]string{"i": "from", "j": "to", "delay": "weight", "w": "weight", "timestamp": "time", "t": "time"}[key(what)], what)
}

// asList is the choice with some columns in their order for its picks.
func (c choice) asList(parts ...string) choice {
	listed := choice{listed: len(parts), dates: c.dates, allRows: c.allRows}
	for i, part := range parts {
		if !c.refuses(part) || part == "weight" { // a weight is dropped once it is read
			listed.picks = append(listed.picks, pick{what: part, number: i + 1, listed: true})
		}
	}
	return listed
}
