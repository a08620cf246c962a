package table

import (
	"cmp"
	"fmt"
	"strings"
)

// A graphML is a GraphML file being read. Graphs within nodes become part of the whole.
type graphML struct {
	*builder
	x    *xmlScanner
	keys map[[2]string]*attribute // by "graph", "node" or "edge", and the key's id
}

func readGraphML(b *builder, x *xmlScanner) error {
	b.format = "GraphML"
	g := &graphML{b, x, map[[2]string]*attribute{}}
	return x.onlyGraph(g.readKey, func(e element) error { return g.readGraph(e, false) })
}

func (g *graphML) readKey(e element) error {
	var declared []*attribute
	for owner, attributes := range map[string]*attributes{"graph": &g.net.graphAttributes, "node": &g.net.nodeAttributes, "edge": &g.net.edgeAttributes} {
		if meant := e.attr("for"); meant == owner || meant == "all" || meant == "" {
			a := attributes.add(cmp.Or(e.attr("attr.name"), e.attr("id")))
			g.keys[[2]string{owner, e.attr("id")}], declared = a, append(declared, a)
		}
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
	return g.x.children(func(e element) (err error) {
		var owner int
		switch own := e.attr("directed"); {
		case e.is("node"):
			owner, err = g.declare(e.attr("id"), e.line)
		case e.is("edge"):
			owner, err = g.linkIDs(e.attr("source"), e.attr("target"), isTrue(own) || own == "" && directed, e.line)
		case e.is("data") && g.keys[[2]string{"graph", e.attr("key")}] != nil:
			return g.readContent(e, "graph", 0, directed)
		case e.is("hyperedge"):
			err = g.top.fail(e.line, "a hyperedge cannot be read; replace it with edges between pairs")
		default:
			return nil
		}
		if err != nil {
			return err
		}
		return g.x.children(func(child element) error { return g.readContent(child, e.Name.Local, owner, directed) })
	})
}

// readContent reads an element within a graph, a node or an edge.
func (g *graphML) readContent(e element, kind string, owner int, directed bool) error {
	switch a := g.keys[[2]string{kind, e.attr("key")}]; {
	case e.is("graph"):
		return g.readGraph(e, directed)
	case e.is("data") && a == nil:
		return g.top.fail(e.line, fmt.Sprintf("the key %s is not declared for this element; add a <key> with that id above the graph", show(e.attr("key"))))
	case e.is("data"):
		value, err := g.x.text()
		a.set(owner, value)
		return err
	}
	return nil
}
