package picture

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/warptree/warptree/internal/describe"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/world"
)

// A question is put to every process. A scene takes two: the census decides what the second asks for.
type question struct {
	Census  bool
	Subject int
	Now     vt.Time
	Chosen  Choice
	// An agent is in the sample if the hash of its id is at most Threshold.
	Threshold uint64
	// Of a board, every Stride-th column and row is taken. Crowd asks for an agent from
	// each such cell, in place of the sample.
	Stride int
	Crowd  bool
	// Nodes is those of a network that are drawn, in order.
	Nodes []int
}

// An answer is one process's. An agent's look and its position may come from different ones.
type answer struct {
	Census census
	Marks  []mark
	// Restyled replaces the marks of agents that look as an attribute says.
	Restyled []mark
	Spots    []spot
	Crowd    []tenant
	Patches  []patch
	// Changed is the nodes of a graph whose edges are given here, and may differ from those at the start.
	Changed []int
	Links   []link
	Added   []addedNode
	// Removed is the first nodes that would be drawn, but are gone.
	Removed []int
	// Growth is the number of added nodes less that of the first which are gone, drawn or not.
	Growth int
	// Agent describes the chosen agent, and Cell the chosen cell of each layer that holds it.
	Agent      []Field
	Attributes []variableFields
	Cell       []variableFields
	// Problem is a panic of the model's.
	Problem string
}

// A mark is how an agent looks.
type mark struct {
	ID      vt.ID
	Colour  uint32
	Size    float32
	Heading [3]float32
}

// A spot is where an agent stands.
type spot struct {
	ID     vt.ID
	At     [3]float64
	InCell bool
	Node   int
}

// A tenant stands for all the agents in a cell of a lattice. It is the one with the highest hash.
type tenant struct {
	ID     vt.ID
	Cell   int32
	Colour uint32
}

func (t *tenant) yieldsTo(id vt.ID) bool { return t.ID == 0 || hash(id) > hash(t.ID) }

func hash(id vt.ID) uint64 { return vt.Mix(uint64(id)) }

// A patch is the shade of a cell of a lattice: its first number, and any colour that the model gives it.
type patch struct {
	Cell   int32
	Colour uint32
	Value  float64
}

type variableFields struct {
	Variable int
	Fields   []Field
}

// Surveyor answers for one process's share of a world.
type Surveyor struct {
	spec     *model.Spec
	subjects []*subject
	looks    []func(state raw.Pointer) model.Look
	// isByAttribute is by kind, and holders by variable.
	isByAttribute []bool
	holders       []*holder
}

// NewSurveyor prepares for a model.
func NewSurveyor(spec *model.Spec) *Surveyor {
	s := &Surveyor{spec: spec, subjects: subjectsOf(spec), holders: holdersOf(spec)}
	for _, kind := range spec.Kinds {
		s.looks = append(s.looks, lookOf(spec, kind))
		s.isByAttribute = append(s.isByAttribute, spec.Looks.Attributes[kind.Index] != nil)
	}
	return s
}

// Answer takes a question of a Painter's.
func (s *Surveyor) Answer(share world.Stream, request []byte) ([]byte, error) {
	q, err := decode[question](request)
	if err != nil {
		return nil, err
	}
	v := &survey{Surveyor: s, question: q, subject: s.subjects[q.Subject]}
	v.inSpace = make([]bool, len(s.spec.Vars)+1)
	for _, space := range v.subject.spaces {
		v.inSpace[space+1] = true
	}
	if err := v.take(share); err != nil {
		return nil, err
	}
	return encode(&v.answer)
}

// A survey is an answer being made.
type survey struct {
	*Surveyor
	question *question
	subject  *subject
	answer   answer
	// inSpace is by variable, after an entry for agents that stand nowhere.
	inSpace []bool
	lattice lattice
	shade   *shade
	tenants []tenant
}

// blame keeps a fault in a model's looks from ending its run.
func blame(problem *string) {
	if cause := recover(); cause != nil {
		*problem = fmt.Sprintf("the model panicked while it was being drawn: %v", cause)
	}
}

func (v *survey) take(share world.Stream) error {
	defer blame(&v.answer.Problem)
	if v.question.Census {
		v.answer.Census = newCensus(v.spec)
		visitor := world.Visitor{Agent: v.count}
		if len(v.spec.Looks.Attributes) > 0 {
			visitor.Item = v.attribute
		}
		return share(visitor)
	}
	var visitor world.Visitor
	if v.question.Threshold > 0 || v.question.Crowd || v.question.Chosen.Agent != 0 {
		visitor.Agent = v.agent
	}
	if v.question.Stride > 0 {
		v.lattice = newLattice(v.subject.plane, v.question.Stride)
	}
	if v.subject.ground != none {
		v.shade = shadeOf(v.spec, v.subject.ground)
	}
	if v.question.Crowd {
		v.tenants = make([]tenant, v.lattice.cells())
	}
	needsAttributes := len(v.spec.Looks.Attributes) > 0 || v.question.Chosen.Agent != 0
	if needsAttributes || len(v.subject.layers) > 0 || v.subject.graph != none || len(v.subject.spaces) > 0 && !v.question.Crowd {
		visitor.Item = v.item
	}
	err := share(visitor)
	v.answer.Added = firstAdded(v.answer.Added)
	v.answer.Crowd = slices.DeleteFunc(v.tenants, func(t tenant) bool { return t.ID == 0 })
	return err
}

func (v *survey) isPresent(a *world.Agent) bool {
	switch {
	case v.subject.plane != nil || len(v.subject.spaces) > 0:
		return v.inSpace[a.Cell.Var()+1]
	case v.subject.isNetwork():
		return a.Kind == v.subject.members && !a.ID.IsChild()
	}
	return true
}

func (v *survey) count(a *world.Agent) {
	if v.isByAttribute[a.Kind.Index] {
		v.answer.Census.Unseen[a.Kind.Index]++
	} else {
		look := v.looks[a.Kind.Index](a.State)
		v.answer.Census.add(group{a.Kind.Index, look.Label, look.Colour, 1})
	}
	if v.isPresent(a) {
		v.answer.Census.Present++
	}
}

func (v *survey) isSampled(id vt.ID) bool {
	return hash(id) <= v.question.Threshold || id == v.question.Chosen.Agent
}

func (v *survey) isDrawn(node int) bool {
	if len(v.question.Nodes) == v.subject.nodes {
		return true
	}
	_, found := slices.BinarySearch(v.question.Nodes, node)
	return found || node >= v.subject.nodes
}

func (v *survey) agent(a *world.Agent) {
	if a.ID == v.question.Chosen.Agent {
		v.answer.Agent = append(v.labelled(a, describe.Fields("state", a.Kind.State, a.State)), timerField(a.Timer))
	}
	switch {
	case !v.isPresent(a):
	case v.question.Crowd:
		v.lodge(a)
	case v.subject.members != nil && !v.isDrawn(int(a.ID-a.Kind.First)):
	case v.isSampled(a.ID):
		v.mark(a)
	}
}

// labelled adds to an agent's fields the label that its model gives it, unless one of them says as much.
func (v *survey) labelled(a *world.Agent, fields []Field) []Field {
	if v.spec.Looks.Agents[a.Kind.Index] == nil {
		return fields
	}
	label := describe.Clip(v.looks[a.Kind.Index](a.State).Label)
	if label == "" || v.isByAttribute[a.Kind.Index] || slices.ContainsFunc(fields, func(f Field) bool { return f.Value == label }) {
		return fields
	}
	return append(fields, Field{Name: "(label)", Value: label})
}

func timerField(timer vt.Instant) Field {
	if timer == vt.Never {
		return Field{Name: "(timer)", Value: "not set"}
	}
	return Field{Name: "(timer)", Value: timer.Time().String()}
}

const maxSize = 8

func (v *survey) mark(a *world.Agent) {
	v.answer.Marks = append(v.answer.Marks, markOf(a.ID, v.looks[a.Kind.Index](a.State)))
}

// markOf gives an agent that is hidden a negative size.
func markOf(id vt.ID, look model.Look) mark {
	m := mark{ID: id, Colour: look.Colour, Size: 1}
	if look.Size != 0 && !math.IsNaN(look.Size) {
		m.Size = float32(min(max(look.Size, -1), maxSize))
	}
	if length := math.Hypot(math.Hypot(look.Heading[0], look.Heading[1]), look.Heading[2]); length > 0 && !math.IsInf(length, 0) {
		for i, along := range look.Heading {
			m.Heading[i] = float32(along / length)
		}
	}
	return m
}

// lodge needs no spot, as an agent knows its cell.
func (v *survey) lodge(a *world.Agent) {
	if a.ID == v.question.Chosen.Agent {
		v.mark(a)
		v.answer.Spots = append(v.answer.Spots, spot{ID: a.ID, At: v.lattice.coordinates(a.Cell.Index()), InCell: true})
	}
	cell, taken := v.lattice.take(a.Cell.Index())
	if !taken || !v.tenants[cell].yieldsTo(a.ID) {
		return
	}
	if look := v.looks[a.Kind.Index](a.State); !(look.Size < 0) {
		v.tenants[cell] = tenant{a.ID, int32(cell), look.Colour}
	}
}

func (v *survey) item(key vt.Key, value []byte) {
	variable, index, parts := key.Var(), key.Index(), &v.subject.parts
	stored := v.spec.Vars[variable]
	switch {
	case variable == v.subject.ground:
		eachCell(stored, index, value, v.patch)
	case v.inSpace[variable+1] && !v.question.Crowd:
		v.occupants(stored, value)
	case v.holders[variable] != nil:
		v.attribute(key, value)
	case variable == v.subject.graph:
		v.node(stored, index, value)
	case parts.Grows && variable == parts.AddedNodes:
		for entry := range eachEntry(stored, value) {
			v.answer.Added = append(v.answer.Added, addedNodeOf(entry))
			v.answer.Growth++
		}
	case parts.Shrinks && variable == parts.RemovedNodes && value[0] != 0:
		v.answer.Growth--
		if v.isDrawn(index) {
			v.answer.Removed = append(v.answer.Removed, index)
		}
	case parts.Grows && variable == parts.AddedEdges:
		for entry := range eachEntry(stored, value) {
			v.answer.Links = append(v.answer.Links, addedEdgeOf(entry))
		}
	}
	if chosen := v.question.Chosen; chosen.HasCell && slices.Contains(v.subject.layers, variable) && index == itemOf(stored, chosen.Cell) {
		v.answer.Cell = append(v.answer.Cell, variableFields{variable, describeCell(stored, value, chosen.Cell)})
	}
}

func (v *survey) patch(index int, value []byte) {
	if cell, taken := v.lattice.take(index); taken {
		v.answer.Patches = append(v.answer.Patches, v.shade.read(cell, index, value, v.question.Now))
	}
}

func describeCell(layer *model.Var, item []byte, cell int) []Field {
	t := cellType(layer)
	fields := describe.Fields("", t, inMemory(t, cellIn(layer, item, cell)))
	for i, f := range fields {
		fields[i].Name = strings.TrimSuffix(layer.Name+"."+f.Name, ".")
	}
	return fields
}

func (v *survey) occupants(space *model.Var, entries []byte) {
	for entry := range eachEntry(space, entries) {
		if v.isSampled(vt.ID(word(entry, 0))) {
			v.answer.Spots = append(v.answer.Spots, spotOf(space, entry))
		}
	}
}

func (v *survey) node(graph *model.Var, node int, entries []byte) {
	if v.isDrawn(node) {
		v.answer.Changed = append(v.answer.Changed, node)
		v.answer.Links = appendLinks(v.answer.Links, node, targets(graph, entries), len(v.question.Nodes), v.isDrawn)
	}
}
