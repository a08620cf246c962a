package alp

import (
	"github.com/warptree/warptree/internal/agenda"
	"github.com/warptree/warptree/internal/vt"
)

// cachedAgents is about how many stay in the cache between their activations.
const cachedAgents = 4096

// Agents that are about to run, and lie far apart, are first touched all together.
// Their cache misses then overlap, where otherwise they would come one after another.
// What is read is summed and kept, so that the compiler does not drop the reads.

// warmUp touches the agents of some events.
func (a *ALP) warmUp(events []agenda.Event) {
	if len(events) == 0 || a.agents.size <= cachedAgents {
		return
	}
	var batches [32]batch
	n := min(len(events), len(batches))
	for i := range n {
		batches[i] = batch{a.agents.pages[events[i].Member], events[i].Bits & -events[i].Bits}
	}
	a.own.warmUp(batches[:n])
}

func (l *lane) warmUp(batches []batch) {
	var sum vt.Instant
	for _, b := range batches {
		pg := b.page
		for set := b.set; set != 0; set &= set - 1 {
			place := firstOf(set)
			sum += vt.Instant(pg.agents[place].id) + vt.Instant(pg.agents[place].misses)
			if pg.kind.State.Size > 0 {
				sum += vt.Instant(*(*byte)(pg.state(place)))
			}
			if pg.boxes != nil {
				sum += pg.boxesOf(place)[0].ReadUntil()
			}
		}
	}
	for _, b := range batches {
		for set := b.set; set != 0 && b.page.boxes != nil; set &= set - 1 {
			sum += b.page.boxesOf(firstOf(set))[0].Touch()
		}
	}
	l.touched = sum
}
