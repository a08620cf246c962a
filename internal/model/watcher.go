package model

import (
	"iter"

	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// FootprintItems is how many items that follow each other make a group.
const FootprintItems = 8

// Footprint is some items of one group: the group's number, above a bit for each item.
type Footprint uint64

// FootprintOf is that of n items from one on, which lie in one group.
func FootprintOf(first vt.Key, n int) Footprint {
	return Footprint(first/FootprintItems)<<FootprintItems | (1<<n-1)<<(first%FootprintItems)
}

// Group is the number of the group.
func (p Footprint) Group() uint64 { return uint64(p >> FootprintItems) }

// Meets reports whether two footprints have an item in common.
func (p Footprint) Meets(other Footprint) bool {
	return p.Group() == other.Group() && uint8(p&other) != 0
}

// mostFootprints is about how many an activation may leave. One that reads more may be searching for
// something that only its half-finished view of the world lacks.
const mostFootprints = 1 << 14

// Watcher notes what a speculative activation reads.
type Watcher struct {
	// Watching asks for reads to be added to Footprints, which the kernel empties.
	Watching   bool
	Footprints []Footprint
	// Halt ends an activation that has read too much, or has been shut out. It does not return.
	Halt func()
	gate *Gate
}

// Watch notes a read of one item.
//
//go:noinline
func (w *Watcher) Watch(key vt.Key) {
	if n := len(w.Footprints); n < cap(w.Footprints) && !w.gate.isShut() {
		w.Footprints = w.Footprints[:n+1]
		*raw.Element[Footprint](raw.First(w.Footprints), n) = FootprintOf(key, 1)
		return
	}
	w.add(FootprintOf(key, 1))
}

// add is the plain rule, of which Watch is a fast path.
func (w *Watcher) add(p Footprint) {
	if len(w.Footprints) >= mostFootprints || w.gate.isShut() {
		w.Halt()
	}
	w.Footprints = append(w.Footprints, p)
}

func (w *Watcher) watchBox(variable, across int, columns, rows []Span) {
	for r := range rows {
		for row := rows[r].First; row < rows[r].First+rows[r].N; row++ {
			for c := range columns {
				for p := range Footprints(vt.NewKey(variable, row*across+columns[c].First), columns[c].N) {
					w.add(p)
				}
			}
		}
	}
}

// Footprints ranges over those of n items from one on.
func Footprints(first vt.Key, n int) iter.Seq[Footprint] {
	return func(yield func(Footprint) bool) {
		for key, end := first, first+vt.Key(n); key < end; {
			count := min(end-key, FootprintItems-key%FootprintItems)
			if !yield(FootprintOf(key, int(count))) {
				return
			}
			key += count
		}
	}
}
