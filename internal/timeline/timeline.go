// Package timeline records what the threads of a run do when, in bounded memory, and writes
// that in Chrome's trace event format.
//
// Wall time is cut into slots. A tape that is full keeps only every second slot, then every
// fourth, and so on. All tapes go by one clock and end with the same slots, so what is left
// shows every process whole, for stretches that are spread over the run.
package timeline

import (
	"slices"
	"time"

	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

const (
	// MostEvents is how many a trace has at most, and MostLandmarks how many more of those that are rare.
	MostEvents, MostLandmarks = 100_000, 20_000
	// Slot is the length of one.
	Slot = 8 * time.Millisecond
	// No slot may fill more of a tape than one part in so many.
	leastSlots = 4
)

// Sort is what an event is.
type Sort uint8

// The sorts, with what their events count.
const (
	Work            Sort = iota // activations executed
	Wave                        // agents
	SpeculativeWave             // agents
	Wait
	Batch // messages; Other is the worker that it went to
	Round
	Rollback // activations undone; Other is the agent
	Fence
	Migration // agents, items and mailboxes that left the process or their LP
	Checkpoint
	CheckpointWrite
	Sorts // how many there are
)

// Event is something that a thread did. It holds no pointer.
type Event struct {
	Start, Took time.Duration
	// At is the simulated time that it concerns.
	At       vt.Instant
	N, Other uint64
	Cause    run.Cause
	Sort     Sort
}

// Total is so many events, and the sum of what they count.
type Total struct{ Events, N uint64 }

// Tape is the events of one thread.
type Tape struct {
	// Worker is -1 for what the process does at fences.
	Process, Worker int
	// Landmarks says that the tape is for rare events, and is thinned on its own.
	Landmarks bool
	// Packed is the events that are kept, as they lie in memory. Totals covers the others too.
	Packed []byte
	Totals [Sorts]Total
	// One slot in Stride is kept.
	Stride int64

	room int
	// The latest slot has had so many events.
	slot   int64
	inSlot int
}

// NewTape makes one with room for so many events.
func NewTape(process, worker, room int) *Tape {
	return &Tape{Process: process, Worker: worker, Stride: 1, room: max(room, leastSlots)}
}

func (t *Tape) events() []Event { return raw.Values[Event](t.Packed) }

func (t *Tape) len() int { return len(t.Packed) / raw.SizeOf[Event]() }

// Limit lowers the tape's room.
func (t *Tape) Limit(room int) { t.room = min(t.room, max(room, leastSlots)) }

// Keeps reports whether an event that starts at a time may be kept, and so is worth timing.
func (t *Tape) Keeps(start time.Duration) bool { return int64(start/Slot)&(t.Stride-1) == 0 }

// Add counts an event, and keeps it if there is room.
func (t *Tape) Add(e Event) {
	total := &t.Totals[e.Sort]
	total.Events++
	total.N += e.N
	if !t.Keeps(e.Start) {
		return
	}
	if slot := int64(e.Start / Slot); slot > t.slot {
		t.slot, t.inSlot = slot, 0
	}
	if t.inSlot++; t.inSlot > t.room/leastSlots {
		return
	}
	for t.len() >= t.room && t.Stride <= t.slot {
		t.thin(2 * t.Stride)
	}
	if !t.Keeps(e.Start) || t.len() >= t.room {
		return
	}
	if t.Packed == nil { // growing would cost more than the events, and pages that stay empty cost nothing
		t.Packed = make([]byte, 0, t.room*raw.SizeOf[Event]())
	}
	t.Packed = t.Packed[:len(t.Packed)+raw.SizeOf[Event]()]
	t.events()[t.len()-1] = e
}

func (t *Tape) thin(stride int64) {
	t.Stride = stride
	kept := slices.DeleteFunc(t.events(), func(e Event) bool { return !t.Keeps(e.Start) })
	t.Packed = t.Packed[:len(kept)*raw.SizeOf[Event]()]
}

// Trace is the tapes of a whole run.
type Trace struct {
	Tapes []*Tape
	// Stride is that of all tapes but those of landmarks.
	Stride int64
	// Earlier counts the activations that were committed before the tapes began, as in a resumed run.
	Earlier uint64
}

// Join gives tapes the same slots, and no more than MostEvents between them.
func Join(tapes []*Tape, earlier uint64) *Trace {
	const longestStride = 1 << 40
	trace := &Trace{Tapes: tapes, Stride: 1, Earlier: earlier}
	common := slices.DeleteFunc(slices.Clone(tapes), func(t *Tape) bool { return t.Landmarks })
	for _, t := range common {
		trace.Stride = max(trace.Stride, t.Stride)
	}
	for ; ; trace.Stride *= 2 {
		kept := 0
		for _, t := range common {
			t.thin(trace.Stride)
			kept += t.len()
		}
		if kept <= MostEvents || trace.Stride >= longestStride {
			return trace
		}
	}
}

// Totals is by sort: of all events, and of those that were left out.
func (t *Trace) Totals() (all, leftOut [Sorts]Total) {
	for _, tape := range t.Tapes {
		for sort, total := range tape.Totals {
			all[sort].Events += total.Events
			all[sort].N += total.N
		}
	}
	leftOut = all
	for _, tape := range t.Tapes {
		for _, e := range tape.events() {
			leftOut[e.Sort].Events--
			leftOut[e.Sort].N -= e.N
		}
	}
	return all, leftOut
}
