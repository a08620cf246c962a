package control

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/warptree/warptree/cluster/transport"
	"github.com/warptree/warptree/internal/model"
)

const describeMethod = transport.Method[struct{}, description]("Describe")

// description is a run, as one of its processes knows it.
type description struct {
	// State has no manifests and no result.
	State State
	Leads bool
	// Leader is its address, or empty.
	Leader string
}

func (n *Node) describe(context.Context, *struct{}) (*description, error) {
	s, _ := n.State()
	s.Checkpoints = nil
	if s.Outcome != nil {
		s.Outcome = new(Outcome)
	}
	return &description{State: s, Leads: n.leads(), Leader: n.leader()}, nil
}

// operatorPause is the time between an operator's looks at the run.
const operatorPause = 50 * time.Millisecond

// Operator acts on a run from outside it. Like a node, it is trusted for its endpoint's key.
type Operator struct {
	Endpoint *transport.Endpoint
	// Addresses are those of any of the run's nodes. It adds those that it hears of.
	Addresses []string
	// Wait is how long the run may be without a leader.
	Wait time.Duration
	// Say tells of progress.
	Say func(string)

	// leader is the address at which the latest state was read.
	leader string
}

// Leave has the named nodes leave the run, all or none, and returns once it needs them no more.
func (o *Operator) Leave(ctx context.Context, nodeNames []string) ([]Departure, error) {
	s, err := o.read(ctx)
	if err != nil {
		return nil, err
	}
	leavers, err := s.named(nodeNames)
	if err != nil {
		return nil, model.Usage(err)
	}
	if err := o.ask(ctx, s, leavers); err != nil {
		return nil, err
	}
	o.Say(names(leavers) + " will leave at the run's next fence")
	var departures []Departure
	for _, m := range leavers {
		d, err := o.awaitRelease(ctx, m)
		if err != nil {
			return departures, err
		}
		departures = append(departures, *d)
		o.awaitEnd(ctx, m)
	}
	return departures, nil
}

// named finds processes of the run by their names.
func (s *State) named(nodeNames []string) ([]Member, error) {
	everyone := s.everyone()
	for _, name := range nodeNames {
		if !slices.ContainsFunc(everyone, func(m Member) bool { return m.Name == name }) {
			return nil, fmt.Errorf("the run has no node named %q; choose from %s", name, names(everyone))
		}
	}
	return slices.DeleteFunc(everyone, func(m Member) bool { return !slices.Contains(nodeNames, m.Name) }), nil
}

// ask returns nil once the request has been committed.
func (o *Operator) ask(ctx context.Context, s *State, leavers []Member) error {
	var c command
	for _, m := range leavers {
		c.Leave = append(c.Leave, m.ID)
	}
	for {
		if s.Outcome != nil {
			return errors.New("the run has ended, and all its nodes are about to exit")
		}
		if err := s.whyNotLeave(c.Leave); err != nil {
			return model.Usage(fmt.Errorf("%s cannot leave: %w", names(leavers), err))
		}
		call, cancel := context.WithTimeout(ctx, DefaultTimeout)
		granted, err := proposeMethod.Call(call, o.Endpoint, o.leader, &c)
		cancel()
		if err == nil && *granted {
			return nil
		}
		// The leader has changed, or a later state says why not.
		if s, err = o.readAgain(ctx); err != nil {
			return err
		}
	}
}

func (o *Operator) awaitRelease(ctx context.Context, m Member) (*Departure, error) {
	for {
		s, err := o.readAgain(ctx)
		if err != nil {
			return nil, fmt.Errorf("cannot tell whether %s has left: %w", m.Name, err)
		}
		d := s.Departure(m.ID)
		switch {
		case d != nil && (d.Released || s.Outcome != nil):
			return d, nil
		case d != nil:
		case s.Outcome != nil:
			return nil, fmt.Errorf("the run ended before %s could leave, and all its nodes are about to exit", m.Name)
		case !s.Lists(m.ID):
			return nil, fmt.Errorf("%s was lost before it could leave, and the run goes on without it from an earlier checkpoint", m.Name)
		case !slices.Contains(s.Leaving, m.ID):
			return nil, fmt.Errorf("%s must stay, since the nodes that were to take over are lost: let another join, and ask again", m.Name)
		}
	}
}

// awaitEnd gives a released process a while to close its port, so that it can be started again at once.
func (o *Operator) awaitEnd(ctx context.Context, m Member) {
	ctx, cancel := context.WithTimeout(ctx, DefaultTimeout)
	defer cancel()
	for pause(ctx) == nil {
		if s, err := pollMethod.Call(ctx, o.Endpoint, m.Address, &poll{}); err != nil || s.ID != m.ID {
			return
		}
	}
}

func pause(ctx context.Context) error {
	select {
	case <-time.After(operatorPause):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (o *Operator) readAgain(ctx context.Context) (*State, error) {
	if err := pause(ctx); err != nil {
		return nil, err
	}
	return o.read(ctx)
}

var errNoLeader = errors.New("its nodes have not all arrived, or a majority is lost")

// read returns the leader's state, and waits for a leader if the nodes that answer have none.
func (o *Operator) read(ctx context.Context) (*State, error) {
	for deadline := time.Now().Add(o.Wait); time.Now().Before(deadline); {
		if s, err := o.canvass(ctx); !errors.Is(err, errNoLeader) {
			return s, err
		}
		if err := pause(ctx); err != nil {
			return nil, err
		}
	}
	return nil, fmt.Errorf("the run has had no leader for %s: %w; check the nodes, or allow longer with --wait", o.Wait, errNoLeader)
}

// canvass asks each node once, until one is the leader or knows how the run ended.
func (o *Operator) canvass(ctx context.Context) (*State, error) {
	var answered bool
	var refused, failed error
	// Addresses grows as the nodes answer.
	for i := 0; i < len(o.Addresses); i++ {
		address := o.Addresses[i]
		call, cancel := context.WithTimeout(ctx, DefaultTimeout)
		d, err := describeMethod.Call(call, o.Endpoint, address, &struct{}{})
		cancel()
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case errors.As(err, new(transport.Refusal)):
			refused = model.Usage(fmt.Errorf("the node at %s refuses the request: %w", address, err))
			continue
		case err != nil:
			failed = fmt.Errorf("no node of the run answers (%w): it has ended, or is elsewhere; give --join the address of a node that is running", err)
			continue
		}
		answered = true
		o.hearOf(d)
		if d.Leads && d.State.Run != "" || d.State.Outcome != nil {
			o.leader = address
			o.Addresses[0], o.Addresses[i] = address, o.Addresses[0]
			return &d.State, nil
		}
	}
	switch {
	case answered:
		return nil, errNoLeader
	case refused != nil:
		return nil, refused
	}
	return nil, failed
}

func (o *Operator) hearOf(d *description) {
	heard := []string{d.Leader}
	for _, m := range d.State.Members {
		heard = append(heard, m.Address)
	}
	for _, address := range heard {
		if address != "" && !slices.Contains(o.Addresses, address) {
			o.Addresses = append(o.Addresses, address)
		}
	}
}
