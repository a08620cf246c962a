package table

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// takeAttributes finds the weights and the times among the edges' attributes,
// in the formats that have no columns.
func (b *builder) takeAttributes() error {
	for _, p := range b.chosen.picks {
		if p.number > 0 || p.what == "from" {
			return b.top.failFile(fmt.Sprintf("this is %s, which has no columns to choose; columns can only name attributes, as in weight=length,time=start,name=label", b.format))
		}
	}
	b.net.edgeAttributes.dropEmpty()
	if err := b.takeTimes(); err != nil {
		return err
	}
	return b.takeWeights()
}

func (b *builder) takeWeights() error {
	edges := &b.net.edges
	a, err := b.findAttribute("weight", weightWords, func(a *attribute) bool { return a.count(edges.count, isNumber) > 0 })
	if a == nil {
		return err
	}
	weights := make([]float64, edges.count)
	for i, value := range a.all(edges.count) {
		weights[i], err = parseNumber(cmp.Or(value, "1"))
		if err != nil {
			return b.top.fail(edges.at(i).Line, fmt.Sprintf("attribute %s: %v, or leave weights out with columns=weight=none", show(a.name), err))
		}
	}
	edges.weights = weights
	return nil
}

func (b *builder) takeTimes() error {
	edges := &b.net.edges
	// An edge with no time is always there, so the network is no list of contacts.
	a, err := b.findAttribute("time", append([]string{"start"}, timeWords...), func(a *attribute) bool {
		return a.count(edges.count, startsWithDigitOrSign) == edges.count
	})
	if a == nil {
		return err
	}
	b.net.Times = make([]float64, edges.count)
	for i, value := range a.all(edges.count) {
		b.net.Times[i], err = parseTime(value, parseNumber)
		if err != nil {
			return b.top.fail(edges.at(i).Line, fmt.Sprintf("attribute %s: %v", show(a.name), err))
		}
	}
	return nil
}

// findAttribute takes out of the edges' attributes the one that is chosen for a
// part, or else the one with a usual name and fitting values. It may find none.
func (b *builder) findAttribute(part string, usual []string, fits func(*attribute) bool) (*attribute, error) {
	attributes := &b.net.edgeAttributes
	var found []*attribute
	switch p, chosen := b.chosen.find(part); {
	case chosen && p.none():
	case chosen:
		a := attributes.find(p.heading)
		if a == nil {
			return nil, b.top.failFile(fmt.Sprintf("columns chooses %s, but the edges have no such attribute; they have %s", show(p.heading), attributes.list()))
		}
		found = append(found, a)
	default:
		for _, name := range usual {
			a := attributes.find(name)
			if a != nil && (name == "weight" || fits(a)) {
				found = append(found, a)
			}
		}
	}
	if len(found) == 0 {
		return nil, nil
	}
	taken := found[0]
	if i := slices.IndexFunc(found, func(a *attribute) bool { return key(a.name) == part }); i >= 0 {
		taken = found[i]
	} else if len(found) > 1 {
		return nil, b.top.failFile(fmt.Sprintf("both %s and %s could be the %s; choose one, as in columns=%[3]s=%s, or none with columns=%[3]s=none",
			show(taken.name), show(found[1].name), part, clip(taken.name, 60)))
	}
	attributes.remove(taken)
	b.taken = append(b.taken, part+" "+show(taken.name))
	return taken, nil
}

// takeNames names the nodes by the attribute that is chosen, if one is.
func (b *builder) takeNames() error {
	p, _ := b.chosen.find("name")
	if p.heading == "" {
		return nil
	}
	a := b.net.nodeAttributes.find(p.heading)
	if a == nil {
		return b.top.failFile(fmt.Sprintf("columns chooses %s, but the nodes have no such attribute; they have %s", show(p.heading), b.net.nodeAttributes.list()))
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
