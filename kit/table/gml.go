package table

import (
	"fmt"
	"slices"
	"strings"
)

// isGML reports whether a file opens the list "graph" after a few pairs such as Creator.
func isGML(top scanner) bool {
	s := gmlScanner{scanner: top}
	for range headerRows {
		p, more, err := s.pair()
		if !more || err != nil || p.list {
			return p.list && strings.EqualFold(p.key, "graph")
		}
	}
	return false
}

// A gml is a GML file being read.
type gml struct {
	*builder
	s          gmlScanner
	properties []property // of the node or edge under way
}

func readGML(b *builder) error {
	b.format = "GML"
	g := &gml{builder: b, s: gmlScanner{scanner: b.top}}
	graphs := 0
	err := g.s.pairs(func(p gmlPair) error {
		if !p.list || !strings.EqualFold(p.key, "graph") {
			return nil
		}
		graphs++
		if graphs > 1 {
			return b.top.fail(p.line, secondNetworkAdvice)
		}
		return g.readGraph()
	})
	if err != nil {
		return err
	}
	if err := g.checkDeclared(); err != nil {
		return err
	}
	b.takeLabels()
	return b.takeAttributes()
}

func (g *gml) readGraph() error {
	directed := false
	err := g.s.pairs(func(p gmlPair) error {
		switch name := strings.ToLower(p.key); {
		case name == "directed":
			directed = isTrue(p.value)
		case name == "node" && p.list:
			return g.readNode(p.line)
		case name == "edge" && p.list:
			return g.readEdge(p.line)
		}
		return nil
	})
	// The graph may give its direction last, and Gephi gives each edge its own.
	own := g.net.edgeAttributes.add("directed")
	for edge, value := range own.all(g.net.edges.count) {
		g.net.Directed[edge] = isTrue(value) || value == "" && directed
	}
	g.net.edgeAttributes.remove(own)
	return err
}

func isTrue(value string) bool { return value == "1" || strings.EqualFold(value, "true") }

func (g *gml) readNode(line int) error {
	if err := g.readProperties(""); err != nil {
		return err
	}
	node, err := g.declare(g.take("id"), line)
	if err != nil {
		return err
	}
	g.giveRest(&g.net.nodeAttributes, node)
	return nil
}

func (g *gml) readEdge(line int) error {
	if err := g.readProperties(""); err != nil {
		return err
	}
	source := g.take("source")
	target := g.take("target")
	edge, err := g.linkIDs(source, target, false, line)
	if err != nil {
		return err
	}
	g.giveRest(&g.net.edgeAttributes, edge)
	return nil
}

// readProperties names what is in a nested list by both keys, as in graphics.x.
func (g *gml) readProperties(prefix string) error {
	return g.s.pairs(func(p gmlPair) error {
		name := prefix + p.key
		switch {
		case len(name) > maxNameBytes:
			return g.top.fail(p.line, longNameAdvice(name))
		case p.list:
			return g.readProperties(name + ".")
		case p.value != "_networkx_list_start": // how networkx marks a list of one value
			g.properties = append(g.properties, property{name, p.value})
		}
		return nil
	})
}

// take removes a property and returns its value, or "".
func (g *gml) take(name string) string {
	i := slices.IndexFunc(g.properties, func(p property) bool { return strings.EqualFold(p.name, name) })
	if i < 0 {
		return ""
	}
	value := g.properties[i].value
	g.properties = slices.Delete(g.properties, i, i+1)
	return value
}

func (g *gml) giveRest(into *attributes, owner int) {
	for _, p := range g.properties {
		into.set(p.name, owner, p.value)
	}
	g.properties = g.properties[:0]
}

// checkDeclared refuses an edge to an id that no node has, which may be a label.
func (g *gml) checkDeclared() error {
	for _, e := range g.net.Edges() {
		for _, node := range [2]int{e.From, e.To} {
			if node >= len(g.declared) || !g.declared[node] {
				return g.top.fail(e.Line, fmt.Sprintf("this edge has the end %s, but no node has that id; correct it, or add the node", show(g.nodes.names[node])))
			}
		}
	}
	return nil
}
