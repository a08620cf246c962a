package tree

import (
	"math"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

const tilesAcross = 64

// Rule sorts a model's agents and items into units. It holds for a whole run.
type Rule struct {
	spec *model.Spec
	// These say how the partition sorts founders, if not by their numbers alone.
	atRandom, byKey, byKind bool
	// The keys of Kind.Group are spread over the groups from the least on.
	leastKey, keyScale float64
	// Tilings cuts each variable into the tiles that CLPs own.
	Tilings []tile.Tiling
}

// A variable has at least tilesPerALP tiles for each, so that it can be shared out evenly. If it is
// large it has up to mostTilesPerWorker. The tiles along a border are kept on both sides, and a
// team must not wait longer for them than it works.
const tilesPerALP, mostTilesPerWorker = 64, 256

// NewRule makes the rule of a resolved configuration.
func NewRule(spec *model.Spec, c *run.Config) *Rule {
	least, most := math.Inf(1), math.Inf(-1)
	for _, kind := range spec.Kinds {
		for i := 0; kind.Group != nil && i < kind.Count; i++ {
			key := float64(kind.Group(i))
			least, most = min(least, key), max(most, key)
		}
	}
	// Every LP keeps a table of the tiles, so LPs that only share a worker get no more than there are units.
	forLPs := min(tilesPerALP*max(c.ALPs, c.CLPs/2, len(c.Shape)/2), Units)
	tiles := max(forLPs, tilesPerALP*max(c.AllWorkers(), 1))
	return &Rule{
		spec: spec, atRandom: c.Partition == run.Random, byKind: c.Partition == run.Kind, byKey: c.Partition != run.Block && c.Partition != run.Kind,
		leastKey: least, keyScale: Units / (most - least + 1), Tilings: spec.Tilings(tiles, mostTilesPerWorker*max(c.UsualALPs(), c.AllWorkers())),
	}
}

// Group is the unit of an agent.
func (r *Rule) Group(id vt.ID) int {
	kind := r.spec.KindOf(id)
	if kind == nil {
		return 0
	}
	index, count := int(id-kind.First), kind.Count
	if id.IsChild() || r.atRandom {
		index, count = int(vt.Mix(uint64(id))%Units), Units
	} else if kind.Group != nil && r.byKey {
		return min(max(int((float64(kind.Group(index))-r.leastKey)*r.keyScale), 0), Units-1)
	}
	if r.byKind {
		share := Units / len(r.spec.Kinds)
		return kind.Index*share + index*share/count
	}
	return index * Units / count
}

// Block is the unit of an item, which is that of the centre of its tile. Item i of n
// falls about where agent i of n does.
func (r *Rule) Block(key vt.Key) int {
	v, tiling := r.spec.Vars[key.Var()], &r.Tilings[key.Var()]
	number, _ := tiling.Locate(key.Index())
	index := tiling.Centre(number)
	if p := v.Plane; p != nil {
		return int(hilbert[index/p.Columns*tilesAcross/p.Rows][index%p.Columns*tilesAcross/p.Columns])
	}
	return index * Units / v.Len
}

// UnitAt is that of a plane's square in a column and a row.
func UnitAt(column, row int) int { return int(hilbert[row][column]) }

// hilbert numbers the tiles along Hilbert's curve, so that any run of numbers
// is a compact region, and a subtree's regions lie together.
var hilbert = func() (numbers [tilesAcross][tilesAcross]uint16) {
	var walk func(x, y, ax, ay, bx, by, side int)
	next := uint16(0)
	// The square has a corner tile at (x, y) and sides along a and b. The curve
	// enters at that corner and leaves at the far end of side a.
	walk = func(x, y, ax, ay, bx, by, side int) {
		if side == 1 {
			numbers[y][x] = next
			next++
			return
		}
		h := side / 2
		walk(x, y, bx, by, ax, ay, h)
		walk(x+h*bx, y+h*by, ax, ay, bx, by, h)
		walk(x+h*(ax+bx), y+h*(ay+by), ax, ay, bx, by, h)
		walk(x+(side-1)*ax+(h-1)*bx, y+(side-1)*ay+(h-1)*by, -bx, -by, -ax, -ay, h)
	}
	walk(0, 0, 0, 1, 1, 0, tilesAcross)
	return numbers
}()
