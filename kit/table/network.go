package table

import "iter"

// A NetworkFile is the content of a file of nodes and edges. It holds an edge in
// about 4 bytes, and a weight or a time in 8 more.
type NetworkFile struct {
	// Names holds each node's name, in order of first appearance. It includes the
	// nodes that the file declares without giving them an edge.
	Names []string
	// Directed says of each edge whether it leads one way only. It is nil if the
	// file does not say, as a plain edge list does not.
	Directed []bool
	// Times holds the time of each edge, or is nil if they have none. A number is
	// kept as it is, and a date becomes the seconds since the start of 1970 in UTC.
	// An edge that has always existed starts at the earliest time in the file.
	Times []float64
	// Ends holds the time until which each edge lasts, or +Inf if it never ends. It is
	// nil if the edges are instants, or have no times.
	Ends []float64
	// OpenEnds says of each end whether the edge is already gone at that very time. It
	// is nil if Ends is. An edge that ends when it starts exists for that instant.
	OpenEnds []bool
	// Summary is a line for the user on how the file was read: its format, the
	// columns taken, and the counts of nodes and edges.
	Summary string

	edges                          edgeList
	nodeAttributes, edgeAttributes attributes
	graphAttributes                attributes
	timeForWeight                  bool // the times stand where a table would have its weights
}

// An Edge joins two nodes.
type Edge struct {
	From, To int     // indexes into the names
	Weight   float64 // finite, of any sign; 1 where the file gives none
	Line     int     // its line in the file, for the model's own messages
}

// EdgeCount is the number of edges.
func (n *NetworkFile) EdgeCount() int { return n.edges.count }

// Edges yields each edge with its index, in the file's order, with repeats and
// loops kept. It can be ranged over many times, and does not read the file again.
func (n *NetworkFile) Edges() iter.Seq2[int, Edge] { return n.edges.all() }

// NodeAttribute returns each node's value of an attribute, with "" for a node
// that has none. It returns nil if the file has no such attribute. Each call
// makes a new slice.
func (n *NetworkFile) NodeAttribute(name string) []string {
	return n.nodeAttributes.find(name).values(len(n.Names))
}

// EdgeAttribute is like [NetworkFile.NodeAttribute]. The attributes of edges are
// their columns or properties other than the ends, the weight and the time.
func (n *NetworkFile) EdgeAttribute(name string) []string {
	return n.edgeAttributes.find(name).values(n.edges.count)
}

// GraphAttribute returns a value that a GraphML file gives for the whole graph, or "".
func (n *NetworkFile) GraphAttribute(name string) string {
	if values := n.graphAttributes.find(name).values(1); values != nil {
		return values[0]
	}
	return ""
}

// Options says how to read a file. The zero value leaves it all to the reader.
type Options struct {
	// Columns chooses columns, in text that a user can give as a parameter. It
	// lists what each column holds, with "-" for one of no interest:
	//
	//	time,from,to,-,weight
	//
	// or it gives some of them by heading, by attribute or by number from 1:
	//
	//	from=caller,to=3,weight=none
	//
	// A network has from, to, weight, time, end and duration, and name for the
	// attribute that names its nodes. A population has its fields. Where a number
	// is a heading too, '3' is the heading and #3 the third column.
	//
	// The items dates=day-first and dates=month-first say how to read 03/04/2024,
	// and rows=all takes rows that look like totals, units or notes as data.
	// Errors that advise a choice call the parameter "columns".
	Columns string
}

// ReadNetwork reads a network, and recognises its format by its content: an
// edge list, a timed contact list, a KONECT or networkx list, Matrix Market,
// Pajek, GML, GraphML, GEXF, TNTP or DIMACS, each with or without gzip.
//
// Names are text, so "7" and "07" differ, as do "Ann" and "ann". A file whose
// columns are in doubt is an error that shows how to choose them, and a file
// with no nodes is an error too.
func ReadNetwork(path string, o Options) (*NetworkFile, error) {
	return readFile(path, o, readNetwork)
}

// A Network is the names and the edges of a [NetworkFile], in plain slices.
type Network struct {
	// Names holds each node's name, in order of first appearance.
	Names []string
	// Edges is in the file's order, with repeats and loops kept.
	Edges []Edge
}

// ReadEdges is [ReadNetwork] for a model that needs no choice of columns, and no
// directions or attributes. It takes 32 bytes an edge. In a table of two names
// and then a time, the time serves as the weight; other times are left out.
func ReadEdges(path string) (*Network, error) {
	file, err := ReadNetwork(path, Options{})
	if err != nil {
		return nil, err
	}
	net := &Network{Names: file.Names, Edges: make([]Edge, file.EdgeCount())}
	for i, e := range file.Edges() {
		if file.timeForWeight {
			e.Weight = file.Times[i]
		}
		net.Edges[i] = e
	}
	return net, nil
}

func readNetwork(top scanner, o Options) (*NetworkFile, error) {
	chosen, err := parseEdgeChoice(o.Columns)
	if err != nil {
		return nil, top.failFile(err.Error())
	}
	b := newBuilder(top, chosen)
	if err := b.read(); err != nil {
		return nil, err
	}
	return b.finish()
}
