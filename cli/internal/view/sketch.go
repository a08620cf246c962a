package view

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"math"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/world"
)

const (
	// Beyond maxPoints agents, a sketch counts them in bins, at most maxBins across.
	maxPoints = 20_000
	maxBins   = 128
	// colours is how many kinds are told apart. The rest share the last colour.
	colours = 8
	// A point is given in these parts of the space's width and height.
	parts = 1 << 16
)

// sketch is where the agents of a world, or of a share of it, stand. Its size is bounded.
type sketch struct {
	Width, Height float64
	// Columns and Rows are those of the bins, and zero if the model has no space.
	Columns, Rows int
	// Counts has the living agents of each kind, in a space or not.
	Counts []uint64 `json:"-"`
	// By colour: x and y in turn or, once there are too many, counts row by row.
	Points [colours][]uint16
	Bins   [colours][]uint32
	Dense  bool

	placed int
}

func newSketch(spec *model.Spec) *sketch {
	s := &sketch{Counts: make([]uint64, len(spec.Kinds))}
	if space := spec.Space(); space != nil && space.Plane != nil {
		p := space.Plane
		s.Width, s.Height, s.Columns, s.Rows = p.Width, p.Height, bins(p.Width, p.Columns), bins(p.Height, p.Rows)
	}
	return s
}

// bins is how many to cut a side into. On a grid they span whole cells if they
// can, since stripes would show where they do not.
func bins(length float64, cells int) int {
	if length != float64(cells) {
		return maxBins
	}
	for n := min(cells, maxBins); n >= min(cells, maxBins/3); n-- {
		if cells%n == 0 {
			return n
		}
	}
	return maxBins
}

// part places a coordinate. On a grid, an agent stands in the middle of its cell.
func part(at, length float64, cells int) uint16 {
	if length == float64(cells) && at == math.Floor(at) {
		at += 0.5
	}
	return uint16(min(max(at/length*parts, 0), parts-1))
}

func (s *sketch) add(colour int, x, y uint16) {
	if s.placed++; s.placed > maxPoints {
		s.condense()
	}
	if s.Dense {
		s.grid(colour)[int(y)*s.Rows/parts*s.Columns+int(x)*s.Columns/parts]++
	} else {
		s.Points[colour] = append(s.Points[colour], x, y)
	}
}

func (s *sketch) addAll(points *[colours][]uint16) {
	for colour, list := range points {
		for i := 0; i+1 < len(list); i += 2 {
			s.add(colour, list[i], list[i+1])
		}
	}
}

func (s *sketch) grid(colour int) []uint32 {
	if s.Bins[colour] == nil {
		s.Bins[colour] = make([]uint32, s.Columns*s.Rows)
	}
	return s.Bins[colour]
}

func (s *sketch) condense() {
	if s.Dense {
		return
	}
	points := s.Points
	s.Points, s.Dense = [colours][]uint16{}, true
	s.addAll(&points)
}

// sketchShare draws the first space and any other of the same size, and encodes that.
func sketchShare(spec *model.Spec, share world.Stream) ([]byte, error) {
	s := newSketch(spec)
	visitor := world.Visitor{Agent: func(a *world.Agent) { s.Counts[a.Kind.Index]++ }}
	if s.Columns > 0 {
		visitor.Item = func(key vt.Key, entries []byte) {
			v := spec.Vars[key.Var()]
			if v.Class != model.Cells || v.Plane == nil || v.Plane.Width != s.Width || v.Plane.Height != s.Height {
				return
			}
			for ; len(entries) >= v.Stride; entries = entries[v.Stride:] {
				if kind := spec.KindOf(vt.ID(tile.EntryID(entries))); kind != nil {
					x, y := model.Position(entries)
					s.add(min(kind.Index, colours-1), part(x-v.Plane.Left, s.Width, v.Plane.Columns), part(y-v.Plane.Top, s.Height, v.Plane.Rows))
				}
			}
		}
	}
	if err := share(visitor); err != nil {
		return nil, err
	}
	var reply bytes.Buffer
	err := gob.NewEncoder(&reply).Encode(s)
	return reply.Bytes(), err
}

func mergeSketches(spec *model.Spec, replies [][]byte) (*sketch, error) {
	whole := newSketch(spec)
	for rank, reply := range replies {
		var s sketch
		if err := gob.NewDecoder(bytes.NewReader(reply)).Decode(&s); err != nil {
			return nil, fmt.Errorf("the view cannot read the agents of process %d: %w", rank, err)
		}
		for kind, n := range s.Counts {
			whole.Counts[kind] += n
		}
		whole.addAll(&s.Points)
		for colour, counts := range s.Bins {
			if len(counts) == 0 {
				continue
			}
			whole.condense()
			grid := whole.grid(colour)
			for bin, n := range counts {
				grid[bin] += n
			}
		}
	}
	return whole, nil
}
