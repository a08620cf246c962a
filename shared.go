package warptree

import (
	"fmt"

	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// shared is what every sort of shared state has: an array of items.
type shared struct {
	b     *Builder
	v     *model.Var
	first vt.Key
	// number is that of the variable.
	number int
}

func share(b *Builder, v *model.Var) shared {
	b.declare("variable", v.Name, len(b.spec.Vars))
	b.Require(v.Len >= 0 && v.Len <= model.MaxItems, fmt.Sprintf("%s cannot have %d items; the limit is %d", v.Name, v.Len, model.MaxItems))
	b.spec.Vars = append(b.spec.Vars, v)
	return shared{b, v, vt.NewKey(len(b.spec.Vars)-1, 0), len(b.spec.Vars) - 1}
}

func (s *shared) key(index int) vt.Key {
	if uint(index) >= uint(s.v.Len) {
		refuseIndex("variable", s.v.Name, index, s.v.Len)
	}
	return s.first + vt.Key(index)
}

func (s *shared) read(a *Agent, index int) []byte {
	a.f.Counts[model.Reads]++
	return a.f.Read(s.key(index))
}

// emit makes an effect on an item, with v as its data.
func emit[T any](a *Agent, op model.Op, query model.Query, key vt.Key, t *codec.Type, v T) {
	f := &a.f
	f.Counts[query]++
	if journal := f.Out.Journal; journal != nil && t.Exact {
		charge(f, raw.SizeOf[T]())
		*(*T)(journal.Room(f, op, key, raw.SizeOf[T]())) = v
		return
	}
	start := len(f.Out.Data)
	if !codec.TryPut(t, &f.Out.Data, v) {
		f.Out.Data = codec.Put(t, f.Out.Data, v)
	}
	f.Emit(op, 0, uint64(key), f.At, start)
}

// mayStore reports whether a write to a register can be a store to its final value, as it can in a turn
// that has a stage, unless a trace needs its data.
func (s *shared) mayStore(a *Agent) bool { return a.f.Stage != nil && !s.v.Indexed && !a.f.Spec.Traced }

// store makes such a write.
func store[T any](a *Agent, t *codec.Type, at raw.Pointer, value T) {
	a.f.Counts[model.Writes]++
	charge(&a.f, raw.SizeOf[T]())
	codec.Store(t, at, value)
}

// writeValue writes a register of a variable that is one row.
func writeValue[T any](a *Agent, s *shared, index int, value T) {
	if uint(index) >= uint(s.v.Len) {
		refuseIndex("variable", s.v.Name, index, s.v.Len)
	}
	if s.mayStore(a) {
		if at := inRow(&a.f.View.Final[s.number], index, raw.SizeOf[T]()); at != nil {
			store(a, s.v.Type, at, value)
			return
		}
	}
	emit(a, model.OpWrite, model.Writes, s.first+vt.Key(index), s.v.Type, value)
}

// flatPlan is plan for what is stored as entries of one size.
func flatPlan[Entry, T any](what, name string) *codec.Type {
	if !plan[T](what, name).Flat {
		refuse(fmt.Sprintf("%s %s holds strings, slices or maps: use numbers, booleans, arrays and structs of them", what, name))
	}
	return plan[Entry](what, name)
}

var word = plan[uint64]("", "")

// readValue reads a register or a counter of a variable that is one row.
func readValue[T any](a *Agent, s *shared, index int) (value T) {
	if uint(index) < uint(s.v.Len) {
		if at := inRow(&a.f.View.Final[s.number], index, raw.SizeOf[T]()); at != nil {
			if a.f.Counts[model.Reads]++; a.f.View.Watching {
				a.f.View.Watch(s.first + vt.Key(index))
			}
			return *(*T)(at)
		}
	}
	return readAnyValue[T](a, s, index)
}

// readAnyValue is the plain rule, of which readValue and Layer.Read are fast paths.
func readAnyValue[T any](a *Agent, s *shared, index int) T {
	return codec.Get[T](s.v.Type, s.read(a, index))
}

// valuesOf is the registers in a run that Frame.Gather has read. A run of those that
// take no memory is empty, however many they are.
func valuesOf[T any](t *codec.Type, run []byte) []T {
	switch {
	case !t.Flat:
		return []T{codec.Get[T](t, run)}
	case t.Size == 0:
		return nil
	}
	return raw.Values[T](run)
}
