package transport

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/mem"
	"google.golang.org/grpc/status"

	"github.com/warptree/warptree/internal/wire"
)

// Network joins the processes of one epoch, each pair by a stream of batches and
// a stream of notes. It implements engine.Network.
type Network struct {
	Mesh
	links []*link // by rank
	ranks []int   // by worker
	// missing counts the streams that have yet to open; whole is closed at zero.
	missing atomic.Int32
	whole   chan struct{}

	attached chan struct{}
	deliver  func(int, *wire.Batch) *wire.Batch
	// delay is nil without a latency.
	delay *delay

	// polled says that the process has no thread but its workers'. With one to spare,
	// that thread takes the work, and polling only adds to the switching.
	polled  bool
	polling sync.Mutex
	poller  poller

	alive context.Context
	fail  context.CancelCauseFunc
}

type link struct {
	workers span
	streams [streams]stream
	claimed [streams]atomic.Bool
	sending [streams]sync.Mutex
	heard   atomic.Bool
}

// LinkError is the failure of a network, for which a peer is to blame.
type LinkError struct {
	Rank int
	Name string
	Err  error
}

func (e *LinkError) Error() string { return fmt.Sprintf("lost the link to %s: %v", e.Name, e.Err) }

func (e *LinkError) Unwrap() error { return e.Err }

// ErrHungUp is how a link fails when the peer has died, or has seen another link fail.
var ErrHungUp = errors.New("the connection closed")

// Blame ends the network because of a peer, and returns why it first ended.
func (n *Network) Blame(rank int, err error) error {
	if code := status.Code(err); errors.Is(err, io.EOF) || code == codes.Unavailable || code == codes.Canceled {
		err = ErrHungUp
	}
	n.Fail(&LinkError{rank, n.Peers[rank].Name, err})
	return n.Err()
}

// Fail ends the network, unless it has ended already.
func (n *Network) Fail(err error) { n.fail(err) }

// Failed is closed when the network ends.
func (n *Network) Failed() <-chan struct{} { return n.alive.Done() }

// Err is why the network ended.
func (n *Network) Err() error { return context.Cause(n.alive) }

// Context ends with the network.
func (n *Network) Context() context.Context { return n.alive }

// Rank is this process's.
func (n *Network) Rank() int { return n.Self }

// Attach starts the delivery of batches.
func (n *Network) Attach(deliver func(worker int, b *wire.Batch) (spent *wire.Batch)) {
	n.deliver = deliver
	if n.Latency > 0 {
		n.delay = &delay{latency: n.Latency, deliver: deliver, bell: make(chan struct{}, 1)}
		n.deliver = n.delay.hold
		go n.releaseDelayed()
	}
	close(n.attached)
}

// Send sends a batch as frames, of which only the last is shorter than MaxFrame.
func (n *Network) Send(worker int, b *wire.Batch) {
	rank, size := n.ranks[worker], batchBytes(b)
	if size > MaxBatch {
		n.Fail(fmt.Errorf("one batch has %d bytes, and at most %d can cross between processes: write, send or record less in one instant", size, MaxBatch))
		return
	}
	buf := spareFrames.Get(size)
	*buf = appendBatch((*buf)[:0], worker, b)
	if err := n.links[rank].send(buf); err != nil {
		_ = n.Blame(rank, err) // the workers watch Failed
	}
	if n.letWrite(); size > bufferBytes/2 { // more may follow, and its peers' batches must not wait for all that
		n.Poll()
	}
}

// letWrite lets gRPC's writer run, where no thread is spare. It yields once itself before it writes a small frame.
func (n *Network) letWrite() {
	if n.polled {
		runtime.Gosched()
		runtime.Gosched()
	}
}

// send takes a buffer of spareFrames.
func (l *link) send(buf *[]byte) (err error) {
	l.sending[batchStream].Lock()
	defer l.sending[batchStream].Unlock()
	rest := *buf
	if len(rest) < MaxFrame {
		return l.streams[batchStream].SendMsg(mem.NewBuffer(buf, &spareFrames))
	}
	for size := MaxFrame; size == MaxFrame && err == nil; rest = rest[size:] {
		size = min(len(rest), MaxFrame)
		err = l.streams[batchStream].SendMsg(mem.SliceBuffer(rest[:size]))
	}
	return err
}

// drain delivers a peer's batches until the network ends.
func (n *Network) drain(rank int) error {
	l := n.links[rank]
	var parts mem.BufferSlice
	var b *wire.Batch
	for {
		before := parts.Len()
		if err := l.streams[batchStream].RecvMsg(&parts); err != nil {
			return n.Blame(rank, err)
		}
		l.heard.Store(true)
		size := parts.Len()
		if size > MaxBatch {
			return n.Blame(rank, errMalformed)
		}
		if size == 0 || size-before == MaxFrame {
			continue
		}
		frame := parts.MaterializeToBuffer(&spareFrames)
		parts.Free()
		clear(parts)
		parts = parts[:0]
		if b == nil {
			select {
			case <-n.attached:
				b = new(wire.Batch)
			case <-n.Failed():
				return n.Err()
			}
		}
		worker, err := decodeBatch(frame.ReadOnlyData(), l.workers, n.links[n.Self].workers, b)
		if err != nil {
			return n.Blame(rank, err)
		}
		b.Frame = frame
		b = n.deliver(worker, b)
	}
}

// pulse sends a peer an empty frame now and then.
func (n *Network) pulse(rank int) {
	for l := n.links[rank]; n.sleep(n.Timeout / pulses); {
		l.sending[batchStream].Lock()
		_ = l.streams[batchStream].SendMsg(mem.SliceBuffer(nil)) // drain reports the failure
		l.sending[batchStream].Unlock()
	}
}

const pulses = 5 // in a time-out

// watch fails the network when a peer falls silent. It counts its own turns and
// not the clock, so that a process which was suspended blames nobody on waking.
func (n *Network) watch() {
	silent := make([]int, len(n.links))
	for n.sleep(n.Timeout / pulses) {
		for rank, l := range n.links {
			silent[rank]++
			if rank == n.Self || l.heard.Swap(false) {
				silent[rank] = 0
			} else if silent[rank] >= pulses {
				_ = n.Blame(rank, fmt.Errorf("nothing came for %s", n.Timeout))
			}
		}
	}
}

func (n *Network) sleep(d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-n.Failed():
		return false
	}
}

// Tell sends a note.
func (n *Network) Tell(rank int, note []byte) error {
	l := n.links[rank]
	l.sending[noteStream].Lock()
	defer l.sending[noteStream].Unlock()
	if err := l.streams[noteStream].SendMsg(mem.Copy(note, &spareFrames)); err != nil {
		return n.Blame(rank, err)
	}
	n.letWrite() // or else an order would leave only when its sender had obeyed it
	return n.Err()
}

// Hear waits for a note. Those not yet asked for wait in the stream's window.
func (n *Network) Hear(rank int) (note []byte, err error) {
	if err := n.links[rank].streams[noteStream].RecvMsg(&note); err != nil {
		return nil, n.Blame(rank, err)
	}
	return note, n.Err()
}
