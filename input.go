package warptree

import (
	"iter"

	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/spill"
	"github.com/warptree/warptree/internal/vt"
)

// Divided reports whether the run is divided among several processes. It is for
// choosing how to hold a large input, and must not change what the model declares or does.
func (b *Builder) Divided() bool { return b.draft.Divided }

// CountInput tells the engine of so many bytes of input that the processes have between
// them. A large run then stays spread over them, even if one alone would be faster.
// [NewInput] and the network kit call it themselves.
func (b *Builder) CountInput(bytes int64) {
	b.open()
	b.spec.InputBytes += bytes
}

// Input is a list of values that never change, usually one for each created agent of a
// kind, such as the rows of a population. A slice that handlers refer to stays whole in
// every process. Of an Input, each process keeps in memory only what its own agents use,
// and the rest in a temporary file. It is no part of a digest or a checkpoint.
type Input[T any] struct {
	name   string
	values *spill.List
	t      *codec.Type
}

// NewInput declares an input, and ranges over the values once. T is as for [NewKind].
func NewInput[T any](b *Builder, name string, values iter.Seq[T]) *Input[T] {
	b.declare("input", name, 0)
	in := &Input[T]{name, spill.New(b.Divided()), plan[T]("input", name)}
	var record []byte
	for value := range values {
		record = codec.Put(in.t, record[:0], value)
		in.values.Add(record)
	}
	b.Check(in.values.Seal())
	b.CountInput(in.values.Bytes())
	return in
}

// Len is the number of values.
func (in *Input[T]) Len() int { return in.values.Len() }

// Of returns a copy of the value at the agent's own index.
func (in *Input[T]) Of(a *Agent) T {
	if a.f.At == vt.Founding {
		// The agent may come to live elsewhere, and has most likely copied what it needs.
		return codec.Get[T](in.t, in.values.Pass(in.check(a.Index())))
	}
	return codec.Get[T](in.t, in.values.Keep(in.check(a.Index())))
}

// At returns a copy of any value. One that another process keeps costs a read of the file.
func (in *Input[T]) At(index int) T { return codec.Get[T](in.t, in.values.Get(in.check(index))) }

func (in *Input[T]) check(index int) int {
	if uint(index) >= uint(in.Len()) {
		refuseIndex("input", in.name, index, in.Len())
	}
	return index
}
