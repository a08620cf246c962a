package warptree

import (
	"fmt"

	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// Kind is a sort of agent whose private state is an S.
type Kind[S any] struct {
	b    *Builder
	kind *model.Kind
}

// NewKind declares a kind of agent. S is made of numbers, booleans, strings,
// arrays, slices, maps and structs, exported or not; a large one should keep its
// bulk in a [Slice] or a [Map]. A model has at most 32 kinds.
func NewKind[S any](b *Builder, name string) *Kind[S] {
	b.declare("kind", name, 0)
	if len(b.spec.Kinds) == vt.MaxKinds {
		refuse(fmt.Sprintf("kind %s is one too many; the limit is %d", name, vt.MaxKinds))
	}
	kind := &model.Kind{Name: name, Index: len(b.spec.Kinds), State: plan[S]("kind", name)}
	b.spec.Kinds = append(b.spec.Kinds, kind)
	return &Kind[S]{b, kind}
}

// handler needs no wrapper around fn, since an Agent is a Frame and both of a
// Handler's arguments are plain pointers.
func (k *Kind[S]) handler(fn func(a *Agent, s *S)) model.Handler {
	k.b.open()
	return *raw.As[model.Handler](raw.Address(&fn))
}

// Create makes the n agents that exist from the start. Each begins as the zero
// S and is handed to init, which may be nil. It may write, move, send and set the
// timer, but not read or claim, as there is no world yet.
func (k *Kind[S]) Create(n int, init func(a *Agent, s *S)) {
	spec := k.b.spec
	if k.kind.First != 0 {
		refuse(fmt.Sprintf("kind %s is created twice", k.kind.Name))
	}
	k.b.Require(n >= 0 && n <= model.MaxFounders-spec.Founders,
		fmt.Sprintf("kind %s cannot have %d agents: a model starts with 0 to %d in all", k.kind.Name, n, model.MaxFounders))
	k.kind.Create = k.handler(init)
	k.kind.First = vt.ID(spec.Founders + 1)
	k.kind.Count = n
	spec.Founders += n
}

// Step sets what an agent does when its timer fires or mail wakes it.
func (k *Kind[S]) Step(step func(a *Agent, s *S)) { k.kind.Step = k.handler(step) }

// Every sets each agent's timer to time 0, or to a period after its birth, and
// again a period ahead whenever it fires. The agent can still set it otherwise.
func (k *Kind[S]) Every(period Time) {
	k.b.open()
	k.b.Require(period > 0, fmt.Sprintf("kind %s has a period of %s; it must be positive", k.kind.Name, period))
	if k.kind.Turns != nil {
		k.refuseSecondSchedule()
	}
	k.kind.Every, k.kind.Beat = vt.Time(period), model.Beat{}
}

// OnBirth sets what a spawned agent does first, such as entering a space. With
// neither OnBirth nor Every, it takes a step at birth.
func (k *Kind[S]) OnBirth(birth func(a *Agent, s *S)) { k.kind.Birth = k.handler(birth) }

// OnClaim sets what an agent does on learning the outcome of its claim, in the
// round after it, before any step of that instant.
func (k *Kind[S]) OnClaim(decided func(a *Agent, s *S, won bool)) {
	k.kind.Claim = k.handler(func(a *Agent, s *S) { decided(a, s, a.f.Won) })
}

// Group gives the created agents that mostly deal with each other the same
// key, so that they are kept on one ALP. It affects speed only.
func (k *Kind[S]) Group(key func(index int) int) {
	k.b.open()
	k.kind.Group = key
}

// Spawn makes a child of this kind with a copy of state. It is born in the next round,
// or as the turn ends if this is one.
func (k *Kind[S]) Spawn(a *Agent, state S) ID {
	f := &a.f
	switch {
	case f.At == vt.Founding:
		refuse("spawned an agent while being created: give Create a larger number")
	case f.Spec.Reach() > 0:
		refuse("spawned an agent, which is quicker than the model's lookahead: declare none")
	}
	start := len(f.Out.Data)
	f.Out.Data = codec.Put(k.kind.State, f.Out.Data, state)
	return ID(f.Spawn(k.kind, start))
}

// Len is the number of agents that Create made.
func (k *Kind[S]) Len() int { return k.kind.Count }

// ID names the created agent with the given index.
func (k *Kind[S]) ID(index int) ID {
	if uint(index) >= uint(k.kind.Count) {
		refuseIndex("kind", k.kind.Name, index, k.kind.Count)
	}
	return ID(k.kind.First) + ID(index)
}

// Index is the inverse of [Kind.ID]. It is -1 for any other agent.
func (k *Kind[S]) Index(id ID) int {
	if index := uint64(id) - uint64(k.kind.First); index < uint64(k.kind.Count) {
		return int(index)
	}
	return -1
}

// Has reports whether id names an agent of this kind, living or dead.
func (k *Kind[S]) Has(id ID) bool { return k.b.spec.KindOf(vt.ID(id)) == k.kind }

//go:noinline
func refuseIndex(what, name string, index, n int) {
	refuse(fmt.Sprintf("asked for number %d of %s %s, which has %d", index, what, name, n))
}
