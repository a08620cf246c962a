package warptree

import (
	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/model"
)

// Indexable is what an [Index] can order: an [Attribute], whose values go by their agents' IDs,
// or a [Var], whose values go by their numbers.
type Indexable[T any, K ID | int] interface {
	// indexed says where the values lie, and reads one.
	indexed() (b *Builder, x *model.Index, t *codec.Type, read func(*Agent, K) T)
}

// Index finds values by their size. It sees what a read would, and costs a logarithm of the
// number of values, plus its answer.
type Index[K ID | int] struct {
	number int
	// retry computes a key again, so that its panic is the activation's.
	retry func(*Agent, K)
}

// NewIndex declares an index of the living agents' values of an attribute, or of the
// variables of a [Var]. Key is called at any time, and must depend on the value alone.
// A value whose key is NaN is left out.
func NewIndex[T any, K ID | int](of Indexable[T, K], key func(value T) float64) *Index[K] {
	b, x, t, read := of.indexed()
	b.Require(key != nil, "an index needs a key: a function from a value to a number")
	x.Key = func(value []byte) float64 { return key(codec.Get[T](t, value)) }
	for _, variable := range x.Variables() {
		b.spec.Vars[variable].Indexed = true
	}
	b.spec.Indexes = append(b.spec.Indexes, x)
	return &Index[K]{len(b.spec.Indexes) - 1, func(a *Agent, id K) { key(read(a, id)) }}
}

//nolint:unused // NewIndex calls it through a generic interface, which the linter cannot follow.
func (v *Var[T]) indexed() (*Builder, *model.Index, *codec.Type, func(*Agent, int) T) {
	return v.b, &model.Index{Registers: v.first.Var()}, v.v.Type, v.Read
}

//nolint:unused // NewIndex calls it through a generic interface, which the linter cannot follow.
func (at *Attribute[T]) indexed() (*Builder, *model.Index, *codec.Type, func(*Agent, ID) T) {
	b, x := at.founders.b, &model.Index{Registers: at.founders.first.Var(), Attribute: at.stored}
	b.lastly = append(b.lastly, func() { x.First = uint64(at.kind.First) }) // the kind may be created later
	return b, x, plan[T]("attribute", at.name), at.Get
}

// Between returns those whose key is from low to high, both included, by key and then by
// ID or number.
func (x *Index[K]) Between(a *Agent, low, high float64) []K {
	entries := x.search(a, model.Search{Bounds: model.Bounds{Low: low, High: high}})
	found := make([]K, len(entries))
	for i, e := range entries {
		found[i] = K(e.ID)
	}
	return found
}

// Least returns the first in the order of Between, and whether there is any.
func (x *Index[K]) Least(a *Agent) (K, bool) { return x.extreme(a, false) }

// Greatest returns the last in that order, and whether there is any.
func (x *Index[K]) Greatest(a *Agent) (K, bool) { return x.extreme(a, true) }

func (x *Index[K]) extreme(a *Agent, greatest bool) (K, bool) {
	entries := x.search(a, model.Search{Bounds: model.AllKeys, Limit: 1, Descending: greatest})
	if len(entries) == 0 {
		return 0, false
	}
	return K(entries[0].ID), true
}

func (x *Index[K]) search(a *Agent, s model.Search) []model.Entry {
	a.f.Counts[model.Ranges]++
	if s.Empty() {
		return nil
	}
	s.Index = x.number
	entries := a.f.Search(s)
	if len(entries) > 0 && entries[0].Failed() {
		x.retry(a, K(entries[0].ID))
		refuse("used an index whose key panics only sometimes: a key must depend on the value alone")
	}
	return entries
}
