package table

import (
	"errors"
	"fmt"
	"strings"
)

// A Network is the content of an edge list.
type Network struct {
	// Names holds each node's name, in order of first appearance.
	Names []string
	// Edges holds one edge per row, in the file's order, with repeats and loops kept.
	Edges []Edge
}

// An Edge is one row of an edge list.
type Edge struct {
	From, To int     // indexes into Network.Names
	Weight   float64 // finite, of any sign; 1 where the row gives none
	Line     int     // the row's line in the file, for the model's own messages
}

// ReadEdges reads an edge list: rows of two names and an optional number.
// Names are text, so "7" and "07" differ, as do "Ann" and "ann". A header such
// as from,to,weight is optional; with one, the columns may be in any order and
// among others. A file with no edges is an error.
func ReadEdges(path string) (*Network, error) {
	s, err := open(path)
	if err != nil {
		return nil, err
	}
	return readEdges(s)
}

func readEdges(s scanner) (*Network, error) {
	if strings.HasPrefix(s.rest, "%%MatrixMarket") {
		return nil, s.fail(1, "this is a Matrix Market file, whose row of sizes is no edge; remove this line and that row")
	}
	form, err := findForm(s)
	if err != nil {
		return nil, err
	}
	s = form.body
	net := &Network{Edges: make([]Edge, 0, s.rowsLeft(2))}
	index := nodeIndex{}
	node := func(name string) int {
		i, ok := index[name]
		if !ok {
			// A copy, so that the name does not keep the whole file in memory.
			i, name = len(net.Names), strings.Clone(name)
			index[name], net.Names = i, append(net.Names, name)
		}
		return i
	}
	weights := numbers{body: s, column: form.weight}
	for r := (row{}); s.next(&r); {
		if r.comment {
			if form.couldBeEdge(&r) {
				return nil, s.fail(r.line, taggedAdvice)
			}
			continue
		}
		if r.repeats(form.header) {
			form.repeatLine = r.line
			continue
		}
		if err := form.check(&r); err != nil {
			return nil, s.fail(r.line, err.Error())
		}
		edge := Edge{From: node(r.cells[form.from]), To: node(r.cells[form.to]), Weight: 1, Line: r.line}
		if cell := r.cell(form.weight); cell != "" {
			if edge.Weight, err = weights.float(cell, 64); err != nil {
				return nil, s.fail(r.line, err.Error())
			}
		}
		net.Edges = append(net.Edges, edge)
	}
	if err := form.checkSkipped(index); err != nil {
		return nil, err
	}
	if err := checkNames(s, net, index); err != nil {
		return nil, err
	}
	if len(net.Edges) == 0 {
		return nil, fmt.Errorf("%s: there are no edges; each row needs two names and an optional number", s.path)
	}
	return net, nil
}

// check says what keeps a row from being an edge, apart from its weight.
func (f *edgeForm) check(r *row) error {
	if f.body.sep == '\t' && len(r.cells) == 1 && f.header == nil && !r.quoted {
		// Numbered nodes hold no spaces, so here a space stands for a tab.
		if words := strings.Fields(r.cells[0]); f.numbered && len(words) > 1 && isNumber(words[0]) && isNumber(words[1]) {
			r.cells = words
		}
	}
	from, to := r.cell(f.from), r.cell(f.to)
	switch {
	case r.fault != "":
		return errors.New(r.fault)
	case from == "" || to == "":
		return fmt.Errorf("%s does not have two names separated by %s; complete the row, or start it with \"# \"",
			show(r.text), separatorName(f.body.sep))
	case f.header != nil && len(r.cells) > len(f.header):
		return errors.New(tooWide(r, len(f.header)))
	case f.header == nil && len(r.cells) > 3:
		return fmt.Errorf("%s has %d values, not two names and an optional number; quote values that hold %s, or name the columns in a header such as from,to,weight,note",
			show(r.text), len(r.cells), separatorName(f.body.sep))
	case r.spans && strings.Contains(from+to, "\n"):
		return errors.New("a quoted name runs over the end of the line; close the quote")
	case !r.quoted && strings.Contains(to, " # "):
		return fmt.Errorf("%s could end in a comment; put the name in quotes, or the comment on its own line", show(to))
	}
	return nil
}

// couldBeEdge reports whether a comment could as well be an edge. Among
// numbered nodes it cannot: there "#1 2" is a row that was commented out.
func (f *edgeForm) couldBeEdge(r *row) bool {
	if f.numbered && f.from*f.to == 0 || !r.tagged() || f.check(r) != nil {
		return false
	}
	if first, _ := uncomment(r.cells[0]); len(r.cells) > 1 && namesEnds(first, r.cells[1]) {
		return false
	}
	return r.cell(f.weight) == "" || isNumber(r.cell(f.weight))
}

func separatorName(sep byte) string {
	switch sep {
	case '\t':
		return "a tab"
	case ' ':
		return "a space"
	}
	return fmt.Sprintf("%q", string(rune(sep)))
}
