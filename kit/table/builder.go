package table

import (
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
	for len(b.declared) <= node {
		b.declared = append(b.declared, false)
	}
	if b.declared[node] {
		return 0, b.top.fail(line, fmt.Sprintf("two nodes have the id %s; change one", show(id)))
	}
	b.declared[node] = true
	return node, nil
}

// checkCount refuses a count of nodes that is out of proportion to the file.
func (b *builder) checkCount(count, line int) error {
	if limit := spareNodes + b.top.data.Bytes; count > limit {
		return b.top.fail(line, fmt.Sprintf("%d nodes are over the limit of %d for a file of this size; correct the count", count, limit))
	}
	return nil
}

// addNumbered adds nodes whose names are a prefix and the count numbers from first.
func (b *builder) addNumbered(prefix string, first, count int) {
	b.nodes.names = slices.Grow(b.nodes.names, count)
	for i := range count {
		b.nodes.add(prefix + strconv.Itoa(first+i))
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
	from := b.nodes.add(source)
	to := b.nodes.add(target)
	return b.link(from, to, directed, line), nil
}

func (b *builder) finish() (*NetworkFile, error) {
	if len(b.nodes.names) == 0 {
		return nil, b.top.failFile("the network has no nodes")
	}
	b.net.nodeAttributes.dropEmpty()
	b.net.edgeAttributes.dropEmpty()
	if err := b.takeNames(); err != nil {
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
