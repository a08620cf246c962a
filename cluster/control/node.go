package control

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"

	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/cluster/transport"
)

// The default time-outs, and the least.
const (
	DefaultTimeout = 5 * time.Second
	DefaultWait    = time.Minute
	MinTimeout     = 100 * time.Millisecond
)

// Config is how a process comes to a run.
type Config struct {
	Endpoint *transport.Endpoint
	// Self needs no ID.
	Self  Member
	Terms Terms
	// Founder is set on the one process that starts the run, once the working
	// processes of all these Names have greeted it.
	Founder bool
	Names   []string
	// Party is the founder's name for this start of the run; by default a random one.
	Party string
	// Seeds gives addresses of other processes, the founder's first.
	Seeds func() []string
	// Unseeded, if set, says why Seeds gives none.
	Unseeded func() error

	// Recovers says that the run takes checkpoints.
	Recovers bool
	// Holds names the run whose checkpoints this process has and must not lose, if any.
	// Resume lets the founder go on with that run.
	Holds  string
	Resume bool

	// Timeout is the silence after which a process is lost. Wait is how long one
	// waits for the others to arrive, or to find a majority again.
	Timeout, Wait time.Duration
	Warn          func(string)
}

// Node is a process's part in the control plane.
type Node struct {
	Config
	machine
	raft  *raft.Raft
	links *raft.NetworkTransport

	alive context.Context
	end   context.CancelCauseFunc
	tasks sync.WaitGroup
	// poke has the leader look at things now.
	poke      chan struct{}
	dismissed chan struct{}
	dismiss   func()
	trouble   atomic.Pointer[trouble]
	// greeting holds the addresses that are being greeted.
	greeting sync.Map
	// complaints holds the warnings that have been given.
	complaints sync.Map
	lobby
}

// Start joins or founds a run, in the background. It starts the endpoint.
func Start(c Config) (*Node, error) {
	c.Self.ID = checkpoint.NewID()
	n := &Node{Config: c, poke: make(chan struct{}, 1), dismissed: make(chan struct{})}
	n.changed = make(chan struct{})
	n.guests = map[string]*guest{}
	n.refused = map[string]string{}
	n.unadmitted = map[string]string{}
	n.dismiss = sync.OnceFunc(func() { close(n.dismissed) })
	n.alive, n.end = context.WithCancelCause(n.Endpoint.Context())
	if err := n.startRaft(); err != nil {
		return nil, err
	}
	proposeMethod.Serve(n.Endpoint, n.commit)
	greetMethod.Serve(n.Endpoint, n.welcome)
	pollMethod.Serve(n.Endpoint, n.status)
	describeMethod.Serve(n.Endpoint, n.describe)
	n.Endpoint.Start(n.Warn)
	n.tasks.Go(n.seek)
	n.tasks.Go(n.endure)
	n.tasks.Go(n.govern)
	return n, nil
}

// Context ends if the process cannot belong to the run, and its cause says why.
func (n *Node) Context() context.Context { return n.alive }

// Adrift reports whether the process is outside the run, or has no leader.
func (n *Node) Adrift() bool {
	s, _ := n.State()
	return n.adrift(&s)
}

// Fail gives up on the run, in this process only.
func (n *Node) Fail(err error) { n.end(err) }

// Close leaves. If the run has ended it first waits for the others to know, so
// that none of them is left without a majority.
func (n *Node) Close() {
	if s, _ := n.State(); s.Outcome != nil {
		select {
		case <-n.dismissed:
		case <-n.alive.Done():
		case <-time.After(2 * n.Timeout):
		}
	}
	n.end(nil)
	n.Endpoint.Close()
	_ = n.raft.Shutdown().Error()
	n.tasks.Wait()
	_ = n.links.Close()
}

// Commit makes a checkpoint count. If the run is held there, and any process is waiting or
// departing, that ends the epoch. The departing, given by id, must be among the Leaving, and
// have no file that the rest lack.
func (n *Node) Commit(ctx context.Context, epoch int, m *checkpoint.Manifest, held bool, departing []string) error {
	return n.propose(ctx, &command{Epoch: epoch, Checkpoint: m, Held: held, Departing: departing})
}

// Confirm returns nil only if the epoch was still the latest at some moment of the call.
func (n *Node) Confirm(ctx context.Context, epoch int) error {
	return n.propose(ctx, &command{Epoch: epoch, Confirm: true})
}

// Finish ends the run, unless the epoch has ended.
func (n *Node) Finish(ctx context.Context, epoch int, o *Outcome) error {
	err := n.propose(ctx, &command{Epoch: epoch, Finish: o})
	if errors.Is(err, transport.ErrTooLarge) {
		return n.propose(ctx, &command{Epoch: epoch, Finish: Failed(err)})
	}
	return err
}

// Stop asks every process to stop at a fence, in this epoch or a later one.
func (n *Node) Stop(ctx context.Context) error { return n.propose(ctx, &command{Stop: true}) }

// Report tells the leader that an epoch's network has failed, and whom that blames.
func (n *Node) Report(epoch int, blamed string, err error) {
	n.trouble.Store(&trouble{epoch, blamed, err.Error(), errors.Is(err, transport.ErrHungUp)})
}

// A time-out is counted in ticks, and not by the clock, so that a process which
// was suspended blames nobody on waking.
const ticks = 20

func (n *Node) tick() time.Duration { return n.Timeout / ticks }

func (n *Node) sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
	case <-n.alive.Done():
	}
	return false
}

func (n *Node) wake() {
	select {
	case n.poke <- struct{}{}:
	default:
	}
}
