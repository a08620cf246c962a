package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// takeAttributes finds the weights and the times among the edges' attributes,
// in the formats that have no columns.
func (b *builder) takeAttributes() error {
	switch {
	case b.tabular:
		return nil
	case slices.ContainsFunc(b.chosen.picks, func(p pick) bool { return p.number > 0 && !p.bare || p.what == "from" }):
		return b.top.failFile(fmt.Sprintf("this is %s, which has no columns to choose; columns can only name attributes, as in weight=length,time=start,name=label", b.format))
	case b.net.Times != nil: // GEXF's spells gave them
		return b.takeWeights()
	}
	return cmp.Or(b.takeTimes(), b.takeWeights())
}

func (b *builder) takeWeights() error {
	edges := &b.net.edges
	a, err := b.findAttribute("weight", weightWords, func(a *attribute) bool { return slices.ContainsFunc(a.values(edges.count), isNumber) })
	if a == nil {
		return err
	}
	numbers := a.column("")
	fail := func(edge int, err error) error {
		return b.top.fail(edges.at(edge).Line, fmt.Sprintf("attribute %s: %v, or leave weights out with columns=weight=none", show(a.name), err))
	}
	fallback, err := numbers.number(cmp.Or(a.fallback, "1"))
	if err != nil && a.given < edges.count {
		return fail(0, err)
	}
	weights := slices.Repeat([]float64{fallback}, edges.count)
	for i, value := range a.owned {
		if weights[i], err = numbers.number(value); err != nil {
			return fail(i, err)
		}
	}
	edges.weights = weights
	return nil
}

func (b *builder) takeTimes() error {
	edges := &b.net.edges
	// An edge with no time is always there, so the network is no list of contacts unless edges end too.
	ending := slices.ContainsFunc(b.net.edgeAttributes.all, func(a *attribute) bool { return among(a.name, endWords) })
	a, err := b.findAttribute("time", slices.Concat(startWords, timeWords), func(a *attribute) bool {
		return all(a.values(edges.count), func(value string) bool { return startsWithDigitOrSign(value) || isDate(value) || ending && value == "" })
	})
	if err != nil {
		return err
	}
	starts := new(column)
	if a != nil {
		starts, b.net.Times = a.column(b.chosen.dates), make([]float64, edges.count)
	}
	for i, value := range a.values(edges.count) {
		if value == "" {
			b.net.Times[i] = math.Inf(-1)
		} else if b.net.Times[i], err = starts.time(value); err != nil {
			return b.top.fail(edges.at(i).Line, fmt.Sprintf("attribute %s: %v", show(a.name), err))
		}
	}
	return b.takeEnds(starts)
}

// findAttribute takes out of the edges' attributes the one that is chosen for a
// part, or else the one with a usual name and fitting values. It may find none.
func (b *builder) findAttribute(part string, usual []string, fits func(*attribute) bool) (taken *attribute, err error) {
	attributes := &b.net.edgeAttributes
	if b.chosen.gives(part) {
		taken, err = b.chosenAttribute(attributes, "edges", b.chosen.find(part).name())
	} else if !b.chosen.has(part) {
		found := slices.DeleteFunc(slices.Clone(attributes.all), func(a *attribute) bool { return !among(a.name, usual) || key(a.name) != "weight" && !fits(a) })
		if own := attributes.find(part); slices.Contains(found, own) {
			taken = own
		} else if len(found) > 1 {
			err = b.top.failFile(rivalsAdvice(part, found[0].name, found[1].name))
		} else if len(found) == 1 {
			taken = found[0]
		}
	}
	if taken != nil {
		attributes.remove(taken)
		b.taken = append(b.taken, part+" "+show(taken.name))
	}
	return taken, err
}

func (b *builder) chosenAttribute(of *attributes, owners, name string) (*attribute, error) {
	if a := of.find(name); a != nil {
		return a, nil
	}
	return nil, b.top.failFile(fmt.Sprintf("columns chooses %s, but the %s have no such attribute; they have %s", show(name), owners, of.list()))
}

// takeNames names the nodes by the attribute that is chosen, if one is.
func (b *builder) takeNames() error {
	p := b.chosen.find("name")
	if p.listed || p.none() {
		return nil
	}
	a, err := b.chosenAttribute(&b.net.nodeAttributes, "nodes", p.name())
	if err != nil {
		return err
	}
	if shared := b.rename(a); shared != "" {
		return b.top.failFile(fmt.Sprintf("attribute %s cannot name the nodes, since two would be %s; choose another", show(a.name), show(shared)))
	}
	return nil
}

// takeLabels names the nodes by their labels, in the formats whose ids are mere numbers.
func (b *builder) takeLabels() {
	labels := b.net.nodeAttributes.find("label")
	if labels == nil || b.chosen.has("name") {
		return
	}
	if shared := b.rename(labels); shared != "" {
		b.remarks = append(b.remarks, fmt.Sprintf("nodes are named by their ids, since two have the label %s", show(shared)))
	}
}

// rename names each node that has a value of an attribute by that. If two would
// share a name, it changes nothing and returns the name.
func (b *builder) rename(by *attribute) (shared string) {
	renamed := newNodeIndex(b.top.data.Bytes)
	for node, name := range by.values(len(b.nodes.names)) {
		name = cmp.Or(strings.TrimSpace(name), b.nodes.names[node])
		if renamed.add(name) != node {
			return name
		}
	}
	b.nodes = renamed
	b.net.nodeAttributes.remove(by)
	b.taken = append(b.taken, "name "+show(by.name))
	return ""
}
