package table

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var pajekStart = regexp.MustCompile(`(?i)^"?\*(vertices[\s,;|"]+\d|network($|\s))`)

// A pajek is a Pajek file being read. Each section starts with a line such as
// *Vertices or *Edges, and nodes are numbered from 1.
type pajek struct {
	*builder
	body      scanner
	count     int // of nodes, or -1 before *Vertices
	firstMode int // how many nodes are of the first of two modes, or 0

	// The section under way.
	take     func(r *row) error
	directed bool
	relation string
	// A matrix that is under way began on matrixLine, which is otherwise 0, and has had so many values.
	matrixLine, values int
}

// readPajek takes a scanner at the first section.
func readPajek(b *builder, s scanner) error {
	b.format = "Pajek"
	s.sep = ' '
	p := &pajek{builder: b, body: s, count: -1}
	p.take = p.expectVertices
	for r := (row{}); p.body.nextData(&r); {
		var err error
		switch {
		case r.fault != "":
			err = errors.New(r.fault)
		case strings.HasPrefix(r.cells[0], "*"):
			if err := p.endSection(); err != nil {
				return err
			}
			if err := p.startSection(&r); err != nil {
				return err
			}
		default:
			err = p.take(&r)
		}
		if err != nil {
			return s.fail(r.line, err.Error())
		}
	}
	if err := p.endSection(); err != nil {
		return err
	}
	if p.firstMode > 0 {
		b.markModes(func(node int) bool { return node >= p.firstMode })
	}
	b.takeLabels()
	return b.takeAttributes()
}

func (p *pajek) expectVertices(r *row) error {
	return fmt.Errorf("%s comes before *Vertices, which must be first; move it", show(r.text))
}

func (p *pajek) startSection(r *row) error {
	section := strings.ToLower(r.cells[0])
	p.directed = section != "*edges" && section != "*edgeslist"
	p.relation = ""
	if number, ok := strings.CutPrefix(r.cell(1), ":"); ok {
		p.relation = cmp.Or(r.cell(2), number)
	}
	switch {
	case section == "*network" && p.count < 0:
	case section == "*vertices" && p.count < 0:
		return p.startVertices(r)
	case p.count < 0:
		return p.body.fail(r.line, p.expectVertices(r).Error())
	case section == "*edges", section == "*arcs":
		p.take = p.takeEdge
	case section == "*edgeslist", section == "*arcslist":
		p.take = p.takeList
	case section == "*matrix":
		p.take = p.takeMatrixRow
		p.matrixLine = r.line
		p.values = 0
	case section == "*partition", section == "*vector", section == "*permutation":
		p.startValues(cmp.Or(strings.Join(r.cells[1:], " "), section[1:]))
	case section == "*network", section == "*vertices":
		return p.body.fail(r.line, secondNetworkAdvice)
	default:
		return p.body.fail(r.line, fmt.Sprintf("%s is not a section that can be read; those are *Vertices, *Edges, *Arcs, *Edgeslist, *Arcslist, *Matrix, *Partition and *Vector", show(r.text)))
	}
	return nil
}

func (p *pajek) endSection() error {
	if rows, columns := p.matrixSize(); p.matrixLine > 0 && p.values != rows*columns {
		return p.body.fail(p.matrixLine, fmt.Sprintf("this matrix has %d values, not %d rows of %d; correct it", p.values, rows, columns))
	}
	p.matrixLine = 0
	return nil
}

func (p *pajek) startVertices(r *row) error {
	count, ok := plainNumber(r.cell(1))
	firstMode, twoModes := plainNumber(r.cell(2))
	if !ok || firstMode > count || !twoModes && r.cell(2) != "" {
		return p.body.fail(r.line, show(r.text)+" does not give the number of nodes; write it as *Vertices 4, with spaces between values")
	}
	if err := p.checkCount(count, r.line); err != nil {
		return err
	}
	p.count = count
	p.firstMode = firstMode
	p.declared = make([]bool, count)
	p.addNumbered("", 1, count)
	p.take = p.takeVertex
	return nil
}

func (p *pajek) node(cell string) (int, error) {
	node, ok := indexIn(cell, 1, p.count)
	if !ok {
		return 0, fmt.Errorf("%s is not the number of a node; those are from 1 to %d", show(cell), p.count)
	}
	return node, nil
}

// takeVertex reads a number, and then optionally a label, a position, a shape and named values.
func (p *pajek) takeVertex(r *row) error {
	node, err := p.node(r.cells[0])
	if err != nil {
		return err
	}
	if p.declared[node] {
		return fmt.Errorf("node %d is listed twice; remove one, or put *Edges above the edges", node+1)
	}
	p.declared[node] = true
	attributes := &p.net.nodeAttributes
	attributes.set("label", node, r.cell(1))
	rest := r.cells[min(2, len(r.cells)):]
	for _, axis := range []string{"x", "y", "z"} {
		if len(rest) > 0 && isNumber(rest[0]) {
			attributes.set(axis, node, rest[0])
			rest = rest[1:]
		}
	}
	if len(rest) > 0 && slices.Contains(pajekShapes, rest[0]) {
		attributes.set("shape", node, rest[0])
		rest = rest[1:]
	}
	setNamedValues(attributes, node, rest)
	return nil
}

var pajekShapes = strings.Fields("ellipse box diamond triangle cross empty house man woman")

// takeEdge reads an optional relation such as "2:", two nodes, an optional weight and named values.
func (p *pajek) takeEdge(r *row) error {
	cells, relation := r.cells, p.relation
	if number, ok := strings.CutSuffix(cells[0], ":"); ok {
		cells, relation = cells[1:], number
	}
	if len(cells) < 2 {
		return fmt.Errorf("%s does not have two nodes separated by a space; complete the row", show(r.text))
	}
	from, err := p.node(cells[0])
	if err != nil {
		return err
	}
	to, err := p.node(cells[1])
	if err != nil {
		return err
	}
	weight, rest := "", cells[2:]
	if len(rest) > 0 && (startsWithDigitOrSign(rest[0]) || len(rest) == 1 && !strings.HasPrefix(rest[0], "[")) {
		weight, rest = rest[0], rest[1:]
	}
	edge := p.add(from, to, weight, relation, r.line)
	setNamedValues(&p.net.edgeAttributes, edge, rest)
	return nil
}

// takeList reads a node and all its neighbours.
func (p *pajek) takeList(r *row) error {
	from, err := p.node(r.cells[0])
	if err != nil {
		return err
	}
	for _, cell := range r.cells[1:] {
		to, err := p.node(cell)
		if err != nil {
			return err
		}
		p.add(from, to, "", p.relation, r.line)
	}
	return nil
}

func (p *pajek) matrixSize() (rows, columns int) {
	if p.firstMode > 0 {
		return p.firstMode, p.count - p.firstMode
	}
	return p.count, p.count
}

func (p *pajek) takeMatrixRow(r *row) error {
	rows, columns := p.matrixSize()
	p.directed = p.firstMode == 0
	for _, cell := range r.cells {
		value, err := parseNumber(cell)
		if err != nil {
			return err
		}
		if value != 0 && p.values < rows*columns {
			p.add(p.values/columns, p.firstMode+p.values%columns, cell, p.relation, r.line)
		}
		p.values++
	}
	return nil
}

func (p *pajek) add(from, to int, weight, relation string, line int) (edge int) {
	edge = p.link(from, to, p.directed, line)
	p.net.edgeAttributes.set("weight", edge, weight)
	// A relation's name is copied for each edge, so only its start is kept.
	p.net.edgeAttributes.set("relation", edge, strings.ToValidUTF8(clip(relation, 64), ""))
	return edge
}

// startValues begins a section of a project file that has a value for each node.
func (p *pajek) startValues(name string) {
	var r row
	if ahead := p.body; ahead.nextData(&r) && strings.EqualFold(r.cell(0), "*vertices") {
		p.body = ahead
	}
	values, node := p.net.nodeAttributes.add(name), 0
	p.take = func(r *row) error {
		if node == p.count {
			return fmt.Errorf("%s has more values than the %d nodes; correct it", show(name), p.count)
		}
		values.set(node, r.cells[0])
		node++
		return nil
	}
}

// setNamedValues takes pairs of a name and a value, and intervals of time such as [1-5,7].
func setNamedValues(into *attributes, owner int, cells []string) {
	for len(cells) > 0 {
		switch {
		case strings.HasPrefix(cells[0], "["):
			into.set("intervals", owner, strings.Join(cells, " "))
			return
		case len(cells) == 1:
			into.set("note", owner, cells[0])
			return
		}
		into.set(cells[0], owner, cells[1])
		cells = cells[2:]
	}
}
