package table

import (
	"cmp"
	"fmt"
	"strings"
)

// A graphML is a GraphML file being read. Graphs within nodes become part of the whole.
type graphML struct {
	*builder
	x *xmlScanner
	// The attributes that each key declares, by its id.
	nodeKeys, edgeKeys map[string]*attribute
}

func readGraphML(b *builder, x *xmlScanner) error {
	b.format = "GraphML"
	g := &graphML{b, x, map[string]*attribute{}, map[string]*attribute{}}
	graphs := 0
	return x.children(func(e element) error {
		switch {
		case e.is("key"):
			return g.readKey(e)
		case e.is("graph") && graphs > 0:
			return b.top.fail(e.line, secondNetworkAdvice)
		case e.is("graph"):
			graphs++
			return g.readGraph(e, false)
		}
		return nil
	})
}

func (g *graphML) readKey(e element) error {
	id, owner := e.attr("id"), cmp.Or(e.attr("for"), "all")
	name := cmp.Or(e.attr("attr.name"), id)
	var declared []*attribute
	if owner == "node" || owner == "all" {
		g.nodeKeys[id] = g.net.nodeAttributes.add(name)
		declared = append(declared, g.nodeKeys[id])
	}
	if owner == "edge" || owner == "all" {
		g.edgeKeys[id] = g.net.edgeAttributes.add(name)
		declared = append(declared, g.edgeKeys[id])
	}
	return g.x.readDefault(declared...)
}

// readDefault gives attributes the value in a child "default" of the element that was just opened.
func (x *xmlScanner) readDefault(declared ...*attribute) error {
	return x.children(func(child element) error {
		if !child.is("default") {
			return nil
		}
		value, err := x.text()
		for _, a := range declared {
			a.fallback = value
		}
		return err
	})
}

func (g *graphML) readGraph(graph element, directed bool) error {
	if standard := graph.attr("edgedefault"); standard != "" {
		directed = strings.EqualFold(standard, "directed")
	}
	return g.x.children(func(e element) error {
		switch {
		case e.is("node"):
			node, err := g.declare(e.attr("id"), e.line)
			if err != nil {
				return err
			}
			return g.readContent(g.nodeKeys, node, directed)
		case e.is("edge"):
			own := e.attr("directed")
			edge, err := g.linkIDs(e.attr("source"), e.attr("target"), isTrue(own) || own == "" && directed, e.line)
			if err != nil {
				return err
			}
			return g.readContent(g.edgeKeys, edge, directed)
		case e.is("hyperedge"):
			return g.top.fail(e.line, "a hyperedge cannot be read; replace it with edges between pairs")
		}
		return nil
	})
}

// readContent reads what is within a node or an edge.
func (g *graphML) readContent(keys map[string]*attribute, owner int, directed bool) error {
	return g.x.children(func(e element) error {
		switch {
		case e.is("graph"):
			return g.readGraph(e, directed)
		case !e.is("data"):
			return nil
		}
		a := keys[e.attr("key")]
		if a == nil {
			return g.top.fail(e.line, fmt.Sprintf("the key %s is not declared for this element; add a <key> with that id above the graph", show(e.attr("key"))))
		}
		value, err := g.x.text()
		a.set(owner, value)
		return err
	})
}
