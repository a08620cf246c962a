package transport

import (
	"context"
	"errors"
	"runtime"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
)

// Mesh describes a network, as every process of it is told.
type Mesh struct {
	// Run and Epoch name it. A stream of any other is turned away.
	Run   string
	Epoch int
	Peers []Peer
	// Self is this process's place in Peers.
	Self int
	// Timeout, if not zero, is the silence after which a link counts as lost.
	Timeout time.Duration
	// Crowded says that this host has more workers than cores.
	Crowded bool
	// Latency is added to the journey of every batch that this process receives.
	Latency time.Duration
}

// Peer is one process of a mesh.
type Peer struct {
	Name, Address string
	Workers       int
}

const linkMethod = service + "Link"

const (
	batchStream = iota
	noteStream
	streams
)

// opening is the first frame of a link's stream.
type opening struct {
	Run                 string
	Epoch, Rank, Stream int
}

var errSuperseded = errors.New("a later epoch has begun")

// Join replaces the endpoint's network, and returns once the new one is whole.
// The network ends with ctx.
func (e *Endpoint) Join(ctx context.Context, mesh Mesh) (*Network, error) {
	n := &Network{Mesh: mesh, whole: make(chan struct{}), attached: make(chan struct{})}
	n.polled = runtime.GOMAXPROCS(0) <= mesh.Peers[mesh.Self].Workers
	n.alive, n.fail = context.WithCancelCause(ctx)
	for rank, p := range mesh.Peers {
		n.links = append(n.links, &link{workers: span{len(n.ranks), p.Workers}})
		for range p.Workers {
			n.ranks = append(n.ranks, rank)
		}
	}
	n.missing.Store(int32(streams*(len(mesh.Peers)-1) + 1))

	e.mu.Lock()
	if e.network != nil {
		e.network.Fail(errSuperseded)
	}
	close(e.replaced)
	e.network, e.replaced = n, make(chan struct{})
	e.mu.Unlock()

	for rank := range mesh.Self {
		go func() {
			if err := e.dialLink(n, rank); err != nil {
				_ = n.Blame(rank, err)
			}
		}()
	}
	n.opened()
	select {
	case <-n.whole:
	case <-n.Failed():
		return nil, n.Err()
	}
	if n.Timeout > 0 {
		go n.watch()
	}
	return n, nil
}

func (n *Network) opened() {
	if n.missing.Add(-1) == 0 {
		close(n.whole)
	}
}

func (n *Network) adopt(rank, kind int, s stream) {
	n.links[rank].streams[kind] = s
	if kind == batchStream {
		if p, ok := peer.FromContext(s.Context()); ok {
			n.polling.Lock()
			n.poller.add(p.Addr.(remote).socket)
			n.polling.Unlock()
		}
		go func() { _ = n.drain(rank) }() // the error is the network's
		if n.Timeout > 0 {
			go n.pulse(rank)
		}
	}
	n.opened()
}

// reach fails the network if a peer is out of reach while its link is being made.
// One that can be reached may take any time to leave its last epoch.
func (e *Endpoint) reach(n *Network, rank int, linked *atomic.Bool) {
	for n.sleep(n.Timeout/pulses) && !linked.Load() {
		ctx, cancel := context.WithTimeout(n.alive, n.Timeout)
		conn, err := e.key.dial(ctx, n.Peers[rank].Address, grpcChannel)
		cancel()
		if err == nil {
			_ = conn.Close()
		} else if !linked.Load() {
			_ = n.Blame(rank, err)
		}
	}
}

func (e *Endpoint) dialLink(n *Network, rank int) error {
	var linked atomic.Bool
	defer linked.Store(true)
	if n.Timeout > 0 {
		go e.reach(n, rank, &linked)
	}
	client, err := e.connect(n.alive, n.Peers[rank].Address)
	if err != nil {
		return err
	}
	context.AfterFunc(n.alive, func() { _ = client.Close() })
	for kind := range streams {
		s, err := client.NewStream(n.alive, &grpc.StreamDesc{ClientStreams: true, ServerStreams: true}, linkMethod)
		if err == nil {
			err = send(s, &opening{n.Run, n.Epoch, n.Self, kind})
		}
		if err == nil {
			_, err = s.Header() // comes when the peer has reached this epoch
		}
		if err != nil {
			return err
		}
		n.adopt(rank, kind, s)
	}
	return nil
}

func (e *Endpoint) acceptLink(s grpc.ServerStream) error {
	o, err := receive[opening](s)
	if err != nil {
		return err
	}
	n, err := e.await(s.Context(), o.Epoch)
	if err != nil {
		return err
	}
	if o.Run != n.Run || o.Epoch != n.Epoch || o.Rank <= n.Self || o.Rank >= len(n.links) || uint(o.Stream) >= streams ||
		n.links[o.Rank].claimed[o.Stream].Swap(true) {
		return status.Errorf(codes.Unavailable, "epoch %d has no such link", n.Epoch)
	}
	if err := s.SendHeader(nil); err != nil {
		return n.Blame(o.Rank, err)
	}
	n.adopt(o.Rank, o.Stream, s)
	select {
	case <-n.Failed():
		return status.Error(codes.Unavailable, "the epoch has ended")
	case <-s.Context().Done():
		return n.Blame(o.Rank, status.FromContextError(s.Context().Err()).Err())
	}
}

// await waits for the network of an epoch, or of a later one.
func (e *Endpoint) await(ctx context.Context, epoch int) (*Network, error) {
	for {
		e.mu.Lock()
		n, replaced := e.network, e.replaced
		e.mu.Unlock()
		if n != nil && n.Epoch >= epoch {
			return n, nil
		}
		select {
		case <-replaced:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}
