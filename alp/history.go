package alp

import (
	"cmp"
	"sync"
	"sync/atomic"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/ssv"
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

// fitted is a buffer for a chunk whose first entry needs so much of it.
func fitted[T any](buffer []T, need, least, most int) []T {
	want := max(min(max(need*chunkEntries, least), most), need)
	if len(buffer) < max(need, want/2) || len(buffer) > max(want, most) {
		return make([]T, want)
	}
	return buffer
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

// scribe writes one lane's entries.
type scribe struct {
	*history
	lane int
	// chunk is the one that it is filling, if any. Opened lists those that it has begun in this wave.
	chunk          *chunk
	opened, spares []*chunk
	// In this wave it has written so many entries, which take so many bytes.
	entries int
	// earlier counts those of earlier waves.
	earlier uint64
	bytes   int64
	endings []entryID
	// largest is the size of the largest of its recent entries, for which the budget must have room.
	largest int64
}

// open gives the scribe a chunk that has room for an entry of so many bytes and effects, and mostly for more like it.
func (s *scribe) open(bytes, effects int) *chunk {
	const leastBytes, mostBytes, leastEffects, mostEffects = 4 << 10, 256 << 10, 2 * chunkEntries, 4 << 10
	c := s.chunk
	if c == nil || c.used > 0 {
		if c = pop(&s.spares); c == nil {
			c = s.add(s)
		}
		c.first, c.last = vt.Never, 0
		s.chunk, s.opened = c, append(s.opened, c)
	}
	c.bytes = fitted(c.bytes, bytes, leastBytes, mostBytes)
	c.effects = fitted(c.effects, effects, leastEffects, mostEffects)
	return c
}

// save copies a flat state to where the next entry will have it.
func (s *scribe) save(state raw.Pointer, size int) {
	c := s.chunk
	if c == nil || c.used == chunkEntries || c.usedBytes+size >= len(c.bytes) {
		c = s.open(size+1, 0)
	}
	raw.Copy(raw.Add(raw.First(c.bytes), c.usedBytes), state, size)
}

// saved is that copy.
func (s *scribe) saved(size int) []byte { return s.chunk.bytes[s.chunk.usedBytes:][:size] }

// reopen is open for an entry whose state, of some size, has been saved.
func (s *scribe) reopen(size, bytes, effects int) *chunk {
	var state []byte
	if size > 0 {
		state = s.saved(size)
	}
	c := s.open(bytes, effects)
	copy(c.bytes, state)
	return c
}

// enter makes an entry for an activation whose agent has yet to be changed, apart from its state.
func (s *scribe) enter(x *activation, ag *agent) entryID {
	f, stateBytes := &x.frame, 0
	if x.page.flat {
		stateBytes = x.page.stateSize
	}
	effects, bytes := len(f.Out.Effects)+len(f.Out.Letters), stateBytes+len(f.Out.Data)+len(f.Out.Letters)*model.InlineBody
	c := s.chunk
	if c == nil || c.used == chunkEntries || c.usedBytes+bytes > len(c.bytes) || c.usedEffects+effects > len(c.effects) {
		c = s.reopen(stateBytes, bytes, effects)
	}
	id, e := c.base+entryID(c.used), &c.entries[uint(c.used)%chunkEntries]
	c.used++
	c.first, c.last = min(c.first, x.at), max(c.last, x.at)

	e.at, e.slot = x.at, slot(f.Tag)
	e.earlier, e.later, e.fate, e.deferred = 0, 0, live, false
	e.status, e.won, e.core = ag.status, ag.won, ag.core
	e.counts.set(&f.Counts)
	e.state, e.data = uint32(c.usedBytes), uint32(c.usedBytes+stateBytes)
	e.firstEffect, e.endEffect = uint32(c.usedEffects), uint32(c.usedEffects+effects)
	c.usedBytes, c.usedEffects = c.usedBytes+bytes, c.usedEffects+effects
	if len(f.Out.Effects) > 0 {
		c.keepEffects(e, &f.Out)
	}
	for i := range f.Out.Letters {
		c.keepLetter(e, &f.Out.Letters[i], len(f.Out.Data)+i*model.InlineBody)
	}
	size := int64(raw.SizeOf[entry]() + bytes + effects*effectBytes() + len(f.View.Footprints)*ssv.ReadBytes)
	if f.Logging || len(x.polls) > 0 || x.inquiry != nil || f.Died || f.Stopped || f.Failed {
		size += int64(c.keepRarities(e, x))
		if f.Stopped || f.Failed {
			s.endings = append(s.endings, id)
		}
	}

	c.size += size
	s.entries++
	s.bytes += size
	s.largest = max(s.largest, size)
	switch {
	case ag.past == 0:
	case ag.cancelling:
		s.link(ag, id, e)
	default: // all its entries are live
		e.earlier, s.entry(ag.past).later = ag.past, id
	}
	ag.past = id
	return id
}

// effectBytes is the memory that an effect takes in a chunk, and in a period or a box, besides its data.
func effectBytes() int { return raw.SizeOf[model.Effect]() + raw.SizeOf[model.Mail]() }

// keepEffects copies those of an entry that were listed.
func (c *chunk) keepEffects(e *entry, out *model.Output) {
	kept := c.effects[e.firstEffect:e.endEffect]
	for i := range out.Effects {
		// Field by field, since a wide copy of what has just been written stalls.
		from := &out.Effects[i]
		to := &kept[i+int(from.Skipped)]
		to.Target, to.At, to.Offset, to.Len, to.Op, to.Port = from.Target, from.At, from.Offset, from.Len, from.Op, from.Port
		e.deferred = e.deferred || from.Op == model.OpRow || from.Op == model.OpPost
	}
	if len(out.Data) > 0 {
		copy(c.bytes[e.data:], out.Data)
	}
}

// keepLetter makes one of an entry's an effect, whose body lies at an offset in its data.
func (c *chunk) keepLetter(e *entry, letter *model.Letter, offset int) {
	to := &c.effects[e.firstEffect+letter.Seq]
	to.Target, to.At, to.Offset, to.Len, to.Op, to.Port = uint64(letter.To), letter.At, uint32(offset), uint32(letter.Size), model.OpMail, letter.Port
	*(*[model.InlineBody]byte)(c.bytes[int(e.data)+offset:]) = *letter.Body.Bytes()
}

// keepRarities gives an entry its own, and returns the memory that they take.
func (c *chunk) keepRarities(e *entry, x *activation) int {
	const closureBytes = 48
	r, f := pop(&c.spares), &x.frame
	if r == nil {
		r = new(rarities)
	}
	e.rare = r
	r.polls, r.ending = append(r.polls[:0], x.polls...), ending{f.Died, f.Stopped, f.Fault()}
	if !x.page.flat {
		r.deep, x.before = x.before, r.deep
	}
	pulled := 0
	if r.inquiry = x.inquiry; r.inquiry != nil {
		pulled = raw.SizeOf[inquiry]() + len(r.inquiry.reads)*(raw.SizeOf[pulledRun]()+ssv.ReadBytes)
	}
	return raw.SizeOf[rarities]() + pulled + sizeOf(r.polls) + sizeOf(r.deep.bytes) + sizeOf(r.deep.handles) + len(r.deep.undo)*closureBytes
}

// dropRarities keeps those of an entry that has been committed for another. Only small buffers
// stay, or all would in time have the largest that any has needed.
func (c *chunk) dropRarities(e *entry) {
	const smallBuffer = 512
	r := e.rare
	r.deep.forgetUndo()
	if sizeOf(r.deep.bytes)+sizeOf(r.deep.undo) > smallBuffer {
		r.deep = savedState{}
	}
	e.rare, c.spares = nil, append(c.spares, r)
}

func sizeOf[T any](buffer []T) int { return cap(buffer) * raw.SizeOf[T]() }

// latest is the last instant of the chunks that the scribe has written to in this wave, or zero.
func (s *scribe) latest() (at vt.Instant) {
	if s.entries > 0 {
		at = s.chunk.last
	}
	for _, c := range s.opened {
		at = max(at, c.last)
	}
	return at
}

// close adds what the scribe has written in a wave to the history's accounts.
func (s *scribe) close() {
	h := s.history
	h.bytes += s.bytes
	h.peak = max(h.peak, h.bytes)
	h.endings, h.open = append(h.endings, s.endings...), append(h.open, s.opened...)
	s.opened = s.opened[:0]
	s.earlier += uint64(s.entries)
	s.entries, s.bytes, s.endings = 0, 0, s.endings[:0]
	s.largest -= s.largest / 16
}
