package table

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// maxCopies bounds what spells copy of their edges' attributes, in multiples of the file's size.
const maxCopies = 16

// A gexf is a GEXF file being read. Nodes within nodes become part of the whole.
type gexf struct {
	*builder
	x        *xmlScanner
	directed bool
	// The name of each attribute, by its id.
	nodeTitles, edgeTitles map[string]string
	copiedBytes            int
	timed                  bool // some edge has a time
}

func readGEXF(b *builder, x *xmlScanner) error {
	b.format = "GEXF"
	// Gephi gives a weight as an attribute that it need not declare.
	g := &gexf{builder: b, x: x, nodeTitles: map[string]string{}, edgeTitles: map[string]string{"weight": "weight"}}
	err := x.onlyGraph(skipElement, func(e element) error {
		g.directed = strings.EqualFold(e.attr("defaultedgetype"), "directed")
		return x.children(g.readPart)
	})
	// A choice of times or ends is met from the attributes, as in other formats.
	if !g.timed || b.chosen.has("time") || b.chosen.has("end") || b.chosen.has("duration") {
		b.net.Times, b.net.Ends, b.net.OpenEnds = nil, nil, nil
		return err
	}
	b.taken = append(b.taken, "times from its spells")
	return cmp.Or(err, b.closeStarts())
}

// readPart reads an element of the graph, or of a node that holds others.
func (g *gexf) readPart(e element) error {
	switch {
	case e.is("attributes") && e.attr("class") == "edge":
		return g.readDeclarations(&g.net.edgeAttributes, g.edgeTitles)
	case e.is("attributes") && e.attr("class") != "graph":
		return g.readDeclarations(&g.net.nodeAttributes, g.nodeTitles)
	case e.is("nodes"), e.is("edges"):
		return g.x.children(g.readPart)
	case e.is("node"):
		return g.readNode(e)
	case e.is("edge"):
		return g.readEdge(e)
	}
	return nil
}

func (g *gexf) readDeclarations(into *attributes, titles map[string]string) error {
	return g.x.children(func(e element) error {
		title := cmp.Or(e.attr("title"), e.attr("id"))
		if len(title) > maxNameBytes {
			return g.top.fail(e.line, longNameAdvice(title))
		}
		titles[e.attr("id")] = title
		return g.x.readDefault(into.add(title))
	})
}

func (g *gexf) readNode(e element) error {
	node, err := g.declare(e.attr("id"), e.line)
	if err != nil {
		return err
	}
	c, err := g.readContent(e, g.nodeTitles, "")
	for _, s := range c.spells {
		c.properties = append(c.properties, s.properties...)
	}
	g.net.nodeAttributes.setAll(node, c.properties)
	return err
}

// readEdge adds an edge once for each spell in which it exists with one weight.
func (g *gexf) readEdge(e element) error {
	c, err := g.readContent(e, g.edgeTitles, cmp.Or(key(g.chosen.find("weight").heading), "weight"))
	if err != nil {
		return err
	}
	directed := strings.EqualFold(e.attr("type"), "directed") || e.attr("type") == "" && g.directed
	source, target := e.attr("source"), e.attr("target")
	for s := range weighSpells(c.spells, c.weights) {
		edge, err := g.linkIDs(source, target, directed, e.line)
		if err != nil {
			return err
		}
		g.timed = g.timed || s.bounded()
		g.net.Times, g.net.Ends, g.net.OpenEnds = append(g.net.Times, s.start), append(g.net.Ends, s.end), append(g.net.OpenEnds, s.openEnd)
		g.copiedBytes += len(source) + len(target)
		for _, p := range slices.Concat(c.properties, s.properties) {
			g.net.edgeAttributes.set(p.name, edge, p.value)
			g.copiedBytes += len(p.name) + len(p.value) + 1
		}
		if g.copiedBytes > maxCopies*g.top.data.Bytes+1<<20 {
			return g.top.fail(e.line, fmt.Sprintf("with a copy for each spell, the edges' attributes are over the limit of %d times the file's size; remove some", maxCopies))
		}
	}
	return nil
}

// gexfContent is what a node or an edge holds. Each weight is the one property of the spell in which it holds.
type gexfContent struct {
	properties      []property
	spells, weights []spell
}

// readContent takes the key of the attribute whose changes divide a spell, if there is one.
func (g *gexf) readContent(owner element, titles map[string]string, weightTitle string) (c gexfContent, err error) {
	c.properties = owner.properties("label", "weight", "kind", "pid")
	readValue := func(e element) error {
		id := cmp.Or(e.attr("for"), e.attr("id"))
		title, declared := titles[id]
		if !declared {
			return g.top.fail(e.line, fmt.Sprintf("the attribute %s is not declared; add an <attribute> with that id above the nodes", show(id)))
		}
		value := property{title, e.attr("value")}
		if weightTitle == "" || key(title) != weightTitle {
			c.properties = append(c.properties, value)
			return nil
		}
		// The value overrules a weight in the edge's own tag.
		c.properties = slices.DeleteFunc(c.properties, func(p property) bool { return key(p.name) == weightTitle })
		spells, err := g.spellsOf(e)
		if spells == nil {
			spells = []spell{always}
		}
		for _, s := range spells {
			s.properties = []property{value}
			c.weights = append(c.weights, s)
		}
		return err
	}
	readSpell := func(e element) error {
		spells, err := g.spellsOf(e)
		c.spells = append(c.spells, spells...)
		return err
	}
	err = g.x.children(func(e element) error {
		switch {
		case e.is("attvalues"):
			return g.x.children(readValue)
		case e.is("spells"), e.is("slices"):
			return g.x.children(readSpell)
		case e.is("position"):
			c.properties = append(c.properties, e.properties("x", "y", "z")...)
		}
		return g.readPart(e)
	})
	if err == nil && c.spells == nil {
		err = readSpell(owner)
	}
	return c, err
}
