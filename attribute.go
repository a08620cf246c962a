package warptree

import (
	"fmt"

	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// Attribute is a public value that every living agent of a kind has, children included,
// such as its wealth. It starts as the zero T. Any agent can read it, and in a turn
// any agent can change it.
type Attribute[T any] struct {
	name               string
	kind               *model.Kind
	stored             *model.Attribute
	founders, children shared
	// exact says that a T is its own encoding.
	exact bool
}

type founderValue[T any] struct {
	value T
	gone  bool
}

type childValue[T any] struct {
	id    ID
	value T
}

// leastBuckets is the fewest among which the attributes of children are spread.
const leastBuckets = 1 << 16

// NewAttribute declares an attribute of a kind. T holds no string, slice or map.
func NewAttribute[T, S any](kind *Kind[S], name string) *Attribute[T] {
	b, register, entry := kind.b, flatPlan[founderValue[T], T]("attribute", name), plan[childValue[T]]("attribute", name)
	blank := codec.Put(register, nil, founderValue[T]{})
	at := &Attribute[T]{name: name, kind: kind.kind, exact: plan[T]("attribute", name).Exact}
	at.founders = share(b, &model.Var{Name: name, Class: model.Register, Type: register, Initial: func(buf []byte, _ int) []byte { return append(buf, blank...) }})
	at.children = share(b, &model.Var{Name: name + "-of-children", Class: model.Edges, Type: entry, Stride: entry.Size})
	at.stored = &model.Attribute{
		Founders: at.founders.first, Children: at.children.first, Size: plan[T]("attribute", name).Size,
		Gone: codec.Put(register, nil, founderValue[T]{gone: true}), Blank: make([]byte, entry.Size-8),
	}
	kind.kind.Attributes = append(kind.kind.Attributes, at.stored)
	// The kind may be created later.
	b.lastly = append(b.lastly, func() {
		at.stored.Buckets = max(at.kind.Count, leastBuckets)
		at.founders.v.Len, at.children.v.Len = at.kind.Count, at.stored.Buckets
	})
	return at
}

// Get returns an agent's value, or the zero T if it is dead. Outside a turn, that is
// the value before this instant.
func (at *Attribute[T]) Get(a *Agent, id ID) T {
	if index := uint64(id) - uint64(at.kind.First); index < uint64(at.kind.Count) && !a.f.View.Watching {
		if stored := inRow(&a.f.View.Final[at.founders.number], int(index), raw.SizeOf[founderValue[T]]()); stored != nil {
			a.f.Counts[model.Reads]++
			return (*founderValue[T])(stored).value
		}
	}
	value, _ := at.lookUp(a, id)
	return value
}

// Has reports whether an agent is alive.
func (at *Attribute[T]) Has(a *Agent, id ID) bool {
	_, alive := at.lookUp(a, id)
	return alive
}

func (at *Attribute[T]) lookUp(a *Agent, id ID) (value T, alive bool) {
	if index := at.founder(id); index >= 0 {
		stored := readValue[founderValue[T]](a, &at.founders, index)
		return stored.value, !stored.gone
	}
	bucket := at.children.read(a, at.stored.Locate(&a.f, vt.ID(id)).Index())
	place, alive := tile.Search(bucket, at.children.v.Stride, uint64(id))
	if alive {
		value = raw.Values[childValue[T]](bucket[place:])[0].value
	}
	return value, alive
}

// Set changes an agent's value, unless it is dead. Outside a turn an agent can set only
// its own and those of the children that it has just spawned, from the next instant on.
func (at *Attribute[T]) Set(a *Agent, id ID, value T) {
	// A turn stores a living founder's value where it lies.
	if index := uint64(id) - uint64(at.kind.First); index < uint64(at.kind.Count) && at.founders.mayStore(a) && at.exact {
		stored := (*founderValue[T])(inRow(&a.f.View.Final[at.founders.number], int(index), raw.SizeOf[founderValue[T]]()))
		if stored != nil && !stored.gone {
			a.f.Counts[model.Reads] += uint64(oneIf(id != a.ID()))
			a.f.Counts[model.Writes]++
			charge(&a.f, raw.SizeOf[founderValue[T]]())
			stored.value = value
			return
		}
	}
	at.set(a, id, value)
}

// set is the plain rule, of which Set has a fast path.
func (at *Attribute[T]) set(a *Agent, id ID, value T) {
	f, index := &a.f, at.founder(id)
	switch {
	case id == a.ID():
	case f.InTurn():
		if !at.Has(a, id) {
			at.noteLoss(a, value)
			return
		}
	case !f.Spawned(vt.ID(id)):
		refuse(fmt.Sprintf("set attribute %s of another agent outside a turn: give its kind InTurn, or send the other mail", at.name))
	}
	if index >= 0 {
		writeValue(a, &at.founders, index, founderValue[T]{value: value})
	} else {
		emit(a, model.OpPut, model.Writes, at.stored.Locate(f, vt.ID(id)), at.children.v.Type, childValue[T]{id, value})
	}
}

// founder is an agent's index, or -1 if it is a child.
func (at *Attribute[T]) founder(id ID) int {
	if index := uint64(id) - uint64(at.kind.First); index < uint64(at.kind.Count) {
		return int(index)
	}
	if child := vt.ID(id); !child.IsChild() || child.ChildKind() != at.kind.Index {
		refuseAttribute(at.founders.b.spec, at.name, at.kind, child)
	}
	return -1
}

//go:noinline
func refuseAttribute(spec *model.Spec, name string, kind *model.Kind, id vt.ID) {
	refuse(fmt.Sprintf("used attribute %s of agent %s, but only kind %s has it", name, spec.AgentName(id), kind.Name))
}

func (at *Attribute[T]) fold(term func(value T) float64) model.Fold {
	t := plan[T]("attribute", at.name)
	return model.Fold{Attribute: at.stored, Item: func(data []byte) float64 { return term(codec.Get[T](t, data)) }}
}

// Sum measures the total of a term over the living.
func (at *Attribute[T]) Sum(term func(value T) float64) Measure {
	return at.founders.b.fold(at.fold(term))
}

// Distribution is that of a term over the living.
func (at *Attribute[T]) Distribution(term func(value T) float64) Distribution {
	return at.founders.b.distribution(at.fold(term))
}
