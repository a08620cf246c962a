package engine

import (
	"slices"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// batches is the messages that a worker has in hand.
type batches struct {
	// local is messages for the worker's own LPs; draining is its other half.
	local, draining wire.Batch
	// outgoing has, by worker, the batch that is being filled for each of the addressees.
	// Resting has the last that went to each by a network, whose size will suit the next.
	outgoing, resting []*wire.Batch
	addressees        []int
	// taken is those from the inbox, for as long as they may hold Sacks. Kept is those whose
	// bundles stores still read where they lie.
	spare, taken, kept []*wire.Batch
	// batched is the bytes in the open batches, and unheard those sent since the last verdict.
	batched, unheard int
	// packed says that an ALP has Sacks that it has not unpacked.
	packed bool
	loans
}

// receive handles what has arrived, and reports whether anything had.
func (w *worker) receive() bool {
	w.drain()
	if !w.inbox.waiting() {
		return false
	}
	held := len(w.taken)
	w.taken = w.inbox.take(w.taken)
	for _, b := range w.taken[held:] {
		w.take(b)
		w.drain()
		if b.Marker != wire.NoMarker {
			w.hear(b)
		}
	}
	// A team leaves sacks until the verdict, when those of all its peers may be enough to share.
	if len(w.helpers) == 0 {
		w.unpack()
	}
	if w.packed {
		return true
	}
	for _, b := range w.taken {
		if b.KeptUntil > 0 {
			w.kept = append(w.kept, b)
		} else {
			w.recycle(b)
		}
	}
	w.taken = w.taken[:0]
	return true
}

// take handles or passes on the messages of a batch. If that is full, its bundles stay where they
// lie: a copy would double the memory that a large instant's traffic takes.
func (w *worker) take(b *wire.Batch) {
	mayKeep := len(b.Data) > fullBatch/2 && !w.sharesProcess(b.From)
	for i := range b.Messages {
		w.warmUp(b.Messages[i:])
		m := &b.Messages[i]
		if data := m.In(b.Data); w.carry(m, w.segment(m.Via, m.Dest, true), data) {
			if m.Verb == wire.Bundle && mayKeep {
				m.Port, b.KeptUntil = wire.Kept, max(b.KeptUntil, m.At+1)
			}
			w.handle(m, data)
		}
		if w.isFull() {
			w.flush()
		}
	}
}

// warmUp prefetches for the bundles that are about to be handled, if there is one store that they can be for.
func (w *worker) warmUp(next []wire.Message) {
	const stage = 3
	if len(next) > 2*stage && len(w.alps) == 1 && next[stage].Verb == wire.Bundle && next[2*stage].Verb == wire.Bundle {
		w.alps[0].Expect(vt.Key(next[2*stage].Target), vt.Key(next[stage].Target))
	}
}

func (w *worker) sharesProcess(other int) bool { return w.k.processOf[other] == w.k.processOf[w.id] }

// takeBackKept frees the batches that the stores have folded, for the next instant.
func (w *worker) takeBackKept() {
	if len(w.kept) == 0 {
		return
	}
	floor := vt.Never
	for _, a := range w.alps {
		floor = min(floor, a.Floor())
	}
	for _, c := range w.clps {
		floor = min(floor, c.Store.Floor())
	}
	w.kept = slices.DeleteFunc(w.kept, func(b *wire.Batch) bool {
		folded := b.KeptUntil <= floor
		if folded {
			w.recycle(b)
		}
		return folded
	})
}

func (w *worker) handle(m *wire.Message, data []byte) {
	if m.Verb == wire.Bundle || m.Verb == wire.Sack {
		w.stats.Count[run.HandledInBulk] += uint64(m.Effects())
		w.packed = w.packed || m.Verb == wire.Sack
	} else {
		w.stats.Count[run.Handled]++
	}
	if first := w.layout.ALP(0); m.Dest >= first {
		w.localLPs.alps[m.Dest-first].Handle(m, data)
	} else {
		w.localLPs.clps[m.Dest].Handle(m, data)
	}
}

// unpack has the ALPs deliver the Sacks that they have been given, all at once.
func (w *worker) unpack() {
	if w.unpackOnce() {
		w.drain()
	}
}

func (w *worker) unpackOnce() (did bool) {
	did, w.packed = w.packed, false
	for i := 0; did && i < len(w.alps); i++ {
		w.alps[i].Unpack()
	}
	return did
}

// drain delivers the messages between this worker's own LPs.
func (w *worker) drain() {
	for len(w.local.Messages) > 0 {
		b := &w.draining
		b.Messages, w.local.Messages = w.local.Messages, b.Messages[:0]
		b.Data, w.local.Data = w.local.Data, b.Data[:0]
		for i := range b.Messages {
			w.handle(&b.Messages[i], b.Messages[i].In(b.Data))
		}
		w.unpackOnce()
	}
}

// batch is the one being filled for another worker.
func (w *worker) batch(to int) *wire.Batch {
	if w.outgoing == nil {
		w.outgoing, w.resting = make([]*wire.Batch, len(w.k.ranks)), make([]*wire.Batch, len(w.k.ranks))
		w.collectTask = func(_, task int) { w.collect(task) }
		w.sendTask = func(_, i int) { w.send(w.addressees[i]) }
	}
	if w.outgoing[to] == nil {
		switch n := len(w.spare); {
		case w.resting[to] != nil:
			w.outgoing[to], w.resting[to] = w.resting[to], nil
		case n > 0:
			w.outgoing[to], w.spare = w.spare[n-1], w.spare[:n-1]
		default:
			w.outgoing[to] = w.k.newBatch()
		}
		w.outgoing[to].From = w.id
		w.addressees = append(w.addressees, to)
	}
	return w.outgoing[to]
}

// isFull reports whether the open batches are worth sending in the middle of a step. A team
// waits for more, so that its lanes can send to all addressees side by side.
func (w *worker) isFull() bool {
	return w.batched > fullBatch*max(len(w.addressees), len(w.links[0].to), len(w.helpers))
}

// flush sends the open batches.
func (w *worker) flush() {
	w.unsent = 0
	if len(w.addressees) == 0 {
		return
	}
	start, previous := w.k.now(), w.gauge.enter(onMessages)
	if w.gauge != nil {
		w.gauge.sending(w.outgoing, w.addressees)
	}
	w.stats.Count[run.Batches] += uint64(len(w.addressees))
	w.stats.Count[run.CrossingBytes] += uint64(w.batched)
	// Between processes, even a marker takes as long as many bytes do.
	const batchBytes = 8 << 10
	work := w.batched
	if len(w.k.d.Config.Hosts) > 1 {
		work += batchBytes * len(w.addressees)
	}
	w.Collect()
	w.shareBytes(work, len(w.addressees), w.sendTask)
	w.unheard += w.batched
	w.addressees = w.addressees[:0]
	w.batched = 0
	w.sending += w.k.now() - start
	w.gauge.enter(previous)
}

func (w *worker) send(to int) {
	b := w.outgoing[to]
	w.outgoing[to] = nil
	if kept := w.k.platform.send(to, b); kept && !w.isOversized(b) {
		b.Reset()
		w.resting[to] = b
	}
}

// isOversized reports whether a batch is too large to be used again: in time every batch would be.
// A large team fills large ones in every wave, and would wait for its first lane to allocate them.
func (w *worker) isOversized(b *wire.Batch) bool {
	return b.Room() > 2*fullBatch*max(4, len(w.helpers))
}

// recycle keeps a batch that has been handled: for the worker to send, or for the network to fill again.
func (w *worker) recycle(b *wire.Batch) {
	b.Reset()
	switch {
	case w.isOversized(b):
	case w.sharesProcess(b.From) && len(w.spare) < 8+len(w.links[0].to)+len(w.links[1].to): // a round takes one for each link
		w.spare = append(w.spare, b)
	default:
		w.k.keepSpare(b)
	}
}
