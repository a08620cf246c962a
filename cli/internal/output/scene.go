package output

import (
	"encoding/binary"
	"math"
	"slices"
	"sort"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/world"
)

// scene is what snapshots need of a world at one fence, gathered from all processes.
type scene struct {
	spec *model.Spec
	time vt.Time
	// agents is by kind.
	agents [][]storedAgent
	// items has those that differ from their initial values.
	items   map[vt.Key][]byte
	initial []byte
}

type storedAgent struct {
	id    vt.ID
	place vt.Key
	state []byte
}

func newScene(spec *model.Spec, time vt.Time) *scene {
	return &scene{spec: spec, time: time, agents: make([][]storedAgent, len(spec.Kinds)), items: map[vt.Key][]byte{}}
}

func (s *scene) visitor() world.Visitor {
	return world.Visitor{
		Agent: func(a *world.Agent) {
			stored := storedAgent{a.ID, a.Place, a.Kind.State.Append(nil, a.State)}
			s.agents[a.Kind.Index] = append(s.agents[a.Kind.Index], stored)
		},
		Item: func(key vt.Key, value []byte) { s.items[key] = slices.Clone(value) },
	}
}

// item is valid until the next call.
func (s *scene) item(key vt.Key) []byte {
	if value, changed := s.items[key]; changed {
		return value
	}
	s.initial = s.spec.Vars[key.Var()].Start(s.initial[:0], key.Index())
	return s.initial
}

// position is NaN for an agent that stands in no space.
func (s *scene) position(a storedAgent) (x, y float64) {
	if a.place == 0 {
		return math.NaN(), math.NaN()
	}
	cell, stride := s.items[a.place], s.spec.Vars[a.place.Var()].Stride
	// An occupant starts with three words: its id, x and y.
	word := func(occupant, n int) uint64 { return binary.LittleEndian.Uint64(cell[occupant*stride+8*n:]) }
	i := sort.Search(len(cell)/stride, func(i int) bool { return word(i, 0) >= uint64(a.id) })
	if i == len(cell)/stride || word(i, 0) != uint64(a.id) {
		return math.NaN(), math.NaN() // it has been taken
	}
	return math.Float64frombits(word(i, 1)), math.Float64frombits(word(i, 2))
}
