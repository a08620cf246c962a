package tree

import (
	"iter"
	"slices"
	"sort"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// Map answers where things live and how to get there, for one epoch. It is
// read-only, and shared by the workers of a process.
type Map struct {
	*Layout
	*Rule
	direct bool
	nodes  []node // by LP
}

type node struct {
	parent   wire.LP
	children []wire.LP
	// The LPs under this one are those whose first lies in [first, end).
	first, end int32
	worker     int32
	// clps counts the CLPs among them, and this one if it is one.
	clps int32
	// partner is the LP with which this one shares a store, or itself.
	partner wire.LP
}

// NewMap prepares a layout for use. With direct, messages skip the tree.
func NewMap(l *Layout, rule *Rule, direct bool) *Map {
	m := &Map{l, rule, direct, make([]node, len(l.Parents)+len(l.Leaves))}
	parents, workers := slices.Concat(l.Parents, l.Leaves), slices.Concat(l.CLPWorkers, l.ALPWorkers)
	order := preorder((&Layout{Parents: parents}).Children())
	for position, lp := range order {
		m.nodes[lp] = node{parent: wire.LP(max(parents[lp], 0)), first: int32(position), end: int32(position + 1), worker: int32(workers[lp]), partner: wire.LP(lp)}
		if lp > 0 {
			parent := &m.nodes[parents[lp]]
			parent.children = append(parent.children, wire.LP(lp))
		}
	}
	for _, lp := range slices.Backward(order) {
		parent := &m.nodes[m.nodes[lp].parent]
		parent.end = max(parent.end, m.nodes[lp].end)
		if lp < len(l.Parents) {
			m.nodes[lp].clps++
		}
		if lp > 0 {
			parent.clps += m.nodes[lp].clps
		}
	}
	for alp, leaf := range l.Leaves {
		if lp := l.ALP(alp); m.nodes[leaf].partner == wire.LP(leaf) && l.CLPWorkers[leaf] == l.ALPWorkers[alp] {
			m.nodes[leaf].partner, m.nodes[lp].partner = lp, wire.LP(leaf)
		}
	}
	return m
}

// LPs is how many there are.
func (m *Map) LPs() int { return len(m.nodes) }

// Worker hosts an LP.
func (m *Map) Worker(lp wire.LP) int { return int(m.nodes[lp].worker) }

// Partner is the LP that shares a store with lp, or lp itself. A leaf shares one
// with its first ALP on the same worker, whose queries to it then cross no edge.
func (m *Map) Partner(lp wire.LP) wire.LP { return m.nodes[lp].partner }

// IsOneStore reports whether the only ALP shares its store with the only CLP.
func (m *Map) IsOneStore() bool { return m.LPs() == 2 && m.Partner(0) != 0 }

// Edge leads from a CLP to a neighbour, beyond which lie so many CLPs, that one included.
type Edge struct {
	To   wire.LP
	CLPs int
}

// Edges lists those of a CLP.
func (m *Map) Edges(clp wire.LP) (edges []Edge) {
	n := &m.nodes[clp]
	if clp > 0 {
		edges = append(edges, Edge{n.parent, len(m.Parents) - int(n.clps)})
	}
	for _, child := range n.children {
		if below := int(m.nodes[child].clps); below > 0 {
			edges = append(edges, Edge{child, below})
		}
	}
	return edges
}

// Next is the LP after from on the way to dest, which is another.
func (m *Map) Next(from, dest wire.LP) wire.LP {
	if m.direct {
		return dest
	}
	n, position := &m.nodes[from], m.nodes[dest].first
	if position < n.first || position >= n.end {
		return n.parent
	}
	children := n.children
	for len(children) > 1 {
		if half := len(children) / 2; m.nodes[children[half]].first <= position {
			children = children[half:]
		} else {
			children = children[:half]
		}
	}
	return children[0]
}

// EndsOnWorker reports whether the whole way from one LP to another lies on one worker.
func (m *Map) EndsOnWorker(from, dest wire.LP) bool {
	for ; from != dest; from = m.Next(from, dest) {
		if m.Worker(from) != m.Worker(dest) {
			return false
		}
	}
	return true
}

// Distance is the number of hops between two LPs.
func (m *Map) Distance(from, dest wire.LP) (hops int) {
	for ; from != dest; hops++ {
		from = m.Next(from, dest)
	}
	return hops
}

// Owner is the CLP that holds an item.
func (m *Map) Owner(key vt.Key) wire.LP { return wire.LP(m.Blocks[key.Var()][m.Block(key)]) }

// Address is the ALP that is an agent's home, and the CLP of its mailbox.
func (m *Map) Address(id vt.ID) (home, mailbox wire.LP) {
	group := m.Group(id)
	return m.ALP(int(m.Groups[group])), wire.LP(m.Mailboxes[group])
}

// Crowd is the unit with which an agent moves: its group, or, if it lives by
// where it stands, Units plus its tile.
func (m *Map) Crowd(id vt.ID, cell vt.Key) int {
	if m.Regions != nil && cell != 0 {
		return Units + m.Block(cell)
	}
	return m.Group(id)
}

// Host is the ALP on which an agent is put at a fence.
func (m *Map) Host(id vt.ID, cell vt.Key) wire.LP {
	if len(m.Leaves) == 1 {
		return m.ALP(0)
	}
	if crowd := m.Crowd(id, cell); crowd >= Units {
		return m.ALP(int(m.Regions[crowd-Units]))
	}
	home, _ := m.Address(id)
	return home
}

// Founders are dealt out to the threads that create them in lots of so many.
const foundersInLot = 4096

// FoundersAt is one of several parts of those whose home is on a worker, kind after kind.
func (m *Map) FoundersAt(worker, part, parts int) iter.Seq[vt.ID] {
	return func(yield func(vt.ID) bool) {
		for _, kind := range m.spec.Kinds {
			for first := part * foundersInLot; first < kind.Count; first += parts * foundersInLot {
				id, last := kind.First+vt.ID(first), kind.First+vt.ID(min(first+foundersInLot, kind.Count))
				for id < last {
					host, end := m.hostOfRun(kind, id, last)
					for ; id < end && host == worker; id++ {
						if !yield(id) {
							return
						}
					}
					id = end
				}
			}
		}
	}
}

// hostOfRun is the worker of a founder's home, and the end of a run of founders that share it.
func (m *Map) hostOfRun(kind *model.Kind, id, last vt.ID) (worker int, end vt.ID) {
	if len(m.Leaves) == 1 {
		return m.ALPWorkers[0], last
	}
	group, end := m.Group(id), id+1
	if kind.Group == nil && !m.atRandom { // each group is then one run of ids
		end = id + vt.ID(sort.Search(int(last-id), func(i int) bool { return m.Group(id+vt.ID(i)) != group }))
	}
	return m.ALPWorkers[m.Groups[group]], end
}
