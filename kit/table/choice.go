package table

import (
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
}

func (p pick) none() bool { return p.heading == "" && p.number == 0 }

// column returns the index of the pick's column, or -1.
func (p pick) column(header []string) int {
	if p.heading == "" {
		return p.number - 1
	}
	return slices.IndexFunc(header, func(heading string) bool { return key(heading) == key(p.heading) })
}

// A choice is [Options.Columns], parsed.
type choice struct {
	picks []pick
	// listed is the length of a list of columns, with those of no interest.
	listed int
}

// parseChoice takes a function that gives the usual name of what is picked.
func parseChoice(text string, usual func(what string) string) (choice, error) {
	var c choice
	if trim(text) == "" {
		return c, nil
	}
	for i, item := range strings.Split(text, ",") {
		what, column, assigned := strings.Cut(item, "=")
		p := pick{what: usual(trim(what)), listed: !assigned}
		column = trim(column)
		number, notNumber := strconv.Atoi(column)
		switch {
		case !assigned:
			p.number = i + 1
			c.listed = i + 1
		case key(what) == "" || key(column) == "":
			return c, fmt.Errorf("columns has %s, which lacks one side; write a name, =, and a heading or a number", show(item))
		case notNumber == nil && (number < 1 || number > maxColumn):
			return c, fmt.Errorf("columns has %s, but columns count from 1 to %d", show(item), maxColumn)
		case notNumber == nil:
			p.number = number
		case column != "none":
			p.heading = column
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

func (c choice) find(what string) (p pick, found bool) {
	i := slices.IndexFunc(c.picks, func(p pick) bool { return key(p.what) == key(what) })
	if i < 0 {
		return pick{}, false
	}
	return c.picks[i], true
}

func (c choice) has(what string) bool {
	_, found := c.find(what)
	return found
}

// refuses reports whether no column is to be taken for something.
func (c choice) refuses(what string) bool {
	p, found := c.find(what)
	return found && p.none()
}

func (c choice) headings() (headings []string) {
	for _, p := range c.picks {
		if p.heading != "" {
			headings = append(headings, p.heading)
		}
	}
	return headings
}

// width is how many columns the picks by number need.
func (c choice) width() int {
	width := 0
	for _, p := range c.picks {
		width = max(width, p.number)
	}
	return width
}

// edgeParts are what a network's columns can be picked for.
var edgeParts = []string{"from", "to", "weight", "time", "name"}

func (c choice) hasEnds() bool { return c.has("from") }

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
	if c.has("from") != c.has("to") || c.listed > 0 && !c.hasEnds() || c.refuses("from") || c.refuses("to") {
		return c, fmt.Errorf("columns is %s, which does not give both from and to; write a list such as time,from,to, or headings as in from=caller,to=callee", show(text))
	}
	return c, nil
}

// edgePart turns the likes of "source" and "delay" into one of edgeParts.
func edgePart(what string) string {
	switch k := key(what); {
	case slices.Contains(edgeParts, k):
		return k
	case slices.Contains(fromWords, k), k == "i":
		return "from"
	case slices.Contains(toWords, k), k == "j":
		return "to"
	case k == "delay", k == "w":
		return "weight"
	case k == "timestamp", k == "t":
		return "time"
	}
	return what
}

// listOf is the choice of some columns in their order.
func listOf(parts ...string) choice {
	c := choice{listed: len(parts)}
	for i, part := range parts {
		c.picks = append(c.picks, pick{what: part, number: i + 1, listed: true})
	}
	return c
}
