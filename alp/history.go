package alp

import (
	"cmp"
	"sync"
	"sync/atomic"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// entry is a speculative activation: how to undo it, and what it did. An agent's entries are
// linked in the order of time. The live ones come first, and then those that are undone.
type entry struct {
	at             vt.Instant
	slot           slot
	earlier, later entryID
	fate           fate

	// The agent as it was. A flat state lies in the bytes of the entry's chunk, up to the data of its effects.
	status      status
	won         bool
	core        model.Core
	state, data uint32

	firstEffect, endEffect uint32
	// counts is its queries, which the ledger has.
	counts shortCounts
	// deferred says that it has rows or posts, which wait for its commit.
	deferred bool
	// rare is nil unless the activation has any of that.
	rare *rarities
}

// shortCounts is the model.Counts of one activation.
type shortCounts [model.Queries]uint32

// set has no loop, which would cost more than its work.
func (s *shortCounts) set(c *model.Counts) {
	s[0], s[1], s[2] = uint32(c[0]), uint32(c[1]), uint32(c[2])
	s[3], s[4], s[5] = uint32(c[3]), uint32(c[4]), uint32(c[5])
}

type fate uint8

const (
	live fate = iota
	// undone has effects whose cancellation is pending.
	undone
	// void is no longer linked.
	void
)

// rarities is what few entries have.
type rarities struct {
	// deep is a state that is not flat.
	deep  savedState
	polls []poll
	// inquiry has the reads that CLPs have recorded, until the entry is undone or committed.
	inquiry *inquiry
	ending
}

// noRarities is never changed.
var noRarities rarities

func (e *entry) rarities() *rarities { return cmp.Or(e.rare, &noRarities) }

const chunkEntries = 128

// entryID is the number of a chunk, times chunkEntries, plus an index there. Zero names no entry.
type entryID int32

// chunk is some entries that one lane has written. They are committed together. Its buffers
// never move while it is in use, so any lane can look at the entries of its own agents.
type chunk struct {
	entries [chunkEntries]entry
	bytes   []byte
	effects []model.Effect
	base    entryID
	// scribe keeps it between uses, so that it stays in one core's cache.
	scribe *scribe
	// So many entries, bytes and effects are in use.
	used, usedBytes, usedEffects int
	// No entry that matters is before first or after last.
	first, last vt.Instant
	// pending counts those that are undone.
	pending atomic.Int32
	// size is the memory that they take, with their readers and their effects in periods and boxes.
	size int64
	// spares is rarities that are not in use.
	spares []*rarities
}

func (c *chunk) effectsOf(e *entry) (effects []model.Effect, data []byte) {
	return c.effects[e.firstEffect:e.endEffect], c.bytes[e.data:]
}

// history is an ALP's entries.
type history struct {
	// chunks is by number. Lanes add to it while they hold adding.
	chunks atomic.Pointer[[]*chunk]
	adding sync.Mutex
	// open is the chunks that are in use, as of the last wave.
	open []*chunk
	// endings lists the entries that have a fault or a request to stop.
	endings     []entryID
	bytes, peak int64
}

func (h *history) init() { h.chunks.Store(&[]*chunk{nil}) }

func (h *history) empty() bool { return len(h.open) == 0 }

func (h *history) chunkOf(id entryID) *chunk { return (*h.chunks.Load())[uint32(id)/chunkEntries] }
func (h *history) entry(id entryID) *entry   { return &h.chunkOf(id).entries[uint32(id)%chunkEntries] }

// isSpare reports whether an entry has been committed, and its room not yet used again.
func (h *history) isSpare(id entryID) bool { return int(id%chunkEntries) >= h.chunkOf(id).used }

// last is the instant of an agent's latest activation that can be undone, or zero.
func (h *history) last(ag *agent) vt.Instant {
	if ag.past != 0 {
		if e := h.entry(ag.past); e.fate == live {
			return e.at
		}
	}
	return 0
}

// firstUndone is an agent's earliest entry whose cancellation is pending, and its instant, which
// is vt.Never if there is none.
func (h *history) firstUndone(ag *agent) (entryID, vt.Instant) {
	if !ag.cancelling {
		return 0, vt.Never
	}
	id := h.afterLive(ag)
	return id, h.entry(id).at
}

// afterLive is the first of an agent's entries that is not live, or zero.
func (h *history) afterLive(ag *agent) entryID {
	if ag.past != 0 && h.entry(ag.past).fate == live {
		return h.entry(ag.past).later
	}
	return ag.past
}

// link puts a fresh entry after the live ones of an agent that has a past.
func (h *history) link(ag *agent, id entryID, e *entry) {
	if e.later = h.afterLive(ag); e.later != 0 {
		h.entry(e.later).earlier = id
	}
	if e.later != ag.past {
		e.earlier = ag.past
		h.entry(e.earlier).later = id
	}
}

// unlink takes an entry out of its agent's list.
func (h *history) unlink(ag *agent, id entryID) {
	e := h.entry(id)
	if e.earlier != 0 {
		h.entry(e.earlier).later = e.later
	}
	if e.later != 0 {
		h.entry(e.later).earlier = e.earlier
	}
	if ag.past == id {
		ag.past = cmp.Or(e.earlier, e.later)
	}
	if e.fate == undone {
		h.chunkOf(id).pending.Add(-1)
		ag.cancelling = h.afterLive(ag) != 0
	}
	e.fate = void
}

func (h *history) add(owner *scribe) *chunk {
	h.adding.Lock()
	defer h.adding.Unlock()
	all := *h.chunks.Load()
	c := &chunk{base: entryID(len(all) * chunkEntries), scribe: owner}
	h.chunks.Store(new(append(all, c)))
	return c
}

// recycle takes a chunk that has been committed.
func (h *history) recycle(c *chunk) {
	h.bytes -= c.size
	c.used, c.usedBytes, c.usedEffects, c.size = 0, 0, 0, 0
	c.scribe.spares = append(c.scribe.spares, c)
	if c.scribe.chunk == c {
		c.scribe.chunk = nil
	}
}

// oldest is an instant that no entry precedes.
func (h *history) oldest() vt.Instant {
	oldest := vt.Never
	for _, c := range h.open {
		oldest = min(oldest, c.first)
	}
	return oldest
}

// newest is an instant that no entry follows.
func (h *history) newest() (at vt.Instant) {
	for _, c := range h.open {
		at = max(at, c.last)
	}
	return at
}

// liveEndings ranges over the live entries that have a fault or a request to stop.
func (h *history) liveEndings(yield func(*entry) bool) {
	for _, id := range h.endings {
		if e := h.entry(id); e.fate == live && !yield(e) {
			return
		}
	}
}

// takePeak returns the most bytes held since it was last called.
func (h *history) takePeak() int64 {
	peak := h.peak
	h.peak = h.bytes
	return peak
}
