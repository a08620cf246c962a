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
	outgoing   []*wire.Batch
	addressees []int
	// taken is those from the inbox, which are kept while they may hold Sacks.
	spare, taken []*wire.Batch
	// batched is the bytes in the open batches, and unheard those sent since the last verdict.
	batched, unheard int
	// packed says that an ALP has Sacks that it has not unpacked.
	packed bool
	loans
	// kept is the data of batches whose bundles stores read where they lie.
	kept []keptData
}

// keptData is in use until the stores have folded an instant.
type keptData struct {
	data   []byte
	latest vt.Instant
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
	if !w.packed {
		for _, b := range w.taken {
			w.recycle(b)
		}
		w.taken = w.taken[:0]
	}
	return true
}

// take handles or passes on the messages of a batch. If that is full, its bundles stay where they
// lie: a copy would double the memory that a large instant's traffic takes.
func (w *worker) take(b *wire.Batch) {
	given, latest := false, vt.Instant(0)
	for i := range b.Messages {
		m := &b.Messages[i]
		if data := m.In(b.Data); w.carry(m, w.segment(m.Via, m.Dest, true), data) {
			if m.Verb == wire.Bundle && len(b.Data) > fullBatch/2 && w.k.processOf[b.From] != w.k.processOf[w.id] {
				m.Port, given, latest = wire.Kept, true, max(latest, m.At)
			}
			w.handle(m, data)
		}
		if w.isFull() {
			w.flush()
		}
	}
	if given {
		w.kept, b.Data = append(w.kept, keptData{b.Data, latest}), nil
	}
}

// takeBackKept frees the data that the stores have folded, for the batches of the next instant.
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
	w.kept = slices.DeleteFunc(w.kept, func(k keptData) bool {
		if k.latest < floor {
			w.k.spareData.Put(new(k.data[:0]))
		}
		return k.latest < floor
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
		w.outgoing, w.lent = make([]*wire.Batch, len(w.k.ranks)), make([][]loan, len(w.k.ranks))
		w.collectTask = func(_, i int) { w.collect(w.addressees[i]) }
		w.sendTask = func(_, i int) { w.send(w.addressees[i]) }
	}
	if w.outgoing[to] == nil {
		if n := len(w.spare); n > 0 {
			w.outgoing[to], w.spare = w.spare[n-1], w.spare[:n-1]
		} else {
			w.outgoing[to] = w.k.newBatch()
		}
		w.outgoing[to].From = w.id
		w.addressees = append(w.addressees, to)
	}
	return w.outgoing[to]
}

// isFull reports whether the open batches are worth sending in the middle of a step.
func (b *batches) isFull() bool { return b.batched > fullBatch*len(b.addressees) }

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
	w.forEachAddressee(work, w.sendTask)
	for _, to := range w.addressees {
		if kept := w.outgoing[to]; kept != nil {
			w.recycle(kept)
			w.outgoing[to] = nil
		}
	}
	w.unheard += w.batched
	w.addressees = w.addressees[:0]
	w.batched, w.lentBytes = 0, 0
	w.sending += w.k.now() - start
	w.gauge.enter(previous)
}

// send leaves a batch in outgoing only if the worker still has it.
func (w *worker) send(to int) {
	w.collect(to)
	if !w.k.platform.send(to, w.outgoing[to]) {
		w.outgoing[to] = nil
	}
}

// recycle keeps a batch for later, unless it is unusually large: in time every batch would be.
// A large team fills large ones in every wave, and would wait for its first lane to allocate them.
func (w *worker) recycle(b *wire.Batch) {
	b.Reset()
	switch {
	case b.Room() > fullBatch*max(8, len(w.helpers)):
	case len(w.spare) < 8+len(w.links[0].to)+len(w.links[1].to): // a round takes one for each link
		w.spare = append(w.spare, b)
	default:
		w.k.spent(b)
	}
}
