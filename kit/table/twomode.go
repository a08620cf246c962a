package table

import (
	"fmt"
	"strings"
)

// A two-mode network has two sorts of node, such as people and events, and its
// edges lead from the first sort to the second. Where a file numbers both sorts
// from 1, secondMode starts the names of the second.
const secondMode = "b"

// markModes gives each node the attribute "mode", which is 1 or 2.
func (b *builder) markModes(isSecond func(node int) bool) {
	b.format = "two-mode " + b.format
	modes := b.net.nodeAttributes.add("mode")
	for node := range b.nodes.names {
		mode := "1"
		if isSecond(node) {
			mode = "2"
		}
		modes.set(node, mode)
	}
}

// splitModes keeps the nodes of the edges' second column apart from those of
// the first. It renames them only if some name is in both, or if told to.
func (b *builder) splitModes(always bool) (renamed bool, err error) {
	names, edges := b.nodes.names, b.net.edges
	inFirst := make([]bool, len(names))
	for _, e := range edges.all() {
		inFirst[e.From] = true
	}
	if _, shared := edges.find(func(e Edge) bool { return inFirst[e.To] }); !shared && !always {
		return false, nil
	}
	for node, name := range names {
		if rest, prefixed := strings.CutPrefix(name, secondMode); prefixed && inFirst[node] {
			if _, clash := b.nodes.find(rest); clash {
				return false, b.top.failFile(fmt.Sprintf("%s would name a node of each mode; give the two modes different names", show(name)))
			}
		}
	}
	b.nodes = newNodeIndex(b.top.data.Bytes)
	b.net.edges = edgeList{expected: edges.count}
	for _, e := range edges.all() {
		e.From = b.nodes.add(names[e.From])
		e.To = b.nodes.add(secondMode + names[e.To])
		b.net.edges.add(e)
	}
	return true, nil
}
