package agenda

import "github.com/warptree/warptree/internal/vt"

// heap is a binary heap, with the earliest event first.
type heap []Event

func (h *heap) push(e Event) {
	events := append(*h, e)
	place := len(events) - 1
	for place > 0 && events[(place-1)/2].At > e.At {
		events[place] = events[(place-1)/2]
		place = (place - 1) / 2
	}
	events[place] = e
	*h = events
}

// take appends the events before an instant, in no order, and removes them. If those are many it
// is quicker to build the heap anew, so it does nothing if they seem to be few.
func (h *heap) take(taken []Event, before vt.Instant) []Event {
	all := *h
	if all[len(all)/2].At >= before {
		return taken
	}
	*h = all[:0]
	for _, e := range all {
		if e.At < before {
			taken = append(taken, e)
		} else {
			h.push(e)
		}
	}
	return taken
}

func (h *heap) pop() {
	events := *h
	last := len(events) - 1
	*h = events[:last]
	place := 0
	for child := 1; child < last; child = 2*place + 1 {
		if child+1 < last && events[child+1].At < events[child].At {
			child++
		}
		if events[child].At >= events[last].At {
			break
		}
		events[place] = events[child]
		place = child
	}
	events[place] = events[last]
}
