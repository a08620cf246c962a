// Package model is a model as the kernels see it: a Spec of kinds, variables
// and ports whose values are bytes, and the Frame in which one activation runs.
// A Spec is read-only once compiled, and shared by all workers.
package model

import (
	"cmp"
	"fmt"
	"iter"
	"strings"

	"github.com/warptree/warptree/internal/calendar"
	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// Limits on a model's size.
const (
	MaxFounders = 1<<31 - 1
	MaxItems    = 1<<31 - 1 // per variable or space
	MaxDeclared = 250       // each of variables, ports, tables and tallies
	// MaxEffectBytes bounds what one activation writes, sends and records.
	MaxEffectBytes = 1 << 28
)

// Spec is a model compiled with its parameters.
type Spec struct {
	Name, Doc string
	Seed      uint64
	Params    []Param
	// Notes are the lines that the build has for the user.
	Notes []string
	// Warnings are those that the API has about the build.
	Warnings []string
	// LateDraws, if set, counts the draws from the build's random stream since the build.
	LateDraws func() uint64
	// Until is where a run ends unless told otherwise.
	Until vt.Time
	// Calendar is nil unless times have dates.
	Calendar *calendar.Calendar
	// Lookahead is the least delay of mail between two agents.
	Lookahead vt.Time
	Kinds     []*Kind
	Vars      []*Var
	Indexes   []*Index
	Ports     []*Port
	Tables    []*Table
	Tallies   []string
	Folds     []Fold
	Metrics   []Metric
	Averages  []Average
	// Statistics are the measures that agents read.
	Statistics []*Statistic
	Founders   int
	Looks      Looks
	Turns      []*Turns
	// Aside is nil in most models.
	Aside Aside
	// InputBytes is the size of the input that the processes have between them.
	InputBytes int64
	// ChildBits is vt.ChildBits, except in tests of collisions.
	ChildBits int
	// Traced makes every activation add a row to the TraceTable.
	Traced bool
}

// Handler is a piece of an agent's behaviour, given the agent's state.
type Handler func(f *Frame, state raw.Pointer)

// Kind is a sort of agent.
type Kind struct {
	Name  string
	Index int
	State *codec.Type
	// Keeps says that the state could hold on to the answer of a query.
	Keeps bool
	// The kind's founders have the Count ids from First.
	First vt.ID
	Count int
	// Any handler may be nil.
	Create, Step, Birth, Claim Handler
	// Every, if positive, is the period of the agents' timers.
	Every vt.Time
	// Beat, if set, is that period without its rounding.
	Beat Beat
	// Turns is set if the timers fire in turn. Seat tells apart the kinds that share it.
	Turns      *Turns
	Seat       int
	Attributes []*Attribute
	// Group, if set, gives founders that belong together the same number.
	Group func(index int) int
	// OnCall says that the kind is a kit's, and has nothing to do unless it is asked.
	OnCall bool
}

// SetState gives an agent a state that was encoded.
func (k *Kind) SetState(state raw.Pointer, encoded []byte) {
	if t := k.State; t.Flat {
		copy(t.Memory(state), encoded)
	} else {
		t.Restore(encoded, state, nil)
	}
}

// Class says how an item's effects combine.
type Class uint8

// The classes of variable. Cells and Edges hold entries of Var.Stride bytes in
// the order of their first eight: an agent's id, or a node's number.
const (
	Register     Class = iota // one value; one write per instant wins
	IntCounter                // an int64
	FloatCounter              // a float64, added to in canonical order
	Log                       // values, each after its length as a uvarint
	Cells                     // occupants: id, x, y, attributes
	Edges                     // neighbours: node, value
	Block                     // a square of numbers, changed as BlockVerb says
)

// Var is an array of shared items.
type Var struct {
	Name  string
	Class Class
	Len   int
	// Type is that of a value or an entry in a world at rest. A run holds an entry in Stride bytes, which
	// are the same ones unless Compact is set.
	Type    *codec.Type
	Stride  int
	Compact *Compact
	// Plane is set when the items are laid out in space, row by row.
	Plane *Plane
	// Initial appends the value that an item starts with; nil means no bytes.
	Initial func(buf []byte, index int) []byte
	// Indexed says that an Index covers the variable.
	Indexed bool
	// CollisionsMeant says that the modeller wants no warning of them.
	CollisionsMeant bool
	// Aside says that it belongs to the Spec's Aside.
	Aside bool
}

// Start appends the value that an item starts with.
func (v *Var) Start(buf []byte, index int) []byte {
	if v.Initial == nil {
		return buf
	}
	return v.Initial(buf, index)
}

// Spatial reports whether the items belong with the agents that stand among them.
func (v *Var) Spatial() bool { return v.Plane != nil || v.Class == Cells }

// Plane is a rectangle cut into equal cells.
type Plane struct {
	// Left and Top are the least coordinates.
	Left, Top     float64
	Width, Height float64
	Columns, Rows int
	// The rest is for pictures. Discrete says that positions are whole cells. A volume,
	// seen from above, has a least Z and a depth.
	Discrete     bool
	Floor, Depth float64
}

// Port is a kind of mail.
type Port struct {
	Name   string
	Type   *codec.Type
	Polled bool
	// Aside says that it belongs to the Spec's Aside. Its mail has no delay, and so is never stored.
	Aside bool
	// Signature, if set, stands for the type's in the schema. So a kit can change a port
	// whose mail is never stored.
	Signature string
}

// BirthPort marks the mail that brings a child its first state, and KillPort that with
// which a turn kills.
const BirthPort, KillPort = 255, 254

// Polled reports whether mail on a port waits for its owner to ask.
func (s *Spec) Polled(port uint8) bool { return port < KillPort && s.Ports[port].Polled }

// HasMail reports whether agents can write to each other.
func (s *Spec) HasMail() bool { return len(s.Ports) > 0 }

// Addressed reports whether an ALP must be able to reach any agent by its id. If not,
// an agent can live anywhere without anybody being told.
func (s *Spec) Addressed() bool { return s.HasMail() || s.HasTurns() }

// Reach is the least delay after which one agent can affect another. Shared
// state is visible from the next round, whatever the lookahead of mail.
func (s *Spec) Reach() vt.Time {
	if len(s.Vars) > 0 || s.HasTurns() {
		return 0
	}
	return s.Lookahead
}

// Space is the first variable in which agents stand, or nil.
func (s *Spec) Space() *Var {
	for _, v := range s.Vars {
		if v.Class == Cells {
			return v
		}
	}
	return nil
}

// KindOf is the kind to which an id belongs, or nil.
func (s *Spec) KindOf(id vt.ID) *Kind {
	if id.IsChild() {
		if kind := id.ChildKind(); kind < len(s.Kinds) {
			return s.Kinds[kind]
		}
		return nil
	}
	for _, k := range s.Kinds {
		if uint64(id-k.First) < uint64(k.Count) {
			return k
		}
	}
	return nil
}

// AgentName names an agent for a person: its kind, its index if it is a founder, and the id that it has in files.
func (s *Spec) AgentName(id vt.ID) string {
	switch k := s.KindOf(id); {
	case k == nil:
		return fmt.Sprintf("unknown (id %d)", uint64(id))
	case id.IsChild():
		return fmt.Sprintf("%s (id %d)", k.Name, uint64(id))
	default:
		return fmt.Sprintf("%s %d (id %d)", k.Name, id-k.First, uint64(id))
	}
}

// Schema has a line for everything that gives stored bytes their meaning. A
// stored world opens under a model with an equal schema.
func (s *Spec) Schema() []string {
	var lines []string
	for _, k := range s.Kinds {
		line := fmt.Sprintf("kind %s: %d of %s", k.Name, k.Count, k.State.Signature())
		if k.Turns != nil { // stored timers name the instants of turns
			line += ", " + k.Turns.String()
		}
		lines = append(lines, line)
	}
	for _, v := range s.Vars {
		if !v.Aside {
			lines = append(lines, fmt.Sprintf("variable %s: class %d, %d of %s", v.Name, v.Class, v.Len, v.Type.Signature()))
		}
	}
	for _, p := range s.Ports {
		if !p.Aside {
			lines = append(lines, fmt.Sprintf("mail %s: polled %t, %s", p.Name, p.Polled, cmp.Or(p.Signature, p.Type.Signature())))
		}
	}
	for _, t := range s.Tables {
		lines = append(lines, fmt.Sprintf("record %s: %s", t.Name, t.Type.Signature()))
	}
	return append(lines, "tallies: "+strings.Join(s.Tallies, ", "))
}

// Looks is what a model says of how it is drawn. No kernel reads it.
type Looks struct {
	// Agents and Links are by the index of a kind, and Layers by that of a variable.
	Agents map[int]func(state raw.Pointer) Look
	Links  map[int]func(index int) iter.Seq2[int, float64]
	Layers map[int]func(cell int, value []byte, now vt.Time) (colour uint32)
	// Attributes is by kind too, and overrides Agents.
	Attributes map[int]*AttributeLook
	Hexagons   bool
	// Graphs is by the variable that has the edges of the first nodes.
	Graphs map[int]*GraphParts
	// AgentKeys is by kind, and LayerKeys by variable.
	AgentKeys, LayerKeys map[int][]Key
	// Map is nil in most models.
	Map *Map
}

// AttributeLook is a look that follows from a public attribute.
type AttributeLook struct {
	*Attribute
	Look func(value []byte) Look
}

// GraphParts is what belongs to a graph, besides that variable.
type GraphParts struct {
	// Position may be nil.
	Position func(node int) (x, y float64)
	// If the graph Grows, AddedNodes has entries of a node, X and Y, and AddedEdges
	// entries of an id and two nodes.
	Grows                  bool
	AddedNodes, AddedEdges int
	// If it Shrinks, RemovedNodes has a boolean for each of the first nodes. An edge then counts only if both its ends are there.
	Shrinks      bool
	RemovedNodes int
	// Spaces are the variables in which agents stand on nodes. An occupant's value starts with its node.
	Spaces []int
}

// Look is the root package's, in plain numbers.
type Look struct {
	Colour  uint32
	Label   string
	Size    float64
	Heading [3]float64
}

// bytesPerAgent is the least that the engine keeps for one, beside its state.
const bytesPerAgent = 120

// FoundersBytes is the least memory that the first agents take, in all processes together.
func (s *Spec) FoundersBytes() (bytes float64) {
	for _, kind := range s.Kinds {
		bytes += float64(kind.Count) * float64(bytesPerAgent+kind.State.Size)
	}
	return bytes
}
