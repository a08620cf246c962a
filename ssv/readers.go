package ssv

import (
	"bytes"
	"iter"
	"math/bits"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// Reader names a speculative activation to its ALP. It may outlive the activation; the ALP knows.
type Reader struct {
	At  vt.Instant
	Tag int32
}

// Readers is the speculative reads of one thread, or of other ALPs: a hash table of who has read which items when.
// With the write periods that those instants fall in, it says whom a late effect must roll back.
type Readers struct {
	store    *Store
	audience Audience
	// heads gives the newest read in each bucket. Read 0 ends every list.
	heads    []int32
	reads    []read
	searches []search
	latest   vt.Instant
	// forgotten says that no read counts. Their own thread clears them, since they lie in its cache.
	forgotten bool

	// Scratch.
	rules  rules
	values Scratch
	_      vt.Apart
}

// read is some items that a reader has read.
type read struct {
	items model.Footprint
	at    vt.Instant
	// latest is the latest instant of this read and the older ones of its bucket.
	latest     vt.Instant
	tag, older int32
}

// search is some keys that a reader has looked for.
type search struct {
	Reader
	index *model.Index
	keys  model.Bounds
}

// ReadBytes is the memory that a footprint takes in the table.
var ReadBytes = raw.SizeOf[read]() + 2*raw.SizeOf[int32]()

// Readers is those of a thread.
func (s *Store) Readers(thread int) *Readers { return s.local[thread] }

func (s *Store) addReaders(audience Audience) *Readers {
	r := &Readers{store: s, audience: audience, rules: rules{seed: s.spec.Seed}}
	s.readers = append(s.readers, r)
	return r
}

func (r *Readers) bucket(items model.Footprint) *int32 {
	return &r.heads[hashOf(items)&(len(r.heads)-1)]
}

// hashOf keeps neighbours together, so that a wave in the order of memory stays in the cache.
func hashOf(items model.Footprint) int {
	group := items.Group()
	return int(group + group>>29*0x3779b9)
}

// Note records what an activation has read.
func (r *Readers) Note(by Reader, footprints []model.Footprint) {
	if r.forgotten || 2*(len(r.reads)+len(footprints)) > len(r.heads) {
		r.makeRoom(len(footprints))
	}
	r.extend(by.At)
	heads, reads, n := raw.First(r.heads), raw.First(r.reads), len(r.reads)
	mask := len(r.heads) - 1
	for i, items := range footprints {
		if i > 0 && items.Group() == footprints[i-1].Group() { // as in a scan
			raw.Element[read](reads, n-1).items |= items
			continue
		}
		head := raw.Element[int32](heads, hashOf(items)&mask)
		added, older := raw.Element[read](reads, n), *head
		added.items, added.at, added.latest = items, by.At, max(by.At, raw.Element[read](reads, int(older)).latest)
		added.tag, added.older, *head = by.Tag, older, int32(n)
		n++
	}
	r.reads = r.reads[:n]
}

// extend notes that somebody has read at an instant. The store hears of a thread's at the end of the wave.
func (r *Readers) extend(at vt.Instant) {
	r.latest = max(r.latest, at)
	if s := r.store; r == s.remote {
		s.latestRead = max(s.latestRead, at)
	}
}

// NoteSearch records that an activation has looked for some keys of an index.
func (r *Readers) NoteSearch(by Reader, index int, keys model.Bounds) {
	if len(r.searches) == cap(r.searches) {
		kept := slices.DeleteFunc(r.searches, func(old search) bool { return old.At <= r.store.floor })
		r.searches = slices.Grow(kept, len(kept))
	}
	r.extend(by.At)
	r.searches = append(r.searches, search{by, r.store.spec.Indexes[index], keys})
}

// disturbSearchers tells of those who looked for some keys after an instant, which an item may now have.
func (r *Readers) disturbSearchers(shard int, item vt.Key, index *model.Index, keys model.Bounds, after vt.Instant) {
	for i := range r.searches {
		if s := &r.searches[i]; s.At > after && s.index == index && s.keys.Meets(keys) && !r.audience.Disturb(shard, Disturbed{s.Reader, item}) {
			return
		}
	}
}

// makeRoom drops the reads that nothing can change, and makes room for so many more.
func (r *Readers) makeRoom(more int) {
	const leastRoom = 256
	if r.forgotten {
		r.clear()
	}
	if 2*(len(r.reads)+more) <= len(r.heads) {
		return
	}
	kept := slices.DeleteFunc(r.reads, func(old read) bool { return old.at <= r.store.floor })
	room := max(1<<bits.Len(uint(2*len(kept)+more+1)), leastRoom)
	r.heads, r.reads = make([]int32, 2*room), make([]read, 1, room)
	for _, old := range kept {
		r.Note(Reader{old.at, old.tag}, []model.Footprint{old.items})
	}
}

func (r *Readers) clear() {
	if 16*len(r.reads) > len(r.heads) {
		clear(r.heads)
	} else {
		for i := range r.reads {
			*r.bucket(r.reads[i].items) = 0
		}
	}
	r.reads, r.forgotten = r.reads[:min(len(r.reads), 1)], false
}

// after ranges over those who have read an item after an instant.
func (r *Readers) after(key vt.Key, at vt.Instant) iter.Seq[Reader] {
	return func(yield func(Reader) bool) {
		if r.latest <= at || r.heads == nil || r.forgotten {
			return
		}
		item := model.FootprintOf(key, 1)
		for each := &r.reads[*r.bucket(item)]; each.latest > at; each = &r.reads[each.older] {
			if each.at > at && each.items.Meets(item) && !yield(Reader{each.at, each.tag}) {
				return
			}
		}
	}
}

// ForgetReaders drops the local ones, once the ALP has no speculative activation left.
func (s *Store) ForgetReaders() { s.forget(s.local...) }

func (s *Store) forget(readers ...*Readers) {
	for _, r := range readers {
		r.searches, r.latest, r.forgotten = r.searches[:0], 0, len(r.reads) > 1
	}
	s.latestRead = 0
	for _, r := range s.readers {
		s.latestRead = max(s.latestRead, r.latest)
	}
}

// Read is what a speculative activation sees of an item that the store serves: the value of
// the write period in which its instant falls. Threads may call it side by side.
func (r *Readers) Read(key vt.Key, at vt.Instant, scratch *Scratch) []byte {
	if value, changed := r.period(key, at, scratch); changed {
		return value
	}
	return r.store.ReadFinal(key, scratch)
}

// period is Read, unless no period that has yet to be folded precedes the instant.
func (r *Readers) period(key vt.Key, at vt.Instant, scratch *Scratch) (value []byte, changed bool) {
	v := &r.store.variables[key.Var()]
	if v.known == nil {
		return nil, false
	}
	number, offset := v.Locate(key.Index())
	t := v.known[number]
	if !t.mayHavePeriods(offset) {
		return nil, false
	}
	h := t.history
	h.mu.Lock()
	defer h.mu.Unlock()
	if len(t.replay(offset, at, &r.rules)) == 0 {
		return nil, false
	}
	value, _ = h.view.values.Get(offset)
	return scratch.Copy(value), true
}

// ReadRun is Read for n items of one row of a tile, which it may join into runs.
func (r *Readers) ReadRun(runs [][]byte, first vt.Key, n int, at vt.Instant, scratch *Scratch) [][]byte {
	v := &r.store.variables[first.Var()]
	number, offset := v.Locate(first.Index())
	v.NoteRange()
	if t := v.known[number]; t == nil || t.history == nil {
		if run, joined := v.Tile(number).Run(offset, n); joined {
			return append(runs, run)
		}
	}
	for key := first; key < first+vt.Key(n); key++ {
		runs = append(runs, r.Read(key, at, scratch))
	}
	return runs
}

// Won is Read for whether an agent's claim of the instant before succeeded.
func (r *Readers) Won(key vt.Key, at vt.Instant, agent vt.ID) bool {
	v := &r.store.variables[key.Var()]
	number, offset := v.Locate(key.Index())
	t := v.known[number]
	if t != nil && t.won.has(at-1, agent) { // its period has been folded: here, or before the owner sent the ghost
		return true
	}
	if !t.mayHavePeriods(offset) {
		return false
	}
	h := t.history
	h.mu.Lock()
	defer h.mu.Unlock()
	if claim := h.soleBefore(offset, at); claim != nil && h.record(claim).op() == model.OpClaim {
		r.values.Reset()
		expected, _ := model.SplitClaim(h.record(claim).data())
		return claim.at == at-1 && h.record(claim).writer == agent && bytes.Equal(expected, v.read(number, offset, &r.values))
	}
	for _, s := range slices.Backward(t.replay(offset, at, &r.rules)) {
		if s.at != at-1 {
			break
		}
		if s.won && h.record(&s).writer == agent {
			return true
		}
	}
	return false
}

// Settled is the fast path of Read, for an item that lies on the shelf and has no later period. It takes no lock.
func (r *Readers) Settled(key vt.Key) (value []byte, ok bool) {
	v := &r.store.variables[key.Var()]
	number, offset := v.Locate(key.Index())
	if v.known[number].mayHavePeriods(offset) {
		return nil, false
	}
	return v.held(number, offset)
}

// mayHavePeriods is false for a nil tile.
func (t *Tile) mayHavePeriods(offset int) bool {
	return t != nil && t.history != nil && t.history.written.Has(offset)
}
