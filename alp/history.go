package alp

import (
	"slices"

	"github.com/warptree/warptree/internal/agenda"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/ssv"
)

// entry is a speculative activation: how to undo it, and what it did.
type entry struct {
	at   vt.Instant
	slot slot
	// index and generation name it to readers. The generation changes when it is
	// committed or undone, which voids them.
	index      int32
	generation uint32
	// live says that it is neither committed nor undone.
	live bool
	// earlier and later are the agent's live entries on either side. For one that is undone,
	// later is the next such.
	earlier, later *entry

	// The agent as it was.
	status status
	core   model.Core
	before savedState
	polls  []poll

	counts  [model.Queries]uint32
	effects []model.Effect
	data    []byte
	ending
	size int64
}

// past is an agent's entries. Those that are undone, and whose cancellation is pending,
// are all after its newest live one.
type past struct{ newest, undone *entry }

// history is an ALP's entries. They are used again, with their buffers if those are
// small, so that the steady path does not allocate.
type history struct {
	entries, unused []*entry
	// pasts[0] is always empty.
	pasts       []past
	unusedPasts []int32
	// byTime has an event for each live entry, of which there are live.
	byTime agenda.Queue
	live   int
	// bytes is the memory that live and undone entries take, and largeSize that of the
	// largest of the recent entries, for which the budget must have room.
	bytes, peak, largeSize int64
}

func (h *history) init() { h.pasts = make([]past, 1) }

func (h *history) empty() bool { return len(h.unused) == len(h.entries) }

func (h *history) newest(ag *agent) *entry      { return h.pasts[ag.past].newest }
func (h *history) firstUndone(ag *agent) *entry { return h.pasts[ag.past].undone }

// last is the instant of an agent's latest activation that can be undone, or zero.
func (h *history) last(ag *agent) vt.Instant {
	if e := h.newest(ag); e != nil {
		return e.at
	}
	return 0
}

// setPast changes an agent's entries.
func (h *history) setPast(ag *agent, newest, undone *entry) {
	if ag.past == 0 {
		ag.past = pop(&h.unusedPasts)
	}
	if ag.past == 0 {
		ag.past = int32(len(h.pasts))
		h.pasts = append(h.pasts, past{})
	}
	h.pasts[ag.past] = past{newest, undone}
	if newest == nil && undone == nil {
		h.unusedPasts = append(h.unusedPasts, ag.past)
		ag.past = 0
	}
}

func (h *history) newEntry() *entry {
	if len(h.unused) == 0 {
		slab := make([]entry, min(len(h.entries)+4, 256))
		for i := range slab {
			slab[i].index = int32(len(h.entries))
			h.entries = append(h.entries, &slab[i])
		}
		for i := range slices.Backward(slab) {
			h.unused = append(h.unused, &slab[i])
		}
	}
	return pop(&h.unused)
}

// enter makes an entry live, for an activation whose agent has yet to be updated.
func (h *history) enter(e *entry, x *activation) {
	ag, f := x.agent, x.frame
	e.at, e.slot = x.at, x.slot()
	e.status, e.core = ag.status, ag.core
	e.polls = append(e.polls[:0], x.polls...)
	e.counts, e.ending = f.Counts, ending{f.Died, f.Stopped, f.Fault}

	e.earlier, e.later = h.newest(ag), nil
	if e.earlier != nil {
		e.earlier.later = e
	}
	h.setPast(ag, e, h.firstUndone(ag))
	e.live = true
	h.live++
	h.byTime.Add(e.at, e.index, uint64(e.generation))
}

// keepEffects swaps buffers with the frame, and counts what the entry now takes: its
// buffers whole, its readers, and its effects once more for the periods and boxes
// that hold them.
func (h *history) keepEffects(e *entry, x *activation) {
	const closureBytes = 48
	f := x.frame
	e.effects, f.Out.Effects = f.Out.Effects, e.effects
	e.data, f.Out.Data = f.Out.Data, e.data
	own := raw.SizeOf[entry]() + sizeOf(e.before.bytes) + sizeOf(e.before.handles) + sizeOf(e.polls) + sizeOf(e.effects) + sizeOf(e.data)
	elsewhere := x.reads*ssv.ReaderBytes + len(e.effects)*model.MailBytes + len(e.data) + len(e.before.undo)*closureBytes
	e.size = int64(own + elsewhere)
	h.largeSize = max(e.size, h.largeSize-h.largeSize/256)
	h.bytes += e.size
	h.peak = max(h.peak, h.bytes)
}

func sizeOf[T any](buffer []T) int { return cap(buffer) * raw.SizeOf[T]() }

// retire ends the life of an entry that is being committed or undone.
func (h *history) retire(e *entry) {
	e.live = false
	e.generation++
	h.live--
}

// release frees an entry that is not live.
func (h *history) release(e *entry) {
	h.bytes -= e.size
	e.generation++
	e.size, e.fault = 0, nil
	e.before.forgetUndo()
	shrink(&e.before.bytes)
	shrink(&e.before.undo)
	shrink(&e.effects)
	shrink(&e.data)
	h.unused = append(h.unused, e)
}

// shrink drops a buffer unless it is small. Otherwise every entry would in time
// have the largest that any has needed.
func shrink[T any](buffer *[]T) {
	if sizeOf(*buffer) > 512 {
		*buffer = nil
	}
}

// first is the earliest live entry, or nil.
func (h *history) first() *entry {
	for h.byTime.Len() > 0 {
		event := h.byTime.First()
		if e := h.entries[event.Member]; uint64(e.generation) == event.Bits {
			return e
		}
		h.byTime.Drop()
	}
	return nil
}

// oldest is its instant, or vt.Never.
func (h *history) oldest() vt.Instant {
	if e := h.first(); e != nil {
		return e.at
	}
	return vt.Never
}

// takePeak returns the most bytes held since it was last called.
func (h *history) takePeak() int64 {
	peak := h.peak
	h.peak = h.bytes
	return peak
}
