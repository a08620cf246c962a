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
}

func readGEXF(b *builder, x *xmlScanner) error {
	b.format = "GEXF"
	// Gephi gives a weight as an attribute that it need not declare.
	g := &gexf{builder: b, x: x, nodeTitles: map[string]string{}, edgeTitles: map[string]string{"weight": "weight"}}
	graphs := 0
	return x.children(func(e element) error {
		if !e.is("graph") {
			return nil
		}
		graphs++
		if graphs > 1 {
			return b.top.fail(e.line, secondNetworkAdvice)
		}
		g.directed = strings.EqualFold(e.attr("defaultedgetype"), "directed")
		return x.children(g.readPart)
	})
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
	properties, spells, err := g.readContent(e, g.nodeTitles)
	for _, p := range slices.Concat(properties, slices.Concat(spells...)) {
		g.net.nodeAttributes.set(p.name, node, p.value)
	}
	return err
}

// readEdge adds an edge once for each spell, which is a time when it exists.
func (g *gexf) readEdge(e element) error {
	properties, spells, err := g.readContent(e, g.edgeTitles)
	if err != nil {
		return err
	}
	directed := g.directed
	if own := e.attr("type"); own != "" {
		directed = strings.EqualFold(own, "directed")
	}
	source, target := e.attr("source"), e.attr("target")
	for _, spell := range spells {
		edge, err := g.linkIDs(source, target, directed, e.line)
		if err != nil {
			return err
		}
		g.copiedBytes += len(source) + len(target)
		for _, p := range slices.Concat(properties, spell) {
			g.net.edgeAttributes.set(p.name, edge, p.value)
			g.copiedBytes += len(p.name) + len(p.value) + 1
		}
		if g.copiedBytes > maxCopies*g.top.data.Bytes+1<<20 {
			return g.top.fail(e.line, fmt.Sprintf("with a copy for each spell, the edges' attributes are over the limit of %d times the file's size; remove some", maxCopies))
		}
	}
	return nil
}

// readContent returns the properties of a node or an edge, and the times of at least one spell.
func (g *gexf) readContent(owner element, titles map[string]string) (properties []property, spells [][]property, err error) {
	properties = propertiesOf(owner, "label", "weight", "kind", "pid")
	readValue := func(e element) error {
		id := cmp.Or(e.attr("for"), e.attr("id"))
		title, declared := titles[id]
		if !declared {
			return g.top.fail(e.line, fmt.Sprintf("the attribute %s is not declared; add an <attribute> with that id above the nodes", show(id)))
		}
		properties = append(properties, property{title, e.attr("value")})
		return nil
	}
	readSpell := func(e element) error {
		spells = append(spells, spellOf(e))
		return nil
	}
	err = g.x.children(func(e element) error {
		switch {
		case e.is("attvalues"):
			return g.x.children(readValue)
		case e.is("spells"), e.is("slices"):
			return g.x.children(readSpell)
		case e.is("position"):
			properties = append(properties, propertiesOf(e, "x", "y", "z")...)
			return nil
		}
		return g.readPart(e)
	})
	if spells == nil {
		spells = append(spells, spellOf(owner))
	}
	return properties, spells, err
}

func spellOf(e element) []property { return propertiesOf(e, "start", "end", "timestamp") }

// propertiesOf returns those of some XML attributes that an element has.
func propertiesOf(e element, names ...string) (properties []property) {
	for _, name := range names {
		if value := e.attr(name); value != "" {
			properties = append(properties, property{name, value})
		}
	}
	return properties
}
