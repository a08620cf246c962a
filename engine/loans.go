package engine

import (
	"slices"

	"github.com/warptree/warptree/internal/wire"
)

// loan is a piece of a message's data that has yet to be copied to its place in a batch.
type loan struct {
	piece []byte
	at    int
}

// loans is those of a worker.
type loans struct {
	// lent is by addressee, and has so many bytes.
	lent      [][]loan
	lentBytes int
	joined    []byte
	// These are made once, so that a wave allocates nothing.
	collectTask, sendTask func(lane, addressee int)
}

// Lend takes a message from one of the worker's ALPs, and makes room for its data.
func (w *worker) Lend(m *wire.Message, pieces [][]byte) {
	segment := w.segment(m.Source, m.Dest, false)
	to := int(segment.to)
	if to == w.id {
		w.joined = w.joined[:0]
		for _, piece := range pieces {
			w.joined = append(w.joined, piece...)
		}
		w.Post(m, w.joined)
		return
	}
	if w.gauge != nil {
		w.gauge.blameLoan(m, pieces)
	}
	w.carry(m, segment, nil)
	b, bytes := w.outgoing[to], 0
	for _, piece := range pieces {
		w.lent[to] = append(w.lent[to], loan{piece, len(b.Data) + bytes})
		bytes += len(piece)
	}
	b.Messages[len(b.Messages)-1].Len = uint32(bytes)
	b.Data = slices.Grow(b.Data, bytes)[:len(b.Data)+bytes]
	w.batched += bytes
	w.lentBytes += bytes
	if w.isFull() {
		w.flush()
	}
}

// Collect copies what has been lent.
func (w *worker) Collect() {
	if w.lentBytes > 0 {
		w.forEachAddressee(w.lentBytes, w.collectTask)
		w.lentBytes = 0
	}
}

func (w *worker) collect(to int) {
	data := w.outgoing[to].Data
	for _, l := range w.lent[to] {
		copy(data[l.at:], l.piece)
	}
	clear(w.lent[to])
	w.lent[to] = w.lent[to][:0]
}

// forEachAddressee does a task for each, on all lanes if so many bytes are worth it.
func (w *worker) forEachAddressee(bytes int, task func(lane, addressee int)) {
	if len(w.helpers) > 0 && len(w.addressees) > 1 && bytes >= w.k.worthTeamBytes {
		w.team.Share(len(w.addressees), task)
		return
	}
	for i := range w.addressees {
		task(0, i)
	}
}
