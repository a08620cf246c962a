package control

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/warptree/warptree/cluster/transport"
)

const pollMethod = transport.Method[poll, status]("Poll")

type poll struct {
	// ID is whom it is for. Dismiss lets that process go, as all know the outcome.
	ID      string
	Dismiss bool
	// Left lets it go while the run goes on.
	Left *Departure
}

type status struct {
	ID      string
	Trouble *trouble
	Done    bool
}

// trouble is the failure of an epoch's network, as one process saw it.
type trouble struct {
	Epoch       int
	Blamed, Why string
	// Hearsay says that the blamed may only have passed a failure on.
	Hearsay bool
}

func (n *Node) status(_ context.Context, p *poll) (*status, error) {
	s, _ := n.State()
	if p.Dismiss && p.ID == n.Self.ID {
		n.dismiss()
	}
	if p.Left != nil && p.ID == n.Self.ID {
		n.end(&Left{*p.Left})
	}
	return &status{n.Self.ID, n.trouble.Load(), s.Outcome != nil}, nil
}

var errEnded = errors.New("its process ended")

func (n *Node) poll(ctx context.Context, m Member, dismiss bool) (*status, error) {
	if m.ID == n.Self.ID {
		return n.status(ctx, &poll{})
	}
	s, err := pollMethod.Call(ctx, n.Endpoint, m.Address, &poll{ID: m.ID, Dismiss: dismiss})
	if transport.Closed(err) || err == nil && s.ID != m.ID {
		return nil, errEnded
	}
	return s, err
}

// sighting is the answer to a poll that was sent at a time.
type sighting struct {
	status
	asked time.Time
	ended bool
}

// watch is the leader's view of one process.
type watch struct {
	Member
	stop   context.CancelFunc
	latest atomic.Pointer[sighting]
	// counted is what latest was at the last tick, and silent how many ticks it has been that.
	counted *sighting
	silent  int
}

func (n *Node) watch(ctx context.Context, w *watch) {
	for ctx.Err() == nil {
		state, changed := n.State()
		asked, pause := time.Now(), n.tick()
		call, cancel := context.WithTimeout(ctx, n.Timeout)
		s, err := n.poll(call, w.Member, false)
		cancel()
		if err == nil {
			w.latest.Store(&sighting{status: *s, asked: asked})
		} else if errors.Is(err, errEnded) {
			w.latest.Store(&sighting{ended: true})
		}
		if state.Outcome != nil {
			pause /= 25
			if err == nil && s.Done {
				pause = n.tick()
			}
			n.wake()
		}
		select {
		case <-time.After(pause):
		case <-changed:
		case <-ctx.Done():
		}
	}
}
