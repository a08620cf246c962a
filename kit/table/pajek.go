package table

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

var (
	pajekStart  = compile(`(?i)^"?\*(vertices[\s,;|"]+\d|network($|\s))`)
	pajekShapes = strings.Fields("ellipse box diamond triangle cross empty house man woman")
)

// A pajek is a Pajek file being read. Each section starts with a line such as
// *Vertices or *Edges, and nodes are numbered from 1.
type pajek struct {
	*builder
	body      scanner
	next      row // the start of the next section, or empty at the end
	firstMode int // how many nodes are of the first of two modes, or 0
	// Of the section under way.
	directed bool
	relation string
}

// readPajek takes a scanner at the first section.
func readPajek(b *builder, s scanner) error {
	b.format = "Pajek"
	s.sep, s.anyWidth = ' ', true
	p := &pajek{builder: b, body: s}
	if p.body.nextData(&p.next); strings.EqualFold(p.next.cell(0), "*network") {
		p.body.nextData(&p.next)
	}
	err := p.readVertices(p.next)
	for err == nil && p.next.line > 0 {
		err = p.readSection(p.next)
	}
	if p.firstMode > 0 {
		b.markModes(func(node int) bool { return node >= p.firstMode })
	}
	b.takeLabels()
	return err
}

// eachRow gives take those of the section under way.
func (p *pajek) eachRow(take func(r *row) error) (err error) {
	for p.next = (row{}); err == nil && p.body.nextData(&p.next) && !strings.HasPrefix(p.next.cell(0), "*"); {
		if p.next.fault != "" {
			return p.body.fail(p.next.line, p.next.fault)
		}
		err = take(&p.next)
	}
	if err != nil {
		return p.body.fail(p.next.line, err.Error())
	}
	return nil
}

func (p *pajek) readVertices(start row) error {
	count, ok := plainNumber(start.cell(1))
	firstMode, twoModes := plainNumber(start.cell(2))
	if !strings.EqualFold(start.cell(0), "*vertices") || !ok || firstMode > count || !twoModes && start.cell(2) != "" {
		return p.body.fail(p.body.line, show(start.text)+" does not give the number of nodes, which must come first; write it as *Vertices 4, with spaces between values")
	}
	if err := p.addNumbered("", 1, count, start.line); err != nil {
		return err
	}
	p.firstMode, p.declared = firstMode, make([]bool, count)
	return p.eachRow(p.takeVertex)
}

func (p *pajek) readSection(start row) error {
	section := strings.ToLower(start.cells[0])
	p.directed, p.relation = strings.HasPrefix(section, "*arcs") || section == "*matrix" && p.firstMode == 0, ""
	if number, ok := strings.CutPrefix(start.cell(1), ":"); ok {
		p.relation = cmp.Or(start.cell(2), number)
	}
	switch section {
	case "*edges", "*arcs":
		return p.eachRow(p.takeEdge)
	case "*edgeslist", "*arcslist":
		return p.eachRow(func(r *row) error { return p.join(r.cells[0], r.cells[1:], "", r.line) })
	case "*matrix":
		return p.readMatrix(start.line)
	case "*partition", "*vector", "*permutation":
		return p.readValues(cmp.Or(strings.Join(start.cells[1:], " "), section[1:]))
	case "*network", "*vertices":
		return p.body.fail(start.line, secondNetworkAdvice)
	}
	return p.body.fail(start.line, show(start.text)+" is not a section that can be read; those are *Vertices, *Edges, *Arcs, *Edgeslist, *Arcslist, *Matrix, *Partition and *Vector")
}

func (p *pajek) node(cell string) (int, error) {
	node, ok := indexIn(cell, 1, len(p.declared))
	if !ok {
		return 0, fmt.Errorf("%s is not the number of a node; those are from 1 to %d", show(cell), len(p.declared))
	}
	return node, nil
}

// takeVertex reads a number, and then optionally a label, a position, a shape and named values.
func (p *pajek) takeVertex(r *row) error {
	node, err := p.node(r.cells[0])
	if err != nil || p.declared[node] {
		return cmp.Or(err, fmt.Errorf("node %d is listed twice; remove one, or put *Edges above the edges", node+1))
	}
	p.declared[node] = true
	p.net.nodeAttributes.set("label", node, r.cell(1))
	rest := r.cells[min(2, len(r.cells)):]
	for _, name := range []string{"x", "y", "z", "shape"} {
		if len(rest) > 0 && (name != "shape" && isNumber(rest[0]) || name == "shape" && slices.Contains(pajekShapes, rest[0])) {
			p.net.nodeAttributes.set(name, node, rest[0])
			rest = rest[1:]
		}
	}
	setNamedValues(&p.net.nodeAttributes, node, rest)
	return nil
}

// takeEdge reads an optional relation such as "2:", two nodes, an optional weight and named values.
func (p *pajek) takeEdge(r *row) error {
	cells := r.cells
	if number, ok := strings.CutSuffix(cells[0], ":"); ok {
		defer func(section string) { p.relation = section }(p.relation)
		cells, p.relation = cells[1:], number
	}
	if len(cells) < 2 {
		return fmt.Errorf("%s does not have two nodes separated by a space; complete the row", show(r.text))
	}
	weight, rest := "", cells[2:]
	if len(rest) > 0 && (startsWithDigitOrSign(rest[0]) || len(rest) == 1 && !strings.HasPrefix(rest[0], "[")) {
		weight, rest = rest[0], rest[1:]
	}
	err := p.join(cells[0], cells[1:2], weight, r.line)
	setNamedValues(&p.net.edgeAttributes, p.net.edges.count-1, rest)
	return err
}

// join adds an edge from a node to each of some others.
func (p *pajek) join(source string, targets []string, weight string, line int) error {
	from, err := p.node(source)
	for _, target := range targets {
		to, toErr := p.node(target)
		if err = cmp.Or(err, toErr); err == nil {
			p.add(from, to, weight, line)
		}
	}
	return err
}

func (p *pajek) add(from, to int, weight string, line int) {
	edge := p.link(from, to, p.directed, line)
	p.net.edgeAttributes.set("weight", edge, weight)
	// A relation's name is copied for each edge, so only its start is kept.
	p.net.edgeAttributes.set("relation", edge, strings.ToValidUTF8(clip(p.relation, 64), ""))
}

func (p *pajek) readMatrix(line int) error {
	rows, columns, values := cmp.Or(p.firstMode, len(p.declared)), len(p.declared)-p.firstMode, 0
	err := p.eachRow(func(r *row) error {
		for _, cell := range r.cells {
			if value, err := parseNumber(cell); err != nil {
				return err
			} else if value != 0 && values < rows*columns {
				p.add(values/columns, p.firstMode+values%columns, cell, r.line)
			}
			values++
		}
		return nil
	})
	if err == nil && values != rows*columns {
		return p.body.fail(line, fmt.Sprintf("this matrix has %d values, not %d rows of %d; correct it", values, rows, columns))
	}
	return err
}

// readValues reads a section of a project file that has a value for each node.
func (p *pajek) readValues(name string) error {
	if ahead, r := p.body, (row{}); ahead.nextData(&r) && strings.EqualFold(r.cell(0), "*vertices") {
		p.body = ahead
	}
	values, node := p.net.nodeAttributes.add(name), 0
	return p.eachRow(func(r *row) error {
		if node == len(p.declared) {
			return fmt.Errorf("%s has more values than the %d nodes; correct it", show(name), node)
		}
		values.set(node, r.cells[0])
		node++
		return nil
	})
}

// setNamedValues takes pairs of a name and a value, and intervals of time such as [1-5,7].
func setNamedValues(into *attributes, owner int, cells []string) {
	for ; len(cells) > 1 && !strings.HasPrefix(cells[0], "["); cells = cells[2:] {
		into.set(cells[0], owner, cells[1])
	}
	if rest := strings.Join(cells, " "); strings.HasPrefix(rest, "[") {
		into.set("intervals", owner, rest)
	} else {
		into.set("note", owner, rest)
	}
}
