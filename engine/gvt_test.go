package engine

import (
	"testing"
	"time"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// roundRig is some workers with no LPs. It is their platform too, and holds their batches until it is told.
type roundRig struct {
	platform
	t       *testing.T
	workers []*worker
	transit []transit
}

type transit struct {
	to    int
	batch *wire.Batch
}

// gridded is enough workers for a grid, whose last row is short.
const gridded = mostInRow + 2

func newRoundRig(t *testing.T, n int) *roundRig {
	r, ids := &roundRig{t: t}, make([]int, n)
	for id := range ids {
		ids[id] = id
	}
	k := &parallel{d: new(driver), platform: r, ranks: make([]int, n), grid: newGrid(ids)}
	k.d.Spec = new(model.Spec)
	for id := range n {
		w := &worker{k: k, id: id, rounds: freshRounds(k.grid.linksOf(id))}
		w.begin(0, vt.Never)
		r.workers = append(r.workers, w)
	}
	k.workers = r.workers
	return r
}

func (r *roundRig) now() time.Duration { return 0 }

func (r *roundRig) send(to int, b *wire.Batch) bool {
	r.transit = append(r.transit, transit{to, b})
	return false
}

const nobody = -1

// reportBut has all workers report, but one.
func (r *roundRig) reportBut(silent int) {
	for _, w := range r.workers {
		if w.id != silent {
			w.report()
		}
	}
}

// deliverBut hands over batches until none is left, but those that one worker has sent to another.
func (r *roundRig) deliverBut(from, to int) {
	var held []transit
	for ; len(r.transit) > 0; r.transit = r.transit[1:] {
		if next := r.transit[0]; next.batch.From == from && next.to == to {
			held = append(held, next)
		} else {
			r.workers[next.to].hear(next.batch)
		}
	}
	r.transit = held
}

func (r *roundRig) deliver() { r.deliverBut(nobody, nobody) }

// sendSack enters in a worker's accounts a sack that wakes somebody.
func (r *roundRig) sendSack(from int, wakes vt.Instant) {
	r.workers[from].account(&wire.Message{Effect: model.Effect{Op: model.OpMail, At: wakes}, Sent: wakes, Verb: wire.Sack}, true)
}

// expect checks how many rounds some workers have ended, and their GVT.
func (r *roundRig) expect(workers []*worker, rounds uint64, gvt vt.Instant) {
	r.t.Helper()
	for _, w := range workers {
		if w.round != rounds || w.gvt != gvt {
			r.t.Fatalf("worker %d has ended %d rounds with GVT at %d, want %d at %d", w.id, w.round, w.gvt, rounds, gvt)
		}
	}
}

func TestNobodyInAGridEndsARoundBeforeAllHaveReported(t *testing.T) {
	for late := range gridded {
		r := newRoundRig(t, gridded)
		r.sendSack((late+1)%gridded, 70)
		r.reportBut(late)
		r.deliver()
		r.expect(r.workers, 0, 0)

		r.sendSack(late, 50)
		r.workers[late].report()
		r.deliver()
		r.expect(r.workers, 1, 50)
	}
}

func TestAMarkerOfTheNextRoundWaitsForIt(t *testing.T) {
	r := newRoundRig(t, 3)
	r.sendSack(0, 50)
	r.reportBut(nobody)
	r.deliverBut(0, 2)
	r.expect(r.workers[:2], 1, 50)

	// Worker 2 now has two markers from worker 1, and still none from worker 0.
	r.sendSack(1, 60)
	r.workers[1].report()
	r.deliverBut(0, 2)
	r.expect(r.workers[2:], 0, 0)

	r.deliver()
	r.expect(r.workers, 1, 50)
	r.reportBut(1)
	r.deliver()
	r.expect(r.workers, 2, 60)
}

// A write makes nobody due. But its tile's owner may pass it on after its own marker.
func TestOnlyAWriteThatMayBeRelayedHoldsGVTBack(t *testing.T) {
	write := &wire.Message{Effect: model.Effect{Op: model.OpWrite, At: 20}}
	for last, gvt := range map[bool]vt.Instant{true: 50, false: write.Visible()} {
		r := newRoundRig(t, 3)
		r.sendSack(0, 50)
		r.workers[1].account(write, last)
		r.reportBut(nobody)
		r.deliver()
		r.expect(r.workers, 1, gvt)
	}
}
