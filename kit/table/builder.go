package table

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// spareNodes is how many nodes a file may declare by a count, beyond one for each
// of its bytes. Without a limit, a few digits could ask for all of the memory.
const spareNodes = 10_000_000

// A builder collects a network. Every reader gives it nodes and edges one at a time.
type builder struct {
	top      scanner
	chosen   choice
	net      *NetworkFile
	nodes    nodeIndex
	declared []bool // by node, in formats that declare them
	tabular  bool   // weights and times came from columns, and are not among the attributes
	// The parts of the summary.
	format         string
	taken, remarks []string
}

func newBuilder(top scanner, chosen choice) *builder {
	return &builder{top: top, chosen: chosen, net: new(NetworkFile), nodes: newNodeIndex(top.data.Bytes)}
}

// declare adds a node that the file lists. An edge may have named it before.
func (b *builder) declare(id string, line int) (node int, err error) {
	if id == "" {
		return 0, b.top.fail(line, "this node has no id; give it one")
	}
	node = b.nodes.add(id)
	b.declared = append(b.declared, make([]bool, max(0, node+1-len(b.declared)))...)
	if b.declared[node] {
		return 0, b.top.fail(line, fmt.Sprintf("two nodes have the id %s; change one", show(id)))
	}
	b.declared[node] = true
	return node, nil
}

// addNumbered adds nodes whose names are a prefix and the count numbers from first. It
// refuses a count, given on some line, that is out of proportion to the file.
func (b *builder) addNumbered(prefix string, first, count, line int) error {
	if limit := spareNodes + b.top.data.Bytes; count > limit {
		return b.top.fail(line, fmt.Sprintf("%d nodes are over the limit of %d for a file of this size; correct the count", count, limit))
	}
	b.nodes.names = slices.Grow(b.nodes.names, count)
	for i := range count {
		b.nodes.add(prefix + strconv.Itoa(first+i))
	}
	return nil
}

// undeclared lists the nodes that only edges name, with the line of the first such edge.
func (b *builder) undeclared() (names []string, line int) {
	for node, name := range b.nodes.names {
		if node >= len(b.declared) || !b.declared[node] {
			if names = append(names, name); line == 0 {
				line = b.net.edges.firstOf(node).Line
			}
		}
	}
	return names, line
}

// A two-mode network has two sorts of node, such as people and events, and its
// edges lead from the first sort to the second. Where a file numbers both sorts
// from 1, secondMode starts the names of the second.
const secondMode = "b"

// markModes gives each node the attribute "mode", which is 1 or 2.
func (b *builder) markModes(isSecond func(node int) bool) {
	b.format = "two-mode " + b.format
	for node := range b.nodes.names {
		b.net.nodeAttributes.set("mode", node, strconv.Itoa(1+oneIf(isSecond(node))))
	}
}

// link adds an edge of weight 1, in a format that states directions.
func (b *builder) link(from, to int, directed bool, line int) (edge int) {
	b.net.Directed = append(b.net.Directed, directed)
	return b.net.edges.add(Edge{From: from, To: to, Weight: 1, Line: line})
}

// linkIDs is link for an edge that gives the ids of its ends.
func (b *builder) linkIDs(source, target string, directed bool, line int) (edge int, err error) {
	if source == "" || target == "" {
		return 0, b.top.fail(line, "this edge lacks its source or its target; give it both")
	}
	return b.link(b.nodes.add(source), b.nodes.add(target), directed, line), nil
}

// finish takes weights, times and names from the attributes.
func (b *builder) finish() (*NetworkFile, error) {
	if len(b.nodes.names) == 0 {
		return nil, b.top.failFile("the network has no nodes")
	}
	b.net.nodeAttributes.dropEmpty()
	b.net.edgeAttributes.dropEmpty()
	if err := cmp.Or(b.takeNames(), b.takeAttributes()); err != nil {
		return nil, err
	}
	b.net.Names = b.nodes.names
	if b.chosen.refuses("weight") {
		b.net.edges.weights = nil
	}
	b.net.Summary = b.summary()
	return b.net, nil
}

func (b *builder) summary() string {
	net := b.net
	edges := counted(net.edges.count, "edge")
	switch oneWay, bothWays := slices.Contains(net.Directed, true), slices.Contains(net.Directed, false); {
	case oneWay && bothWays:
		edges += ", some directed"
	case oneWay:
		edges = counted(net.edges.count, "directed edge")
	case bothWays:
		edges = counted(net.edges.count, "undirected edge")
	}
	parts := []string{b.top.readAs(b.format, b.taken) + ": " + counted(len(net.Names), "node") + ", " + edges}
	if len(net.nodeAttributes.all) > 0 {
		parts = append(parts, "nodes also have "+net.nodeAttributes.list())
	}
	if len(net.edgeAttributes.all) > 0 {
		parts = append(parts, "edges also have "+net.edgeAttributes.list())
	}
	return strings.Join(append(parts, b.remarks...), "; ")
}
