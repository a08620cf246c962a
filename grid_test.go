package warptree_test

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/rigs/simtest"
)

type cell = warptree.Cell

func TestBoardQueriesEqualBruteForce(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		draw := func(least, most int, label string) int { return rapid.IntRange(least, most).Draw(r, label) }
		board := warptree.Board{Width: draw(1, 9, "width"), Height: draw(1, 6, "height"), Wrap: rapid.Bool().Draw(r, "wrap")}
		cells := board.Width * board.Height
		homes := rapid.SliceOfN(rapid.IntRange(0, cells-1), 5, 25).Draw(r, "homes")
		centre, radius := board.Cell(draw(0, cells-1, "centre")), draw(-10, 10, "radius, or a box if negative")
		low, high := cell{X: centre.X - radius, Y: centre.Y - radius}, cell{X: centre.X + radius, Y: centre.Y + radius}
		if radius < 0 {
			low = cell{X: draw(-20, 20, "left"), Y: draw(-12, 12, "bottom")}
			high = cell{X: low.X + draw(0, 20, "across"), Y: low.Y + draw(0, 12, "up")}
		}
		covered := make([]bool, cells)
		for y := low.Y; y <= high.Y; y++ {
			for x := low.X; x <= high.X; x++ {
				if board.Wrap || x >= 0 && x < board.Width && y >= 0 && y < board.Height {
					covered[(y+60*board.Height)%board.Height*board.Width+(x+60*board.Width)%board.Width] = true
				}
			}
		}
		var occupants, wantOccupants []warptree.Occupant[int]
		var patches, wantPatches []warptree.Patch[int]
		for i, home := range homes {
			if i > 0 && covered[home] {
				wantOccupants = append(wantOccupants, warptree.Occupant[int]{ID: warptree.ID(i + 1), At: board.Cell(home), Value: i})
			}
		}
		for i := range cells {
			if covered[i] {
				wantPatches = append(wantPatches, warptree.Patch[int]{At: board.Cell(i), Value: i})
			}
		}

		p := playOn(t, 1, func(b *builder) {
			grid := warptree.NewGrid[int](b, "grid", board)
			layer := warptree.NewLayer(b, "layer", board, func(c cell) int { return c.Y*board.Width + c.X })
			actors(b, len(homes), 2, func(a *agent, now int) {
				switch {
				case now == 0:
					grid.Move(a, board.Cell(homes[a.Index()]), a.Index())
				case a.Index() > 0:
				case radius < 0:
					occupants, patches = slices.Clone(grid.Within(a, low, high)), slices.Clone(layer.Within(a, low, high))
				default:
					occupants, patches = slices.Clone(grid.Near(a, centre, radius)), slices.Clone(layer.Near(a, centre, radius))
				}
			})
		}, simtest.Sequential)
		if board.Wrap { // where a box wraps, its rows and columns start at its corner
			slices.SortFunc(patches, func(x, y warptree.Patch[int]) int { return x.Value - y.Value })
			slices.SortFunc(occupants, func(x, y warptree.Occupant[int]) int { return x.Value - y.Value })
		} else {
			slices.SortStableFunc(wantOccupants, func(x, y warptree.Occupant[int]) int { return cmp.Compare(homes[x.Value], homes[y.Value]) })
		}
		if p.err != nil || !slices.Equal(occupants, wantOccupants) || !slices.Equal(patches, wantPatches) {
			r.Fatalf("%v\nfound %v %v\n want %v %v", p.err, occupants, patches, wantOccupants, wantPatches)
		}
	})
}

func TestFitWrapsOrClamps(t *testing.T) {
	for wrap, want := range map[bool]cell{true: {X: 3, Y: 1}, false: {X: 0, Y: 2}} {
		if got := (warptree.Board{Width: 4, Height: 3, Wrap: wrap}).Fit(cell{X: -9, Y: 7}); got != want {
			t.Errorf("wrap %t: %v, want %v", wrap, got, want)
		}
	}
}

func TestSettleKeepsOneToACell(t *testing.T) {
	// Agents 0 to 2 want cell 5; 3 wants the cell of 0, which is not empty yet; 4 wants
	// cell 6, into which 5 moves.
	p := play(t, func(b *builder) {
		grid := warptree.NewGrid[none](b, "grid", warptree.Board{Width: 8, Height: 1})
		won := b.Tally("won", "")
		actors(b, 6, 2, func(a *agent, now int) {
			if i := a.Index(); now == 0 && i < 5 {
				grid.Move(a, cell{X: i}, none{})
			} else if now == 1 && i < 5 {
				grid.Settle(a, cell{X: []int{5, 5, 5, 0, 6}[i]}, none{})
			} else if now == 1 {
				grid.Move(a, cell{X: 6}, none{})
			}
		}).OnClaim(func(a *agent, _ *none, settled bool) {
			if settled {
				won.Add(a, 1+a.Index()/3*100)
			}
		})
		b.Metric("placed", "", grid.Count())
		b.Metric("occupied", "", grid.Occupied())
	})
	if m := p.metrics; m["won"] != 1 || m["placed"] != 6 || m["occupied"] != 6 {
		t.Errorf("the metrics are %v", m)
	}
}

func TestAnAgentThatIsTakenAsItSettlesIsOffTheGrid(t *testing.T) {
	play(t, func(b *builder) {
		grid := warptree.NewGrid[none](b, "grid", warptree.Board{Width: 2, Height: 1})
		actors(b, 2, 3, func(a *agent, now int) {
			switch sheep := a.Index() == 0; {
			case now == 0 && sheep:
				grid.Move(a, cell{}, none{})
			case now == 1 && sheep:
				grid.Settle(a, cell{X: 1}, none{})
			case now == 1:
				grid.Take(a, grid.At(a, cell{})[0])
			case sheep:
				say(a, "taken %t, empty %t %t", grid.Taken(a), grid.Empty(a, cell{}), grid.Empty(a, cell{X: 1}))
			}
		}).OnClaim(func(a *agent, _ *none, won bool) { say(a, "won %t", won) })
	}).wantLog(t, "1 actor 0: won false", "1 actor 1: won true", "2 actor 0: taken true, empty true true")
}

func TestAnAgentStandsInOnePlace(t *testing.T) {
	play(t, func(b *builder) {
		board := warptree.Board{Width: 2, Height: 1}
		first, second := warptree.NewGrid[none](b, "first", board), warptree.NewGrid[none](b, "second", board)
		actors(b, 1, 4, func(a *agent, now int) {
			say(a, "%t %t %t, %d others", first.Empty(a, cell{}), first.Empty(a, cell{X: 1}), second.Empty(a, cell{}), len(first.Near(a, cell{}, 1)))
			switch now {
			case 0:
				first.Move(a, cell{}, none{})
				first.Move(a, cell{X: 1}, none{})
			case 1:
				second.Move(a, cell{}, none{})
			default:
				second.Leave(a)
			}
		})
	}).wantLog(t, "0 actor 0: true true true, 0 others", "1 actor 0: true false true, 0 others",
		"2 actor 0: true true false, 0 others", "3 actor 0: true true true, 0 others")
}

// A grid holds its coordinates in fewer bytes if they all fit.
func TestOccupantsKeepTheirCellsOnEitherSideOfSixteenBits(t *testing.T) {
	for _, corner := range []int{math.MinInt16 - 1, math.MinInt16, math.MaxInt16 - 3, math.MaxInt16 - 2, math.MaxInt16 - 1} {
		board := warptree.Board{Width: 3, Height: 3, Origin: cell{X: corner, Y: corner}}
		build := func(b *builder) {
			grid := warptree.NewGrid[int8](b, "grid", board)
			actors(b, 3, 4, func(a *agent, now int) {
				switch own := board.Cell(4 * a.Index()); {
				case now == 0:
					grid.Move(a, own, int8(a.Index()))
				case now == 3 && a.Index() == 1:
					say(a, "%v", grid.Near(a, own, 1))
				}
			})
		}
		want := fmt.Sprintf("[{1 {%d %d} 0} {3 {%d %d} 2}]", corner, corner, corner+2, corner+2)
		if log := play(t, build).log; len(log) != 1 || !strings.HasSuffix(log[0], want) {
			t.Errorf("from %d: the log is %q; want %s", corner, log, want)
		}
	}
}
