package warptree_test

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/rigs/simtest"
)

// stepsOf lists the moves from a cell to its neighbours.
func stepsOf(c cell, n warptree.Neighbourhood) [][2]int {
	sides := [][2]int{{1, 0}, {-1, 0}, {0, 1}, {0, -1}}
	switch {
	case n == warptree.Moore:
		return append(sides, [][2]int{{1, 1}, {1, -1}, {-1, 1}, {-1, -1}}...)
	case n == warptree.VonNeumann:
		return sides
	case c.Y%2 == 0:
		return append(sides, [][2]int{{-1, 1}, {-1, -1}}...)
	}
	return append(sides, [][2]int{{1, 1}, {1, -1}}...)
}

// flood finds the distance of every cell, step by step.
func flood(board warptree.Board, centre cell, n warptree.Neighbourhood) map[cell]int {
	wrapped := func(i, first, count int, wrap bool) int {
		if wrap {
			return first + (i-first+count)%count
		}
		return i
	}
	distances := map[cell]int{centre: 0}
	for queue := []cell{centre}; len(queue) > 0; queue = queue[1:] {
		from := queue[0]
		for _, s := range stepsOf(from, n) {
			to := cell{X: wrapped(from.X+s[0], board.Origin.X, board.Width, board.WrapX), Y: wrapped(from.Y+s[1], board.Origin.Y, board.Height, board.WrapY)}
			if _, seen := distances[to]; !seen && board.Has(to) {
				distances[to] = distances[from] + 1
				queue = append(queue, to)
			}
		}
	}
	return distances
}

func drawBoard(r *rapid.T) warptree.Board {
	draw := func(least, most int, label string) int { return rapid.IntRange(least, most).Draw(r, label) }
	return warptree.Board{
		Width: draw(1, 9, "width"), Height: draw(1, 8, "height"), Origin: cell{X: draw(-20, 20, "left"), Y: draw(-20, 20, "top")},
		WrapX: rapid.Bool().Draw(r, "wrap x"), WrapY: rapid.Bool().Draw(r, "wrap y"),
	}
}

func TestNeighbourhoodsEqualBruteForce(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		board := drawBoard(r)
		n := rapid.SampledFrom([]warptree.Neighbourhood{warptree.Hexagonal, warptree.VonNeumann, warptree.Moore}).Draw(r, "neighbourhood")
		if n == warptree.Hexagonal && board.WrapY {
			board.Height += board.Height % 2
		}
		count := board.Width * board.Height
		centre, radius := board.Cell(rapid.IntRange(0, count-1).Draw(r, "centre")), rapid.IntRange(0, 12).Draw(r, "radius")
		distances := flood(board, centre, n)

		// Agent i+1 stands in cell i, which holds i.
		var want, wantOthers, occupants, patches, others []string
		for i := range count {
			c := board.Cell(i)
			if got := board.Distance(centre, c, n); got != distances[c] {
				r.Fatalf("%v is %d from %v, want %d", c, got, centre, distances[c])
			}
			if distances[c] <= radius {
				want = append(want, fmt.Sprint(c, i))
			}
			if distances[c] <= radius && c != centre {
				wantOthers = append(wantOthers, fmt.Sprint(c))
			}
		}
		for _, c := range board.Neighbours(centre, radius, n) {
			others = append(others, fmt.Sprint(c))
		}
		p := playOn(t, 1, func(b *builder) {
			grid := warptree.NewGrid[int](b, "grid", board)
			layer := warptree.NewLayer(b, "layer", board, func(c cell) int { return (c.Y-board.Origin.Y)*board.Width + c.X - board.Origin.X })
			actors(b, count+1, 2, func(a *agent, now int) {
				if a.Index() > 0 {
					grid.Move(a, board.Cell(a.Index()-1), a.Index()-1)
				} else if now == 1 {
					for _, o := range grid.Around(a, centre, radius, n) {
						occupants = append(occupants, fmt.Sprint(o.At, o.Value))
					}
					for _, patch := range layer.Around(a, centre, radius, n) {
						patches = append(patches, fmt.Sprint(patch.At, patch.Value))
					}
				}
			})
		}, simtest.Sequential)
		for _, list := range [][]string{want, wantOthers, occupants, patches, others} {
			slices.Sort(list)
		}
		if p.err != nil || !slices.Equal(occupants, want) || !slices.Equal(patches, want) || !slices.Equal(others, wantOthers) {
			r.Fatalf("%v\noccupants %v\npatches %v\nwant %v\nneighbours %v\nwant %v", p.err, occupants, patches, want, others, wantOthers)
		}
	})
}

func TestAnOffsetIsTheShortestWay(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		board := drawBoard(r)
		cells := rapid.IntRange(0, board.Width*board.Height-1)
		from, to := board.Cell(cells.Draw(r, "from")), board.Cell(cells.Draw(r, "to"))
		offset := board.Offset(from, to)
		steps := max(offset.X, -offset.X) + max(offset.Y, -offset.Y)
		if board.Fit(cell{X: from.X + offset.X, Y: from.Y + offset.Y}) != to || steps != flood(board, from, warptree.VonNeumann)[to] {
			r.Fatalf("the offset from %v to %v is %v", from, to, offset)
		}
	})
}

func TestABoardWrapsOnlyWhereItIsToldTo(t *testing.T) {
	board := warptree.Board{Width: 5, Height: 3, WrapY: true, Origin: cell{X: -2, Y: -1}}
	for want, misuse := range map[string]func(a *agent, g *warptree.Grid[none]){
		"cell (3, 0) is outside grid, which is 5 by 3 from the origin {X:-2 Y:-1}": func(a *agent, g *warptree.Grid[none]) { g.Move(a, cell{X: 3}, none{}) },
		"hexagons cannot wrap round 3 rows":                                        func(a *agent, g *warptree.Grid[none]) { g.Around(a, cell{}, 1, warptree.Hexagonal) },
		"7 is no neighbourhood":                                                    func(*agent, *warptree.Grid[none]) { board.Distance(cell{}, cell{}, 7) },
	} {
		wantFault(t, func(b *builder) {
			grid := warptree.NewGrid[none](b, "grid", board)
			actors(b, 1, 1, func(a *agent, _ int) {
				if to := grid.Move(a, cell{X: -2, Y: 2}, none{}); to != board.Origin {
					a.Fail(fmt.Sprint("wrapped to ", to))
				}
				misuse(a, grid)
			})
		}, "agent actor 0 at time 0 (round 1): "+want)
	}
}
