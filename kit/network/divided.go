package network

import (
	"encoding/binary"
	"iter"
	"math"
	"slices"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/spill"
)

// A Source is the links of a network that has not been made yet.
type Source struct {
	Nodes int
	// Links is as for [New].
	Links iter.Seq[Link]
	// Simplify is as for [Network.Simplify].
	Simplify bool
}

// Divided is a [Network] whose nodes are the created agents of a kind, and of which each
// process keeps in memory only the links of its own agents. The rest lie in a temporary
// file. In a run of one process it is a plain Network.
type Divided struct {
	whole *Network

	// rows has the links of each node, at its place. Places is nil if those are the nodes.
	rows   *spill.List
	places []int32
	layout rowLayout
}

// Divide makes a network without ever holding all its links in a run of several
// processes. It also finds which nodes belong together: see [Divided.Groups].
func Divide(b *warptree.Builder, source Source) *Divided {
	if !b.Divided() {
		whole := New(source.Nodes, source.Links)
		if source.Simplify {
			whole.Simplify()
		}
		return &Divided{whole: whole}
	}
	d := new(Divided)
	var err error
	d.rows, d.layout, err = sortOnDisk(source, slabLinks)
	b.Check(err)
	b.Check(d.arrange())
	b.CountInput(d.rows.Bytes())
	return d
}

// Divide is [Divide] for a network that has been made, such as a generated one. The
// model must keep no other reference to it.
func (n *Network) Divide(b *warptree.Builder) *Divided {
	if !b.Divided() {
		return &Divided{whole: n}
	}
	d := &Divided{rows: spill.New(true), layout: rowLayout{weighted: n.weights != nil}}
	d.layout.addRows(d.rows, n)
	b.Check(d.rows.Seal())
	b.Check(d.arrange())
	b.CountInput(d.rows.Bytes())
	return d
}

// arrange puts the rows of nodes that belong together side by side.
func (d *Divided) arrange() error {
	d.places = partition(d.Nodes(), d.adjacency)
	if d.places == nil {
		return nil
	}
	// Reading all rows for each of a few windows is quicker than seeking each row.
	const windows = 16
	arranged := spill.New(true)
	for w := range windows {
		first := d.Nodes() * w / windows
		window := make([][]byte, d.Nodes()*(w+1)/windows-first)
		for node, row := range d.rows.All() {
			if at := int(d.places[node]) - first; at >= 0 && at < len(window) {
				window[at] = slices.Clone(row)
			}
		}
		for _, row := range window {
			arranged.Add(row)
		}
	}
	d.rows.Close()
	d.rows = arranged
	return arranged.Seal()
}

// adjacency reads the rows before they are arranged.
func (d *Divided) adjacency(yield func(int, []int32) bool) {
	var targets []int32
	for node, row := range d.rows.All() {
		targets = targets[:0]
		for to := range d.layout.links(row) {
			targets = append(targets, int32(to))
		}
		if !yield(node, targets) {
			return
		}
	}
}

// Nodes is the number of nodes.
func (d *Divided) Nodes() int {
	if d.whole != nil {
		return d.whole.Nodes()
	}
	return d.rows.Len()
}

// Groups is for the Group of the nodes' kind. It keeps communities in one process, so
// that few links lead to another. It is nil where the order of the nodes does as well.
func (d *Divided) Groups() func(node int) int {
	if d.places == nil {
		return nil
	}
	return d.place
}

func (d *Divided) place(node int) int {
	if d.places == nil {
		return node
	}
	return int(d.places[node])
}

// Of is [Network.Neighbours] for the node at the agent's own index.
func (d *Divided) Of(a *warptree.Agent) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) { d.each(a.Index(), (*spill.List).Keep, yield) }
}

// Neighbours is [Network.Neighbours]. A node that another process keeps costs a read of the file.
func (d *Divided) Neighbours(node int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) { d.each(node, (*spill.List).Get, yield) }
}

func (d *Divided) each(node int, fetch func(*spill.List, int) []byte, yield func(int, float64) bool) {
	if d.whole != nil {
		d.whole.Neighbours(node)(yield)
		return
	}
	d.layout.links(fetch(d.rows, d.place(node)))(yield)
}

// A row is a node's links as bytes: each target in four, and then its weight in eight
// unless all are 1.
type rowLayout struct{ weighted bool }

func (l rowLayout) size() int {
	if l.weighted {
		return 12
	}
	return 4
}

func (l rowLayout) append(row []byte, to int, weight float64) []byte {
	row = binary.LittleEndian.AppendUint32(row, uint32(to))
	if l.weighted {
		row = binary.LittleEndian.AppendUint64(row, math.Float64bits(weight))
	}
	return row
}

func (l rowLayout) first(row []byte) (to int, weight float64) {
	weight = 1
	if l.weighted {
		weight = math.Float64frombits(binary.LittleEndian.Uint64(row[4:]))
	}
	return int(binary.LittleEndian.Uint32(row)), weight
}

func (l rowLayout) links(row []byte) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		for rest := row; len(rest) > 0; rest = rest[l.size():] {
			if !yield(l.first(rest)) {
				return
			}
		}
	}
}

func (l rowLayout) addRows(rows *spill.List, n *Network) {
	var row []byte
	for node := range n.Nodes() {
		row = row[:0]
		for to, weight := range n.Neighbours(node) {
			row = l.append(row, to, weight)
		}
		rows.Add(row)
	}
}
