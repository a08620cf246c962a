package output

import (
	"encoding/binary"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tile"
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
			stored := storedAgent{a.ID, a.Cell, a.Kind.State.Append(nil, a.State)}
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

// occupant is an agent's entry in its cell. It is nil if the agent stands in no space, or
// has been taken out of it.
func (s *scene) occupant(a storedAgent) []byte {
	if a.place == 0 {
		return nil
	}
	cell, stride := s.items[a.place], s.spec.Vars[a.place.Var()].Type.Size
	if at, present := tile.Search(cell, stride, uint64(a.id)); present {
		return cell[at : at+stride]
	}
	return nil
}

const wordBytes = 8

func wordOf(entry []byte, n int) uint64 { return binary.LittleEndian.Uint64(entry[n*wordBytes:]) }
