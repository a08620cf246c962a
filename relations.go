package warptree

import (
	"slices"

	"github.com/warptree/warptree/internal/model"
)

// Degrees is the distribution of the number of edges that leave a node.
func (g *Graph[T]) Degrees() Distribution {
	if g.nodes.Growth > 0 || g.nodes.Removable {
		return g.b.surveyed(g.degrees)
	}
	// Each node then has an item to itself. One that starts with no edges gives no term until it has some.
	linked := g.b.distribution(g.entries())
	return Distribution{g.b, new(func(t *model.Totals) []float64 {
		degrees := (*linked.sorted)(t)
		return append(make([]float64, g.nodes.Count-len(degrees), g.nodes.Count), degrees...)
	})}
}

func (g *Graph[T]) degrees(a *Agent) (degrees []float64) {
	var edges []Edge[T]
	for _, node := range g.all(a) {
		edges = g.appendEdges(a, edges[:0], node)
		degrees = append(degrees, float64(len(edges)))
	}
	return degrees
}

// Components is the distribution of the sizes of the connected components, in nodes. An edge
// joins its ends whichever way it leads. So Count measures how many there are, and Quantile(1) the largest.
// Like clusters, it costs what a [Builder.Survey] does.
func (g *Graph[T]) Components() Distribution {
	return g.b.surveyed(func(a *Agent) []float64 {
		nodes := g.all(a)
		sets := make(disjointSets, len(nodes))
		for i := range sets {
			sets[i] = single
		}
		var edges []Edge[T]
		for i, node := range nodes {
			edges = g.appendEdges(a, edges[:0], node)
			for _, e := range edges {
				if e.To < len(nodes) && nodes[e.To] == e.To {
					sets.join(i, e.To)
				} else if j, exists := slices.BinarySearch(nodes, e.To); exists {
					sets.join(i, j)
				}
			}
		}
		return sets.sizes()
	})
}

// Clusters is the distribution of the sizes of the clusters of like cells. Two neighbours are in one
// cluster if their values are alike, which must not depend on their order. A cell that is not alike
// to itself is in none: so x && y finds the clusters of true cells, and x == y those of both sorts.
func (l *Layer[T]) Clusters(n Neighbourhood, alike func(x, y T) bool) Distribution {
	return clusters(l.cells.b, l.board, n, alike, func(a *Agent, cell int, add func(T)) { add(l.cells.Read(a, cell)) })
}

// Clusters is [Layer.Clusters] for the agents on the grid, by what they show. Those who share a
// cell are neighbours too, and the first of them stands for all there who are like it.
func (g *Grid[T]) Clusters(n Neighbourhood, alike func(x, y T) bool) Distribution {
	return clusters(g.b, g.board, n, alike, func(a *Agent, cell int, add func(T)) {
		entries := g.read(a, cell)
		for _, o := range g.others(a, [][]byte{entries}, len(entries)) {
			add(o.Value)
		}
	})
}

// clusters is that of the values which list finds in the cells.
func clusters[T any](b *Builder, board Board, n Neighbourhood, alike func(x, y T) bool, list func(a *Agent, cell int, add func(T))) Distribution {
	board.check(n)
	if alike == nil {
		refuse("clusters need a function that says whether two values are alike")
	}
	return b.surveyed(func(a *Agent) []float64 {
		c := clustering[T]{alike: alike, starts: make([]int, 1, board.Width*board.Height+1)}
		add := c.add
		for cell := range board.Width * board.Height {
			list(a, cell, add)
			c.starts = append(c.starts, len(c.values))
		}
		board.eachPair(n, c.join)
		return c.sets.sizes()
	})
}

// clustering finds the clusters of a board.
type clustering[T any] struct {
	alike func(x, y T) bool
	// values has one for each sort in a cell, from where starts says. Each begins as a set of all of its sort there.
	values []T
	starts []int
	sets   disjointSets
}

// add adds a value to the latest cell.
func (c *clustering[T]) add(value T) {
	if !c.alike(value, value) {
		return
	}
	for i := c.starts[len(c.starts)-1]; i < len(c.values); i++ {
		if c.alike(c.values[i], value) {
			c.sets[i] += single
			return
		}
	}
	c.values, c.sets = append(c.values, value), append(c.sets, single)
}

// join joins those of two cells that are alike.
func (c *clustering[T]) join(one, other int) {
	for i := c.starts[one]; i < c.starts[one+1]; i++ {
		for j := c.starts[other]; j < c.starts[other+1]; j++ {
			if c.alike(c.values[i], c.values[j]) {
				c.sets.join(i, j)
			}
		}
	}
}

// eachPair shows every two cells that are neighbours, by their numbers.
func (b *Board) eachPair(n Neighbourhood, visit func(one, other int)) {
	// onward has the steps to the neighbours that come later, from an even row and from an odd one.
	var onward [2][]Cell
	for parity := range onward {
		for _, step := range []Cell{{1, 0}, {-1, 1}, {0, 1}, {1, 1}} {
			if slices.Contains(n.steps(Cell{0, parity}), step) {
				onward[parity] = append(onward[parity], step)
			}
		}
	}
	for number := range b.Width * b.Height {
		from := b.Cell(number)
		for _, step := range onward[from.Y&1] {
			if _, other := b.beside(from, step); other >= 0 {
				visit(number, other)
			}
		}
	}
}

// disjointSets has for each member another of its set, or for the one that leads the set its size, negated.
type disjointSets []int

// single leads a set of one.
const single = -1

func (s disjointSets) leader(member int) int {
	for s[member] >= 0 {
		if above := s[s[member]]; above >= 0 {
			s[member] = above
		}
		member = s[member]
	}
	return member
}

func (s disjointSets) join(one, other int) {
	larger, smaller := s.leader(one), s.leader(other)
	if s[larger] > s[smaller] {
		larger, smaller = smaller, larger
	}
	if larger != smaller {
		s[larger], s[smaller] = s[larger]+s[smaller], larger
	}
}

func (s disjointSets) sizes() (sizes []float64) {
	for _, each := range s {
		if each < 0 {
			sizes = append(sizes, float64(-each))
		}
	}
	return sizes
}
