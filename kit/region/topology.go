package region

import (
	"fmt"
	"slices"

	"github.com/warptree/warptree"
)

const maxRegions = 1 << 24

// Topology is regions, numbered from 0, and which of them are adjacent.
// Adjacency is mutual, and no region is adjacent to itself.
type Topology struct {
	// The neighbours of region i are all[first[i]:first[i+1]].
	first, all []int
}

// Len is the number of regions.
func (t *Topology) Len() int { return len(t.first) - 1 }

// Neighbours lists the regions adjacent to one, in ascending order. All agents
// share the list, so it must not be changed.
func (t *Topology) Neighbours(region int) []int {
	return slices.Clip(t.all[t.first[region]:t.first[region+1]])
}

// Adjacent reports whether an agent can move from one region to another.
func (t *Topology) Adjacent(from, to int) bool {
	_, found := slices.BinarySearch(t.Neighbours(from), to)
	return found
}

// Ring is n regions in a circle.
func Ring(b *warptree.Builder, n int) *Topology { return Torus(b, n, 1) }

// Square is a bounded grid, numbered row by row, in which a region has up to
// four neighbours.
func Square(b *warptree.Builder, width, height int) *Topology {
	return lattice(b, warptree.Board{Width: width, Height: height}, [2][][2]int{compass, compass})
}

// Torus is Square with opposite edges joined.
func Torus(b *warptree.Builder, width, height int) *Topology {
	return lattice(b, warptree.Board{Width: width, Height: height, Wrap: true}, [2][][2]int{compass, compass})
}

// Hexagon is a bounded honeycomb, numbered row by row, in which a region has up
// to six neighbours. Odd rows lie half a region to the right.
func Hexagon(b *warptree.Builder, width, height int) *Topology {
	return lattice(b, warptree.Board{Width: width, Height: height}, [2][][2]int{
		slices.Concat(compass, [][2]int{{-1, -1}, {-1, 1}}),
		slices.Concat(compass, [][2]int{{1, -1}, {1, 1}}),
	})
}

// Graph is n regions, of which those that an edge joins are adjacent.
func Graph(b *warptree.Builder, n int, edges [][2]int) *Topology {
	b.Require(n > 0 && n <= maxRegions, fmt.Sprintf("a graph of %d regions is impossible; it must have from 1 to %d", n, maxRegions))
	lists := make([][]int, n)
	for i, e := range edges {
		if min(e[0], e[1]) < 0 || max(e[0], e[1]) >= n {
			b.Check(fmt.Errorf("edge %d joins regions %d and %d, but the regions are 0 to %d", i, e[0], e[1], n-1))
		}
		lists[e[0]] = append(lists[e[0]], e[1])
		lists[e[1]] = append(lists[e[1]], e[0])
	}
	t := &Topology{first: []int{0}}
	for _, list := range lists {
		t.add(list)
	}
	return t
}

var compass = [][2]int{{0, -1}, {-1, 0}, {1, 0}, {0, 1}}

// lattice takes the offsets of a region's neighbours, in even rows and in odd.
func lattice(b *warptree.Builder, board warptree.Board, ways [2][][2]int) *Topology {
	b.Require(board.Width > 0 && board.Height > 0 && board.Width <= maxRegions/board.Height,
		fmt.Sprintf("a topology of %d by %d regions is impossible; it must have from 1 to %d", board.Width, board.Height, maxRegions))
	t, list := &Topology{first: []int{0}}, []int(nil)
	for i := range board.Width * board.Height {
		from := board.Cell(i)
		list = list[:0]
		for _, way := range ways[from.Y%2] {
			if to := (warptree.Cell{X: from.X + way[0], Y: from.Y + way[1]}); board.Wrap || board.Has(to) {
				to = board.Fit(to)
				list = append(list, to.Y*board.Width+to.X)
			}
		}
		t.add(list)
	}
	return t
}

// add appends a region with the given neighbours.
func (t *Topology) add(neighbours []int) {
	slices.Sort(neighbours)
	t.all = append(t.all, slices.DeleteFunc(slices.Compact(neighbours), func(other int) bool { return other == t.Len() })...)
	t.first = append(t.first, len(t.all))
}
