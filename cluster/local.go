package cluster

import (
	"bufio"
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"os/exec"
	"sync/atomic"
	"time"

	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/cluster/control"
	"github.com/warptree/warptree/cluster/transport"
	"github.com/warptree/warptree/internal/run"
)

// Family is a run on several processes of this host. The parent is Raft's only
// voter: the run cannot outlive it anyway, and so survives any child but the last.
type Family struct {
	// Hosts has an entry for each process that works.
	Hosts []run.Host
	// Works makes the parent the first of them, so that the outputs are its own.
	Works bool
	// Command makes the child of a name, which must call ReadOrders on its standard input.
	Command func(name string) *exec.Cmd
	// Settings reaches the children as it is.
	Settings json.RawMessage
	// Timeout is the silence after which a child is lost.
	Timeout time.Duration
}

// Orders is what a parent tells a child.
type Orders struct {
	Settings      json.RawMessage
	Parent, Token string
	Seat          int
	Host          run.Host
	Timeout       time.Duration
}

// Name is the child's, as messages give it.
func (o *Orders) Name() string { return processName(o.Seat) }

const loopback = "127.0.0.1:0"

func processName(seat int) string { return fmt.Sprintf("process %d", seat) }

// Supervise runs a task on child processes, and returns once they have all ended.
func Supervise(ctx context.Context, t *Task, f Family) (_ *run.Result, err error) {
	c := control.Config{Founder: true, Self: control.Member{Name: "the parent", Voter: true}, Timeout: cmp.Or(f.Timeout, control.DefaultTimeout)}
	// A child that is slow to build its model is still there, and one that ends is seen to.
	c.Wait, c.Seeds = 24*time.Hour, func() []string { return nil }
	c.Party = checkpoint.NewID()
	claims, err := t.claim(c.Party)
	if err != nil {
		return nil, err
	}
	defer claims.release(true)
	var leave func(error)
	if c.Holds, leave, err = t.enter(claims); err != nil {
		return nil, err
	}
	defer func() { leave(err) }()
	token := rand.Text()
	if c.Endpoint, err = transport.Listen(loopback, transport.Token(token)); err != nil {
		return nil, err
	}
	c.Self.Address = c.Endpoint.Address().String()
	for seat := range f.Hosts {
		c.Names = append(c.Names, processName(seat))
	}
	if f.Works {
		c.Self.Name, c.Self.Host = processName(0), f.Hosts[0]
	}
	m, started := &member{task: t, together: true, claims: claims}, new(children)
	var alive atomic.Int64
	alive.Store(int64(len(f.Hosts)))
	if err := m.start(c); err != nil {
		c.Endpoint.Close()
		return nil, err
	}
	// However short the time-out, a child has time to hand in its profile.
	defer started.reap(max(c.Timeout, control.DefaultTimeout))
	defer m.Close()
	for seat, host := range f.Hosts {
		if seat == 0 && f.Works {
			continue
		}
		err := started.spawn(f.Command(processName(seat)), &Orders{f.Settings, c.Self.Address, token, seat, host, c.Timeout}, func(err error) {
			switch s, _ := m.State(); {
			case s.Run != "":
			case m.Recovers && ctx.Err() == nil && alive.Add(-1) > 0:
				m.Excuse(control.Member{Name: processName(seat), Seat: seat, Host: host})
			default:
				m.Fail(cmp.Or(ctx.Err(), fmt.Errorf("%s ended before the run began: %w", processName(seat), cmp.Or(err, io.EOF))))
			}
		})
		if err != nil {
			return nil, fmt.Errorf("cannot start %s: %w", processName(seat), err)
		}
	}
	m.observe = started.killLost
	ending, err := m.serve(ctx)
	return ending.Result, err
}

// ReadOrders reads a child's orders. Dismissed is closed once the parent has gone, or
// has no more use for the child, which must then exit.
func ReadOrders(stdin io.Reader) (orders *Orders, dismissed <-chan struct{}, err error) {
	in := bufio.NewReader(stdin)
	orders = new(Orders)
	if err := json.NewDecoder(in).Decode(orders); err != nil {
		return nil, nil, fmt.Errorf("no orders from a parent process: %w", err)
	}
	closed := make(chan struct{})
	go func() {
		_, _ = io.Copy(io.Discard, in)
		close(closed)
	}()
	return orders, closed, nil
}

// Obey is a child's part in a run. How the run ended is for the parent to say, so
// the error is only of what the parent cannot know.
func Obey(ctx context.Context, t *Task, o *Orders) error {
	endpoint, err := transport.Listen(loopback, transport.Token(o.Token))
	if err != nil {
		return err
	}
	c := control.Config{
		Endpoint: endpoint, Self: control.Member{Name: o.Name(), Seat: o.Seat, Address: endpoint.Address().String(), Host: o.Host},
		Seeds: func() []string { return []string{o.Parent} }, Timeout: o.Timeout, Wait: 24 * time.Hour,
	}
	m := &member{task: t, together: true}
	c.Holds, err = t.holds()
	if err == nil {
		err = m.start(c)
	}
	if err != nil {
		endpoint.Close()
		return err
	}
	defer m.close()
	_, err = m.serve(ctx)
	if s, _ := m.State(); s.Outcome != nil {
		return nil
	}
	return err
}
