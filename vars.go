package warptree

import (
	"encoding/binary"

	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
)

// Var is an array of shared variables, each holding a T.
type Var[T any] struct{ shared }

// NewVar declares n shared variables. Each starts as initial(i), or as the zero
// T if initial is nil. Initial is called at any time, and must depend on i alone.
func NewVar[T any](b *Builder, name string, n int, initial func(i int) T) *Var[T] {
	t := plan[T]("variable", name)
	lends[T](b)
	return &Var[T]{share(b, &model.Var{Name: name, Class: model.Register, Len: n, Type: t, Initial: func(buf []byte, i int) []byte {
		var value T
		if initial != nil {
			value = initial(i)
		}
		return codec.Put(t, buf, value)
	}})}
}

// Len is the number of variables.
func (v *Var[T]) Len() int { return v.v.Len }

// Read returns a copy of variable i as it was before this instant.
// In a turn it also sees what that turn and the earlier ones have done.
func (v *Var[T]) Read(a *Agent, i int) T { return readValue[T](a, &v.shared, i) }

// Range reads the variables from index from up to, but not including, to.
func (v *Var[T]) Range(a *Agent, from, to int) []T {
	f := &a.f
	if to <= from {
		f.Counts[model.Ranges]++
		return nil
	}
	v.key(to - 1)
	v.key(from)
	if first := f.Row(v.number, from, to-from); first != nil {
		values := raw.Borrow[T](&f.View.Scratch, to-from)
		copy(values, raw.Slice[T](first, to-from))
		return values
	}
	f.Gather(v.first.Var(), v.v.Len, []span{{First: from, N: to - from}}, []span{{N: 1}})
	values := model.Lend[T](f, to-from, v.v.Type.Flat)
	rest := values
	for _, run := range f.View.Runs {
		rest = rest[copy(rest, valuesOf[T](v.v.Type, run)):]
	}
	return values
}

// Write sets variable i from the next instant on, unless another agent's write
// of this instant wins.
// In a turn that happens at once.
func (v *Var[T]) Write(a *Agent, i int, value T) { writeValue(a, &v.shared, i, value) }

// Claim is a Write that takes part only if the variable holds expected, bit for
// bit. The kind's [Kind.OnClaim] learns whether it won. An activation makes at
// most one claim, of any sort.
func (v *Var[T]) Claim(a *Agent, i int, expected, value T) {
	f := &a.f
	start := len(f.Out.Data)
	t, data := v.v.Type, append(f.Out.Data, 0, 0, 0, 0)
	if !codec.TryPut(t, &data, expected) {
		data = codec.Put(t, data, expected)
	}
	binary.LittleEndian.PutUint32(data[start:], uint32(len(data)-start-4))
	if !codec.TryPut(t, &data, value) {
		data = codec.Put(t, data, value)
	}
	f.Out.Data = data
	f.Claim(model.OpClaim, v.key(i), start)
}

// Sum measures the total of a finite term over the variables.
func (v *Var[T]) Sum(term func(value T) float64) Measure {
	return v.b.fold(model.Fold{Index: v.first.Var(), Item: func(data []byte) float64 { return term(codec.Get[T](v.v.Type, data)) }})
}

// Counter is an array of shared numbers to which all additions apply.
type Counter[N int64 | float64] struct{ shared }

// NewCounter declares n counters that start at zero.
func NewCounter[N int64 | float64](b *Builder, name string, n int) *Counter[N] {
	class := model.IntCounter
	if N(1)/2 != 0 {
		class = model.FloatCounter
	}
	zero := func(buf []byte, _ int) []byte { return binary.LittleEndian.AppendUint64(buf, 0) }
	return &Counter[N]{share(b, &model.Var{Name: name, Class: class, Len: n, Type: plan[N]("counter", name), Initial: zero})}
}

// Add adds to counter i from the next instant on. The additions of one instant
// apply in the order of their agents' ids.
// In a turn that happens at once.
func (c *Counter[N]) Add(a *Agent, i int, term N) {
	emit(a, model.OpAdd, model.Inserts, c.key(i), c.v.Type, term)
}

// Read returns counter i as it was before this instant.
// In a turn it also sees what that turn and the earlier ones have done.
func (c *Counter[N]) Read(a *Agent, i int) N { return readValue[N](a, &c.shared, i) }

// Sum measures the total of the counters.
func (c *Counter[N]) Sum() Measure {
	return c.b.fold(model.Fold{Index: c.first.Var(), Item: func(data []byte) float64 { return float64(codec.Get[N](c.v.Type, data)) }})
}

// Log is an array of shared lists to which all appends apply. It is for what
// agents read back; results that only people read belong in [Records].
type Log[T any] struct{ shared }

// NewLog declares n logs that start empty.
func NewLog[T any](b *Builder, name string, n int) *Log[T] {
	return &Log[T]{share(b, &model.Var{Name: name, Class: model.Log, Len: n, Type: plan[T]("log", name)})}
}

// Append adds a value to log i from the next instant on. The appends of one
// instant apply in the order of their agents' ids.
// In a turn that happens at once.
func (l *Log[T]) Append(a *Agent, i int, value T) {
	emit(a, model.OpAppend, model.Inserts, l.key(i), l.v.Type, value)
}

// Read returns log i as it was before this instant, less its first skip values.
// In a turn it also sees what that turn and the earlier ones have done.
func (l *Log[T]) Read(a *Agent, i, skip int) []T {
	var values []T
	for data := l.read(a, i); len(data) > 0; skip-- {
		size, width := binary.Uvarint(data)
		data = data[width:]
		if skip <= 0 {
			values = append(values, codec.Get[T](l.v.Type, data[:size]))
		}
		data = data[size:]
	}
	return values
}
