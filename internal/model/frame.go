package model

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"runtime/debug"
	"unsafe"

	"github.com/warptree/warptree/internal/vt"
)

// Source is how an activation perceives the world: as it was before the
// frame's instant. What it returns is valid until the activation ends, and must
// not be changed. A source that cannot answer yet calls Frame.Abandon.
type Source interface {
	Read(key vt.Key) []byte
	// ReadRun appends the values of n consecutive items, of which the reader
	// depends only on what lies in the box. The values are not valid until
	// Complete has returned, so that all of a range query's misses go out at once.
	ReadRun(values [][]byte, first vt.Key, n int, box *Box) [][]byte
	Complete()
	// Won reports whether the agent's claim of the previous round succeeded.
	Won(key vt.Key) bool
	// Woke is the waking mail, of all ports, that is stamped with this instant.
	Woke() []Mail
	// Poll is a polled port's mail since the last activation that polled it.
	Poll(port uint8) []Mail
	// Hold abandons the activation if it is speculative and optimism is constrained.
	Hold()
}

// Core is the part of an agent's state that the kernel keeps for it.
type Core struct {
	Timer vt.Instant
	// Place is the cell in which the agent stands.
	Place vt.Key
	// Claim is the item whose outcome the agent learns in the next round. It is
	// zero at every fence.
	Claim vt.Key
	// Settling tells that the claim is to an empty cell.
	Settling bool
}

// Query is a sort of query, for counting.
type Query int

// The sorts of query.
const (
	Reads Query = iota
	Writes
	Inserts
	Ranges
	Sends
	Polls
	Queries // how many sorts there are
)

// Frame is the setting of one activation and the collector of what it does.
// A kernel fills in the first group of fields, calls Run, and reads the second.
type Frame struct {
	Spec   *Spec
	Source Source
	Kind   *Kind
	ID     vt.ID
	At     vt.Instant
	Core   Core
	// Born and Mailed say that the agent's birth, or other waking mail, is due.
	Born, Mailed bool
	// Logging asks undo-logged containers to fill Undo.
	Logging bool

	Died, Stopped bool
	// Abandoned means that the activation must be undone and tried again.
	Abandoned bool
	Fault     *Fault
	Effects   []Effect
	Data      []byte
	Undo      []func()
	Counts    [Queries]uint32

	// Fired says that the timer was due; Won is the outcome of a claim.
	Fired, Won bool
	// Values and Box are scratch for range queries.
	Values [][]byte
	Box    Box

	keyed    bool
	children int
	// A move and a claim are emitted last, so that only the final one counts
	// and a death cancels both.
	move, claim Effect
	leaving     bool
	scratch     []uint64
	stream      vt.Stream
	rand        *rand.Rand
	_           vt.Apart
}

// NewFrame makes a frame that reads from source.
func NewFrame(spec *Spec, source Source) *Frame {
	f := &Frame{Spec: spec, Source: source, Data: make([]byte, 0, 256)}
	f.rand = rand.New(&f.stream)
	return f
}

type abandoned struct{}

// Abandon unwinds the activation.
func (f *Frame) Abandon() {
	f.Abandoned = true
	panic(abandoned{})
}

// Run runs the activation. After a fault it has no effects.
func (f *Frame) Run(state unsafe.Pointer) {
	f.Effects = f.Effects[:0]
	f.Data = f.Data[:0]
	f.Undo = f.Undo[:0]
	f.scratch = f.scratch[:0]
	f.Died, f.Stopped, f.Abandoned, f.Fired, f.keyed, f.leaving = false, false, false, false, false, false
	f.move.Target, f.claim.Target, f.children, f.Counts = 0, 0, 0, [Queries]uint32{}
	if f.Fault != nil {
		f.Fault = nil
	}
	finished := false
	defer func() {
		if finished {
			return
		}
		cause := recover()
		f.Effects, f.Died, f.Stopped = f.Effects[:0], false, false
		if misuse, ok := cause.(Misuse); ok && !f.Abandoned {
			f.Fault = f.Spec.Fault(f.ID, f.At, string(misuse))
		} else if !f.Abandoned {
			f.Fault = f.Spec.Fault(f.ID, f.At, fmt.Sprint("panic: ", cause))
			f.Fault.Stack = string(debug.Stack())
		}
	}()
	if f.At == vt.Founding || f.Born {
		f.begin(state)
	}
	if f.Core.Claim != 0 {
		f.resolve(state)
	}
	if k := f.Kind; !f.Died && (f.Mailed || f.Core.Timer == f.At) {
		if f.Fired = f.Core.Timer == f.At; f.Fired {
			f.Core.Timer = vt.Never
			if k.Every > 0 {
				f.Core.Timer = f.At.After(k.Every)
			}
		}
		if k.Step != nil {
			k.Step(f, state)
		}
	}
	if f.Died || f.leaving || f.move.Target|f.claim.Target != 0 {
		f.finish()
	}
	if f.Spec.Traced {
		f.trace(state)
	}
	finished = true
}

// trace adds a row that holds a hash of all that the activation did.
func (f *Frame) trace(state unsafe.Pointer) {
	content := fmt.Append(f.Kind.State.Append(nil, state), f.Core, f.Died, f.Stopped)
	for i := range f.Effects {
		e := &f.Effects[i]
		content = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(content, e.Target), uint64(e.At))
		content = append(append(content, byte(e.Op), e.Port), e.In(f.Data)...)
	}
	sum, start := sha256.Sum256(content), len(f.Data)
	f.Data = append(f.Data, sum[:8]...)
	f.Emit(OpRow, TraceTable, 0, f.At, start)
}

func (f *Frame) begin(state unsafe.Pointer) {
	handler, first := f.Kind.Create, vt.Time(0)
	if f.Born {
		handler, first = f.Kind.Birth, f.Kind.Every
	}
	f.Core = Core{Timer: vt.Never}
	if f.Kind.Every > 0 {
		f.Core.Timer = f.At.After(first)
	} else if f.Born && handler == nil {
		f.Core.Timer = f.At
	}
	if handler != nil {
		handler(f, state)
	}
}

func (f *Frame) resolve(state unsafe.Pointer) {
	f.Won = f.Source.Won(f.Core.Claim)
	if f.Won && f.Core.Settling {
		f.moveTo(f.Core.Claim)
	}
	f.Core.Claim, f.Core.Settling = 0, false
	f.Kind.Claim(f, state)
}

func (f *Frame) finish() {
	if f.Died || f.leaving {
		f.moveTo(0)
	} else if f.move.Target != 0 {
		f.moveTo(vt.Key(f.move.Target))
		f.emitLast(&f.move)
	}
	if f.claim.Target != 0 && !f.Died {
		f.Core.Claim, f.Core.Settling = vt.Key(f.claim.Target), f.claim.Op == OpSettle
		f.emitLast(&f.claim)
	}
}

// moveTo takes the agent out of its cell, if that is another.
func (f *Frame) moveTo(cell vt.Key) {
	if f.Core.Place != 0 && f.Core.Place != cell {
		start := len(f.Data)
		f.Data = binary.LittleEndian.AppendUint64(f.Data, uint64(f.ID))
		f.Emit(OpRemove, 0, uint64(f.Core.Place), f.At, start)
	}
	f.Core.Place = cell
}

// Rand is the activation's random stream.
func (f *Frame) Rand() *rand.Rand {
	if !f.keyed {
		f.key()
	}
	return f.rand
}

//go:noinline
func (f *Frame) key() {
	f.keyed = true
	f.stream.Key(f.Spec.Seed, f.ID, f.At)
}

// Child derives the id of the activation's next child.
func (f *Frame) Child(kind *Kind) vt.ID {
	f.children++
	return vt.Child(f.ID, f.At, f.children, kind.Index, f.Spec.ChildBits)
}

// Lend returns n elements for a query's answer. Where they hold no reference and
// the agent's state cannot keep them, the memory is used again; its content is then arbitrary.
func Lend[T any](f *Frame, n int, flat bool) []T {
	if !flat || f.Kind.Keeps {
		return make([]T, n)
	}
	var element T
	used, words := len(f.scratch), (n*int(unsafe.Sizeof(element))+7)/8+1
	if used+words > cap(f.scratch) {
		f.scratch, used = make([]uint64, 0, max(words, min(2*cap(f.scratch)+512, 1<<20))), 0
	}
	f.scratch = f.scratch[:used+words]
	return unsafe.Slice((*T)(unsafe.Pointer(&f.scratch[used])), n)
}

// Refuse ends an activation with a fault, in place of running it.
func (f *Frame) Refuse(fault *Fault) {
	f.Effects, f.Data, f.Undo, f.Counts = f.Effects[:0], f.Data[:0], f.Undo[:0], [Queries]uint32{}
	f.Died, f.Stopped, f.Abandoned, f.Fault = false, false, false, fault
}
