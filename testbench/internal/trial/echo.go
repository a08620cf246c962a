package trial

import (
	"context"
	"runtime"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/warptree/warptree/cluster/transport"
	"github.com/warptree/warptree/internal/wire"
)

// Echo is a batch that goes back and forth between two ends of the real transport, on loopback.
// Both share one thread, so its time is what the batch costs them together.
type Echo struct {
	Bytes, Batches int
	// Encrypted gives the ends a secret, as hosts must have.
	Encrypted bool
}

func (e *Echo) time(ctx context.Context) ([]Sample, error) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	ends, err := e.connect(ctx)
	if err != nil {
		return nil, err
	}
	arrived := make(chan struct{}, 1)
	for _, end := range ends {
		end.Attach(func(_ int, b *wire.Batch) *wire.Batch {
			arrived <- struct{}{}
			return b
		})
	}
	b, start := &wire.Batch{Data: make([]byte, e.Bytes)}, time.Now()
	for i := range e.Batches {
		b.From = i % 2
		ends[b.From].Send(1-b.From, b)
		select {
		case <-arrived:
		case <-ends[b.From].Failed():
			return nil, ends[b.From].Err()
		}
	}
	return []Sample{{Values: map[string]float64{"seconds": time.Since(start).Seconds(), "batches": float64(e.Batches)}}}, nil
}

// connect makes two ends, which last as long as ctx.
func (e *Echo) connect(ctx context.Context) (ends [2]*transport.Network, err error) {
	key := transport.Token(transport.NewSecret())
	if e.Encrypted {
		if key, err = transport.ParseSecret(transport.NewSecret()); err != nil {
			return ends, err
		}
	}
	var endpoints [2]*transport.Endpoint
	var peers []transport.Peer
	for rank := range endpoints {
		if endpoints[rank], err = transport.Listen("127.0.0.1:0", key); err != nil {
			return ends, err
		}
		context.AfterFunc(ctx, endpoints[rank].Close)
		endpoints[rank].Start(func(string) {})
		address := endpoints[rank].Address().String()
		peers = append(peers, transport.Peer{Name: address, Address: address, Workers: 1})
	}
	var joining errgroup.Group
	for rank, endpoint := range endpoints {
		joining.Go(func() (err error) {
			ends[rank], err = endpoint.Join(ctx, transport.Mesh{Run: "echo", Epoch: 1, Peers: peers, Self: rank})
			return err
		})
	}
	err = joining.Wait()
	return ends, err
}
