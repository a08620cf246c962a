package alp

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/ssv"
)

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

// fitted is a buffer for a chunk whose first entry needs so much of it.
func fitted[T any](buffer []T, need, least, most int) []T {
	want := max(min(max(need*chunkEntries, least), most), need)
	if len(buffer) < max(need, want/2) || len(buffer) > max(want, most) {
		return make([]T, want)
	}
	return buffer
}
