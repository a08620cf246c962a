package queue

import "github.com/warptree/warptree"

type entry struct {
	key    int64
	ticket ticket
}

func (e entry) before(other entry) bool {
	return e.key < other.key || e.key == other.key && e.ticket < other.ticket
}

// heap is a binary heap of tickets. Those of agents who have left are not searched for,
// but dropped when they come to the top or grow too many. It cannot use container/heap,
// since each change must name the agent, for its undo log.
type heap struct{ entries warptree.Slice[entry] }

func (h *heap) push(a *warptree.Agent, e entry) {
	place := h.entries.Len()
	h.entries.Append(a, e)
	for place > 0 {
		parent := (place - 1) / 2
		if !e.before(h.entries.At(parent)) {
			break
		}
		h.entries.Set(a, place, h.entries.At(parent))
		place = parent
	}
	h.entries.Set(a, place, e)
}

// first returns the least entry whose ticket is live, if there is one.
func (h *heap) first(a *warptree.Agent, live func(ticket) bool) (entry, bool) {
	for h.entries.Len() > 0 {
		if top := h.entries.At(0); live(top.ticket) {
			return top, true
		}
		h.dropTop(a)
	}
	return entry{}, false
}

func (h *heap) dropTop(a *warptree.Agent) {
	n := h.entries.Len() - 1
	last := h.entries.At(n)
	h.entries.Resize(a, n)
	if n == 0 {
		return
	}
	place := 0
	for child := 1; child < n; child = 2*place + 1 {
		if child+1 < n && h.entries.At(child+1).before(h.entries.At(child)) {
			child++
		}
		if !h.entries.At(child).before(last) {
			break
		}
		h.entries.Set(a, place, h.entries.At(child))
		place = child
	}
	h.entries.Set(a, place, last)
}

// prune rebuilds the heap once most of it is dead, given the most that can be live. So
// its size is bounded by the length of the line, and not by that of the run.
func (h *heap) prune(a *warptree.Agent, waiting int, live func(ticket) bool) {
	const slack = 16
	if h.entries.Len() <= 2*waiting+slack {
		return
	}
	var kept []entry
	for i := range h.entries.Len() {
		if e := h.entries.At(i); live(e.ticket) {
			kept = append(kept, e)
		}
	}
	h.entries.Resize(a, 0)
	for _, e := range kept {
		h.push(a, e)
	}
}
