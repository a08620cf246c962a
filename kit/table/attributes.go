package table

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// maxNameBytes bounds the name of an attribute in the formats that give it once
// and use it many times.
const maxNameBytes = 256

func longNameAdvice(name string) string {
	return fmt.Sprintf("the name %s is over the limit of %d bytes; shorten it", show(name), maxNameBytes)
}

// An attribute holds the values that some nodes, or some edges, have under one
// name. It costs nothing for those that have none.
type attribute struct {
	name     string
	fallback string // for those that have none
	text     strings.Builder
	// Each value has its owner less the previous owner, and its length in text.
	numbers     packed
	given       int
	latestOwner int
}

// set gives an owner a value. The values of a list, set one after another, are joined.
func (a *attribute) set(owner int, value string) {
	if value == "" {
		return
	}
	before := a.text.Len()
	if a.given > 0 && owner == a.latestOwner {
		a.text.WriteString(", ")
	}
	a.text.WriteString(value)
	a.numbers.add(owner - a.latestOwner)
	a.numbers.add(a.text.Len() - before)
	a.latestOwner = owner
	a.given++
}

// owned yields the values with their owners, in the order in which they were set.
func (a *attribute) owned(yield func(int, string) bool) {
	next := a.numbers.reader()
	owner, start, end := 0, 0, 0
	for range a.given {
		step := next()
		if step != 0 {
			start = end
		}
		owner += step
		end += next()
		if !yield(owner, a.text.String()[start:end]) {
			return
		}
	}
}

// values has an element for each of some owners, or is nil if a is.
func (a *attribute) values(owners int) []string {
	if a == nil {
		return nil
	}
	values := slices.Repeat([]string{a.fallback}, owners)
	for owner, value := range a.owned {
		values[owner] = value
	}
	return values
}

func (a *attribute) column(order dateOrder) *column {
	return &column{order: order, cells: func(yield func(string) bool) {
		a.owned(func(_ int, value string) bool { return yield(value) })
	}}
}

// attributes is all those of the nodes, or of the edges, in order of first appearance.
type attributes struct {
	all    []*attribute
	byName map[string]*attribute
}

// add returns the attribute of a name, which is new if the name is.
func (as *attributes) add(name string) *attribute {
	if a := as.byName[name]; a != nil {
		return a
	}
	if as.byName == nil {
		as.byName = map[string]*attribute{}
	}
	a := &attribute{name: strings.Clone(name)}
	as.all = append(as.all, a)
	as.byName[a.name] = a
	return a
}

// set is add and then set, but leaves no attribute behind for an empty value.
func (as *attributes) set(name string, owner int, value string) {
	if value != "" {
		as.add(name).set(owner, value)
	}
}

func (as *attributes) setAll(owner int, properties []property) {
	for _, p := range properties {
		as.set(p.name, owner, p.value)
	}
}

// find prefers the exact name, and otherwise compares as for headings.
func (as *attributes) find(name string) *attribute {
	if a := as.byName[name]; a != nil {
		return a
	}
	if i := slices.IndexFunc(as.all, func(a *attribute) bool { return key(a.name) == key(name) }); i >= 0 {
		return as.all[i]
	}
	return nil
}

func (as *attributes) remove(a *attribute) {
	as.removeFunc(func(other *attribute) bool { return other == a })
}

// dropEmpty removes the attributes that were declared and never given a value.
func (as *attributes) dropEmpty() {
	as.removeFunc(func(a *attribute) bool { return a.given == 0 && a.fallback == "" })
}

func (as *attributes) removeFunc(goes func(*attribute) bool) {
	as.all = slices.DeleteFunc(as.all, goes)
	maps.DeleteFunc(as.byName, func(_ string, a *attribute) bool { return goes(a) })
}

// list names the first few for a message.
func (as *attributes) list() string {
	names := make([]string, len(as.all))
	for i, a := range as.all {
		names[i] = a.name
	}
	return showSome(names)
}

// A property is a name and a value, held until its owner is known.
type property struct{ name, value string }
