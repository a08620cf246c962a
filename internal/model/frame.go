package model

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"runtime/debug"

	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// Core is the part of an agent's state that the kernel keeps for it.
type Core struct {
	Timer vt.Instant
	// Cell is the one in which the agent stands, or zero.
	Cell vt.Key
	// Claim is the one whose outcome the agent learns in the next round. It is
	// zero at every fence.
	Claim Claim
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
	// Final has a shelf for each variable. What is at hand there is read in place,
	// and the Source does not hear of it.
	Final []tile.Shelf
	Kind  *Kind
	ID    vt.ID
	At    vt.Instant
	Core  Core
	// Born and Mailed say that the agent's birth, or other waking mail, is due.
	Born, Mailed bool
	// Woke is the waking mail of this instant, of all ports. It counts only if Mailed is set.
	Woke []Mail
	// Logging asks undo-logged containers to fill Undo.
	Logging bool
	// Turn is the activation's place, if it is a turn. Stage may then be set.
	Turn  vt.Instant
	Stage Stage
	// In an aftermath, Birth is the body of the post that brings the agent to life, if
	// any, and Doomed says that it has been killed.
	Birth  []byte
	Doomed bool
	// Watching asks for reads to be added to Footprints, which the kernel empties.
	Watching   bool
	Footprints []Footprint

	outcome
	Fault   *Fault
	Effects []Effect
	Data    []byte
	Undo    []func()

	// Values and Box are scratch for range queries.
	Values [][]byte
	Box    Box
	// Gate lets the kernel give up on an activation that does not return.
	Gate Gate

	// A move and a claim are emitted last, so that only the final one counts
	// and a death cancels both.
	move, claim Effect
	scratch     raw.Arena
	seed        vt.Seed
	stream      vt.Stream
	rand        *rand.Rand
	// No activation may schedule another for the next round, once the bits of its own
	// under roundMask have reached rounds.
	roundMask, rounds int
	turn              turn
	_                 vt.Apart
}

// outcome is the small facts about an activation, which all start as zero.
type outcome struct {
	Counts   [Queries]uint32
	children uint32
	// changes counts those of a turn.
	changes       uint32
	Died, Stopped bool
	// Won is the outcome of a claim.
	Won bool
	// altered says that a turn has changed or killed something that the Source does not know of.
	altered bool
	// Abandoned means that the activation must be undone and tried again.
	Abandoned bool
	// Fired says that the timer was due.
	Fired bool
	Signs Signs
	// keyed says that the random stream is this activation's.
	keyed bool
	// moving and claiming say that move and claim are set.
	moving, leaving, claiming bool
}

// NewFrame makes a frame that reads from source alone.
func NewFrame(spec *Spec, source Source) *Frame {
	f := &Frame{Spec: spec, Source: source, Final: spec.NoShelves(), Data: make([]byte, 0, 256), seed: vt.NewSeed(spec.Seed)}
	f.rand = rand.New(&f.stream)
	f.roundMask, f.rounds = -1, vt.MaxRound
	if spec.HasTurns() {
		f.roundMask, f.rounds = vt.RoundAfterTurns-1, vt.RoundsAroundTurns
	}
	return f
}

type abandoned struct{}

// Abandon unwinds the activation.
func (f *Frame) Abandon() {
	f.Abandoned = true
	panic(abandoned{})
}

// Run runs the activation. After a fault it has no effects.
func (f *Frame) Run(state raw.Pointer) {
	f.reset()
	finished := false
	defer func() {
		if !finished {
			f.unwound(recover())
		}
	}()
	if f.Turn != 0 {
		f.takeTurn(state)
		finished = true
		return
	}
	if f.At == vt.Founding || f.Born {
		f.begin(state)
	}
	if f.Core.Claim != 0 {
		f.resolve(state)
	}
	if kind := f.Kind; !f.Died && (f.Mailed || f.Core.Timer == f.At) {
		if f.Core.Timer == f.At {
			f.fire()
		}
		if kind.Step != nil {
			kind.Step(f, state)
		}
	}
	if f.Died || f.leaving || f.moving || f.claiming {
		f.finish()
	}
	if turns := f.Kind.Turns; turns != nil {
		f.Core.Timer = turns.From(f.Core.Timer)
	}
	if f.Spec.Traced {
		f.trace(state)
	}
	finished = true
}

func (f *Frame) reset() {
	f.outcome = outcome{}
	f.Effects = f.Effects[:0]
	f.Data = f.Data[:0]
	f.scratch.Reset()
	if f.Fault != nil {
		f.Fault = nil
	}
}

// unwound turns a panic into a fault, unless it came from Abandon.
func (f *Frame) unwound(cause any) {
	f.Effects = f.Effects[:0]
	f.Died, f.Stopped = false, false
	if f.Abandoned {
		return
	}
	if misuse, ok := cause.(Misuse); ok {
		f.Fault = f.Spec.Fault(f.ID, f.At, string(misuse))
	} else {
		f.Fault = f.Spec.Fault(f.ID, f.At, fmt.Sprint("panic: ", cause))
		f.Fault.Stack = string(debug.Stack())
	}
	f.Fault.Turn = f.Turn
}

// LogUndo says how to take back a change that is about to be made.
func (f *Frame) LogUndo(step func()) {
	f.Gate.Enter()
	f.Undo = append(f.Undo, step)
	f.Gate.Leave()
}

// Refuse ends an activation with a fault, in place of running it.
func (f *Frame) Refuse(fault *Fault) {
	f.reset()
	f.Fault = fault
}

// trace adds a row that holds a hash of all that the activation did.
func (f *Frame) trace(state raw.Pointer) {
	content := fmt.Append(f.Kind.State.Append(nil, state), f.Core, f.Died, f.Stopped)
	for i := range f.Effects {
		e := &f.Effects[i]
		content = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(content, e.Target), uint64(e.At))
		content = append(append(content, byte(e.Op), e.Port), e.In(f.Data)...)
	}
	if f.Turn != 0 { // its changes are not among its effects, but their data is here
		content = append(content, f.Data...)
	}
	sum, start := sha256.Sum256(content), len(f.Data)
	f.Data = append(f.Data, sum[:8]...)
	f.Emit(OpRow, TraceTable, 0, f.At, start)
}

func (f *Frame) begin(state raw.Pointer) {
	handler, first := f.Kind.Create, vt.Time(0)
	if f.Born {
		handler, first = f.Kind.Birth, f.Kind.Period(f.At.Time())
	}
	if f.Born && f.Kind.Turns != nil {
		first = 1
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

// fire uses the timer up.
func (f *Frame) fire() {
	f.Fired = true
	f.Core.Timer = vt.Never
	if every := f.Kind.Period(f.At.Time()); every > 0 {
		f.Core.Timer = min(f.At.Time()+min(every, vt.MaxTime), vt.MaxTime).Start()
	}
}

// finish emits what was put off.
func (f *Frame) finish() {
	if f.Died {
		f.dropAttributes(f.Kind, f.ID)
	}
	if f.Died || f.leaving {
		f.moveTo(0)
	} else if f.moving {
		f.emitMove()
	}
	if f.claiming && !f.Died {
		f.stake()
	}
}

func (f *Frame) emitMove() {
	from, to := f.Core.Cell, vt.Key(f.move.Target)
	if from != to {
		f.move.Port = Arrival
		f.Core.Cell = to
	}
	if from != to && from != 0 {
		// An entry starts with its id.
		f.emitLast(&Effect{Target: uint64(from), Offset: f.move.Offset, Len: 8, Op: OpRemove, Port: Departure})
	}
	f.emitLast(&f.move)
}

// moveTo takes the agent out of its cell, if that is another.
func (f *Frame) moveTo(cell vt.Key) {
	if f.Core.Cell != 0 && f.Core.Cell != cell {
		f.vacate(f.Core.Cell)
	}
	f.Core.Cell = cell
}

func (f *Frame) vacate(cell vt.Key) {
	start := len(f.Data)
	f.Data = binary.LittleEndian.AppendUint64(f.Data, uint64(f.ID))
	f.Emit(OpRemove, 0, uint64(cell), f.At, start)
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
	f.stream.Restart(f.seed, f.ID, f.At)
}

// Lend returns n elements for a query's answer. Where they hold no reference and
// the agent's state cannot keep them, the memory is used again; its content is then arbitrary.
func Lend[T any](f *Frame, n int, flat bool) []T {
	if !flat || f.Kind.Keeps {
		return make([]T, n)
	}
	return raw.Borrow[T](&f.scratch, n)
}
