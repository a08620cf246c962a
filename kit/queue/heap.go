package queue

import (
	"cmp"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/codec"
)

type entry struct {
	key    int64
	ticket ticket
}

func (e entry) before(other entry) bool {
	return e.key < other.key || e.key == other.key && e.ticket < other.ticket
}

func (e entry) compare(other entry) int {
	return cmp.Or(cmp.Compare(e.key, other.key), cmp.Compare(e.ticket, other.ticket))
}

// heap is a binary heap of tickets. Those of agents who have left are not searched for,
// but dropped when they come to the top or grow too many. It cannot use container/heap,
// since each change must name the agent, for its undo log.
type heap struct{ entries loggedEntries }

// loggedEntries is stored as a warptree.Slice is, and has an index besides.
type loggedEntries struct {
	_     codec.Logged
	items *entryList
}

type entryList struct {
	list []entry
	// index is nil until keyOf needs it, and from then on follows the list.
	index map[ticket]indexed
}

// indexed is a ticket's key. One who has gone back to a line may have several entries, all alike.
type indexed struct {
	key    int64
	copies int
}

// fewEntries is how many are searched faster than they are indexed.
const fewEntries = 32

func (h *heap) all() []entry {
	if h.entries.items == nil {
		return nil
	}
	return h.entries.items.list
}

// keyOf finds a ticket's key.
func (h *heap) keyOf(t ticket) (key int64, found bool) {
	all := h.all()
	if len(all) <= fewEntries {
		for _, e := range all {
			if e.ticket == t {
				return e.key, true
			}
		}
		return 0, false
	}
	if h.entries.items.index == nil {
		index := make(map[ticket]indexed, len(all))
		for _, e := range all {
			index[e.ticket] = indexed{e.key, index[e.ticket].copies + 1}
		}
		h.entries.items.index = index
	}
	known, found := h.entries.items.index[t]
	return known.key, found
}

// count tells the index that an entry has come or gone.
func (l *entryList) count(a *warptree.Agent, e entry, change int) {
	if f := frameOf(a); f.Logging {
		f.LogUndo(func() { l.reindex(e, -change) })
	}
	if l.index != nil {
		l.reindex(e, change)
	}
}

func (l *entryList) reindex(e entry, change int) {
	if copies := l.index[e.ticket].copies + change; copies == 0 {
		delete(l.index, e.ticket)
	} else if l.index != nil {
		l.index[e.ticket] = indexed{e.key, copies}
	}
}

func (l *entryList) set(a *warptree.Agent, i int, e entry) {
	if f := frameOf(a); f.Logging {
		old := l.list[i]
		f.LogUndo(func() { l.list[i] = old })
	}
	l.list[i] = e
}

func (h *heap) push(a *warptree.Agent, e entry) {
	if h.entries.items == nil {
		h.entries.items = new(entryList)
	}
	l := h.entries.items
	hole := len(l.list)
	if f := frameOf(a); f.Logging {
		f.LogUndo(func() { l.list = l.list[:len(l.list)-1] })
	}
	l.list = append(l.list, e)
	l.count(a, e, 1)
	for ; hole > 0 && e.before(l.list[(hole-1)/2]); hole = (hole - 1) / 2 {
		l.set(a, hole, l.list[(hole-1)/2])
		l.set(a, (hole-1)/2, e)
	}
}

func (l *entryList) cutLast(a *warptree.Agent) entry {
	last := l.list[len(l.list)-1]
	if f := frameOf(a); f.Logging {
		f.LogUndo(func() { l.list = append(l.list, last) })
	}
	l.list = l.list[:len(l.list)-1]
	return last
}

func (h *heap) dropTop(a *warptree.Agent) {
	l := h.entries.items
	l.count(a, l.list[0], -1)
	last := l.cutLast(a)
	n := len(l.list)
	if n == 0 {
		return
	}
	hole := 0
	for child := 1; child < n; child = 2*hole + 1 {
		if child+1 < n && l.list[child+1].before(l.list[child]) {
			child++
		}
		if !l.list[child].before(last) {
			break
		}
		l.set(a, hole, l.list[child])
		hole = child
	}
	l.set(a, hole, last)
}

// first returns the least entry whose ticket is among the live, if there is one.
func first[V any](a *warptree.Agent, h *heap, live *warptree.Map[ticket, V]) (top entry, value V, found bool) {
	for all := h.all(); len(all) > 0; all = h.all() {
		if value, found = live.Get(all[0].ticket); found {
			return all[0], value, true
		}
		h.dropTop(a)
	}
	return entry{}, value, false
}

// isStale reports whether most of the heap is dead, given the most that can be live.
func (h *heap) isStale(live int) bool {
	const slack = 16
	return len(h.all()) > 2*live+slack
}

// prune rebuilds a stale heap. So its size is bounded by the length of the line, and not by that of the run.
func prune[V any](a *warptree.Agent, h *heap, live *warptree.Map[ticket, V]) {
	var kept []entry
	for _, e := range h.all() {
		if _, found := live.Get(e.ticket); found {
			kept = append(kept, e)
		}
	}
	for l := h.entries.items; len(l.list) > 0; {
		l.count(a, l.cutLast(a), -1)
	}
	for _, e := range kept {
		h.push(a, e)
	}
}
