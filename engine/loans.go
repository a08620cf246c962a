package engine

import (
	"slices"

	"github.com/warptree/warptree/internal/wire"
)

// loan is a piece of a message's data that has yet to be copied to its place in a batch.
type loan struct {
	piece []byte
	batch *wire.Batch
	at    int
}

// A lane copies so many at a time.
const taskLoans = 32

// loans is those of a worker.
type loans struct {
	// lent has so many bytes.
	lent      []loan
	lentBytes int
	joined    []byte
	// These are made once, so that a wave allocates nothing.
	collectTask, sendTask func(lane, task int)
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
		w.lent = append(w.lent, loan{piece, b, len(b.Data) + bytes})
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
	w.shareBytes(w.lentBytes, (len(w.lent)+taskLoans-1)/taskLoans, w.collectTask)
	clear(w.lent)
	w.lent, w.lentBytes = w.lent[:0], 0
}

func (w *worker) collect(task int) {
	for _, l := range w.lent[task*taskLoans : min((task+1)*taskLoans, len(w.lent))] {
		copy(l.batch.Data[l.at:], l.piece)
	}
}

// shareBytes does some tasks, on all lanes if so many bytes are worth it.
func (w *worker) shareBytes(bytes, tasks int, do func(lane, task int)) {
	if len(w.helpers) > 0 && tasks > 1 && bytes >= w.k.worthTeamBytes {
		w.team.Share(tasks, do)
		return
	}
	for task := range tasks {
		do(0, task)
	}
}
