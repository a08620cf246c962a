package transport

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/wire"
)

var _ engine.Network = (*Network)(nil)

const echoMethod = Method[string, string]("Echo")

func secret(t testing.TB) Key {
	key, err := ParseSecret(NewSecret())
	if err != nil {
		t.Fatal(err)
	}
	return key
}

func listen(t testing.TB, key Key, warn func(string)) *Endpoint {
	e, err := Listen("127.0.0.1:0", key)
	if err != nil {
		t.Fatal(err)
	}
	echoMethod.Serve(e, func(_ context.Context, text *string) (*string, error) {
		if *text == "" {
			return nil, errors.New("say something")
		}
		return text, nil
	})
	e.Start(warn)
	t.Cleanup(e.Close)
	return e
}

// join makes a network of endpoints that have one worker each.
func join(t testing.TB, epoch int, timeouts []time.Duration, endpoints ...*Endpoint) []*Network {
	var peers []Peer
	for rank, e := range endpoints {
		peers = append(peers, Peer{fmt.Sprint("node ", rank), e.Address().String(), 1})
	}
	nets := make([]*Network, len(endpoints))
	var all sync.WaitGroup
	for rank, e := range endpoints {
		all.Go(func() {
			mesh := Mesh{Run: "test", Epoch: epoch, Peers: peers, Self: rank}
			if timeouts != nil {
				mesh.Timeout = timeouts[rank]
			}
			var err error
			if nets[rank], err = e.Join(t.Context(), mesh); err != nil {
				t.Error(err)
			}
		})
	}
	all.Wait()
	if t.Failed() {
		t.FailNow()
	}
	return nets
}

// Each side sends more than a window holds before it looks at what came.
func TestBatchesOfAnySizeCrossBothWaysInOrder(t *testing.T) {
	key := secret(t)
	nets := join(t, 1, nil, listen(t, key, nil), listen(t, key, nil))
	exact := MaxFrame - batchOverhead
	sizes := []int{0, 1, exact - 1, exact, exact + 1, 100, exact + MaxFrame, 5}
	var all sync.WaitGroup
	for rank, n := range nets {
		arrived := make(chan *wire.Batch, len(sizes))
		n.Attach(func(_ int, b *wire.Batch) *wire.Batch {
			arrived <- b
			return nil
		})
		all.Go(func() {
			for i, size := range sizes {
				n.Send(1-rank, &wire.Batch{From: rank, Data: bytes.Repeat([]byte{byte(i)}, size)})
			}
			for i, size := range sizes {
				select {
				case b := <-arrived:
					if !bytes.Equal(b.Data, bytes.Repeat([]byte{byte(i)}, size)) {
						t.Errorf("batch %d came with %d bytes, not its %d", i, len(b.Data), size)
					}
				case <-n.Failed():
					t.Error(n.Err())
				}
			}
		})
	}
	all.Wait()
}

// With one thread, which the test never leaves idle, batches move as workers move them.
func TestPollingDeliversEveryBatch(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	key := secret(t)
	nets := join(t, 1, nil, listen(t, key, nil), listen(t, key, nil))
	var arrived atomic.Int32
	for _, n := range nets {
		n.Attach(func(_ int, b *wire.Batch) *wire.Batch {
			arrived.Add(1)
			return b
		})
	}
	for sent := range int32(200) {
		from := int(sent % 2)
		nets[from].Send(1-from, &wire.Batch{From: from})
		for arrived.Load() == sent {
			if !nets[1-from].Poll() || nets[from].Err() != nil {
				t.Fatalf("polling is off, or the network has failed: %v", nets[from].Err())
			}
		}
	}
}

func TestALostPeerFailsTheNetworkByName(t *testing.T) {
	endpoints := []*Endpoint{listen(t, Key{}, nil), listen(t, Key{}, nil)}
	for epoch, victim := range []int{0, 1} {
		nets := join(t, epoch+1, nil, endpoints...)
		if err := nets[victim].Tell(1-victim, []byte("last words")); err != nil {
			t.Fatal(err)
		}
		if note, err := nets[1-victim].Hear(victim); string(note) != "last words" {
			t.Fatalf("heard %q, %v", note, err)
		}
		nets[victim].Fail(errors.New("gone"))
		_, err := nets[1-victim].Hear(victim)
		if lost := new(LinkError); !errors.As(err, &lost) || lost.Rank != victim || !strings.Contains(err.Error(), fmt.Sprint("node ", victim)) {
			t.Errorf("losing %d: %v", victim, err)
		}
	}
}

func TestASilentPeerFailsTheNetwork(t *testing.T) {
	nets := join(t, 1, []time.Duration{50 * time.Millisecond, 0}, listen(t, Key{}, nil), listen(t, Key{}, nil))
	if _, err := nets[0].Hear(1); err == nil || !strings.Contains(err.Error(), "node 1: nothing came") {
		t.Error(err)
	}
}

func TestAnOldEpochCannotConnect(t *testing.T) {
	a, b, late := listen(t, Key{}, nil), listen(t, Key{}, nil), listen(t, Key{}, nil)
	nets := join(t, 2, nil, a, b)
	stale, err := late.Join(t.Context(), Mesh{Run: "test", Epoch: 1, Peers: nets[0].Peers, Self: 1})
	if err == nil {
		_, err = stale.Hear(0)
	}
	if err == nil || nets[0].Err() != nil {
		t.Errorf("the old epoch has %v, and the new one %v", err, nets[0].Err())
	}
}

func TestOnlyTheSameKeyIsAdmitted(t *testing.T) {
	ours := secret(t)
	for _, c := range []struct {
		server, client Key
		want           error
	}{
		{ours, ours, nil}, {Token("a"), Token("a"), nil},
		{ours, secret(t), ErrOtherSecret}, {ours, Key{}, ErrNeedsSecret}, {Key{}, ours, ErrHasNoSecret}, {Token("a"), Token("b"), ErrOtherSecret},
	} {
		warned := make(chan string, 4)
		server, client := listen(t, c.server, func(w string) { warned <- w }), listen(t, c.client, nil)
		if _, err := echoMethod.Call(t.Context(), client, server.Address().String(), new("hello")); !errors.Is(err, c.want) {
			t.Errorf("a call: got %v, want %v", err, c.want)
		}
		if _, err := c.client.dial(t.Context(), server.Address().String(), raftChannel); !errors.Is(err, c.want) {
			t.Errorf("Raft: got %v, want %v", err, c.want)
		}
		if c.want != nil && !strings.Contains(<-warned, "secret") {
			t.Error("the server's warning gives no reason")
		}
	}
}

func TestOtherHostsNeedASecret(t *testing.T) {
	if _, err := Listen("0.0.0.0:0", Token("a")); err == nil || !strings.Contains(err.Error(), "--secret") {
		t.Error(err)
	}
}

func TestCallsTellARefusalFromAnEndedProcess(t *testing.T) {
	server, client := listen(t, Key{}, nil), listen(t, Key{}, nil)
	call := func(text string) error {
		_, err := echoMethod.Call(t.Context(), client, server.Address().String(), &text)
		return err
	}
	if err := call(""); !errors.Is(err, RemoteError("say something")) {
		t.Error(err)
	}
	if err := call(strings.Repeat("x", MaxFrame)); err == nil || call("hello") != nil {
		t.Errorf("a frame over the limit: %v", err)
	}
	server.Close()
	if err := call("hello"); !Closed(err) {
		t.Error(err)
	}
}

func BenchmarkRoundTrip(b *testing.B) {
	nets := join(b, 1, nil, listen(b, Key{}, nil), listen(b, Key{}, nil))
	back := make(chan struct{}, 1)
	nets[0].Attach(func(_ int, spent *wire.Batch) *wire.Batch {
		back <- struct{}{}
		return spent
	})
	nets[1].Attach(func(_ int, spent *wire.Batch) *wire.Batch {
		spent.From = 1
		nets[1].Send(0, spent)
		return spent
	})
	batch := &wire.Batch{Messages: make([]wire.Message, 50), Marker: wire.NewMarker(0, 0)}
	for b.Loop() {
		nets[0].Send(1, batch)
		<-back
	}
}
