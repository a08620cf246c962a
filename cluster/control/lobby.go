package control

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/raft"

	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/cluster/transport"
	"github.com/warptree/warptree/internal/model"
)

const greetMethod = transport.Method[greeting, welcome]("Greet")

// greeting is how a process asks to be let in, again and again until it is.
type greeting struct {
	Member Member
	Terms  Terms
	Holds  string
	// Run is the one that it has been part of, if any.
	Run string
}

type welcome struct {
	// Refusal is final. Delay says why the process must wait.
	Refusal, Delay string
	// Duplicate says that the delay is for another process of the guest's name.
	Duplicate bool
	// Leader is whom to greet instead.
	Leader string
	// Left tells a process that it has left the run, and is released.
	Left *Departure
}

type guest struct {
	greeting
	seen time.Time
}

// lobby is the processes that have greeted this one: the founder's before the
// run, and the leader's during it.
type lobby struct {
	door    sync.Mutex
	guests  map[string]*guest // by name
	refused map[string]string // why, by name
	// unadmitted has the latest failure to take in a guest, by name.
	unadmitted map[string]string
	// excused is the founding members that died before the run began.
	excused []Member
	// hint is the address of a process that is in a run, and delay the latest
	// reason for this one not being in it.
	hint, delay string
	// duplicate says that the delay is for another process of this one's name.
	duplicate bool
	founded   bool
}

func (n *Node) welcome(_ context.Context, g *greeting) (*welcome, error) {
	s, _ := n.State()
	n.door.Lock()
	defer n.door.Unlock()
	switch departure := s.Departure(g.Member.ID); {
	case departure != nil && departure.Released:
		return &welcome{Left: departure}, nil
	case departure != nil:
		return &welcome{Leader: n.leader()}, nil
	case s.Run == "" && g.Run != "":
		n.hint = g.Member.Address
		return &welcome{}, nil
	case s.Run == "" && !n.Founder:
		return &welcome{}, nil
	case s.Run == "" && g.Member.Seat < 0:
		return &welcome{Delay: n.absent()}, nil
	case s.Run != "" && !n.leads():
		return &welcome{Leader: n.leader()}, nil
	}
	name := g.Member.Name
	if refusal := n.judge(&s, g); refusal != "" {
		if n.refused[name] != refusal && len(n.refused) < MaxMembers {
			n.refused[name] = refusal
			n.Warn(fmt.Sprintf("refused %s: %s", name, refusal))
		}
		return &welcome{Refusal: refusal}, nil
	}
	rivals := append(s.everyone(), n.Self)
	if other := n.guests[name]; other != nil && time.Since(other.seen) < 4*n.tick() {
		rivals = append(rivals, other.Member)
	}
	if slices.ContainsFunc(rivals, func(m Member) bool { return m.Name == name && m.ID != g.Member.ID }) {
		return &welcome{Delay: "another process is " + name + " already", Duplicate: true}, nil
	}
	n.guests[name] = &guest{*g, time.Now()}
	n.wake()
	if s.Run == "" {
		return &welcome{Delay: n.absent()}, nil
	}
	return &welcome{Delay: n.unadmitted[name]}, nil
}

// judge says why a process can never belong to the run, or returns "".
func (n *Node) judge(s *State, g *greeting) string {
	if how := n.Terms.differ(&g.Terms); how != "" {
		return how
	}
	switch enlisted := find(s.everyone(), g.Member.ID) >= 0; {
	case s.Run == "" && !slices.Contains(n.Names, g.Member.Name):
		return "the run has no such node: give every node the same cluster file, or the same size"
	case s.Run == "" || enlisted:
		return ""
	case s.Outcome != nil:
		return "the run has ended"
	case cmp.Or(g.Run, s.Run) != s.Run:
		return "it belongs to another run"
	case cmp.Or(g.Holds, s.Run) != s.Run:
		return errForeign.Error()
	case !s.Recovers:
		return "the run has begun, and only one with --checkpoint takes nodes in later"
	case len(s.everyone()) >= MaxMembers:
		return fmt.Sprintf("the run has %d nodes, which is the most", MaxMembers)
	}
	return ""
}

var errForeign = errors.New("its checkpoint folder holds another run's checkpoints: give it another folder with --checkpoint")

// Excuse lets the founder start the run without a member that has died. If the run has
// been founded, it does nothing: the leader finds the member dead.
func (n *Node) Excuse(m Member) {
	n.door.Lock()
	defer n.door.Unlock()
	if !n.founded {
		n.excused = append(n.excused, m)
		n.wake()
	}
}

// isExcused needs the door to be held.
func (n *Node) isExcused(name string) bool {
	return slices.ContainsFunc(n.excused, func(m Member) bool { return m.Name == name })
}

// present lists the guests that are still greeting. The door must be held.
func (n *Node) present() (guests []greeting) {
	for name, g := range n.guests {
		if time.Since(g.seen) > n.Timeout || n.isExcused(name) {
			delete(n.guests, name)
		} else {
			guests = append(guests, g.greeting)
		}
	}
	if n.Self.Host.Workers > 0 {
		guests = append(guests, greeting{Member: n.Self, Holds: n.Holds})
	}
	slices.SortFunc(guests, func(a, b greeting) int { return cmp.Compare(a.Member.Seat, b.Member.Seat) })
	return guests
}

// absent says who has yet to arrive, or returns "". The door must be held.
func (n *Node) absent() (who string) {
	guests := n.present()
	for _, name := range n.Names {
		if n.isExcused(name) || slices.ContainsFunc(guests, func(g greeting) bool { return g.Member.Name == name }) {
			continue
		}
		who += ", " + name
		if n.refused[name] != "" {
			who += " (refused: " + n.refused[name] + ")"
		}
	}
	if who == "" {
		return ""
	}
	return who[2:] + " did not arrive"
}

// found starts the run, if everybody has arrived.
func (n *Node) found() error {
	n.door.Lock()
	guests, excused := n.present(), n.excused
	ready := !n.founded && n.absent() == "" && len(guests) > 0
	n.founded = n.founded || ready
	n.door.Unlock()
	if !ready {
		return nil
	}
	s := State{Party: cmp.Or(n.Party, checkpoint.NewID()), Terms: n.Terms, Recovers: n.Recovers, Epoch: 1, Recoveries: len(excused)}
	if len(excused) > 0 {
		s.Cause = names(excused) + " died while starting"
	}
	for _, g := range guests {
		s.Members = append(s.Members, g.Member)
		switch {
		case g.Holds == "" || s.Outcome != nil:
		case !n.Resume:
			s.Outcome = Failed(model.Usage(fmt.Errorf("the checkpoint folder of %s holds a run already: go on with it with --resume, or choose another folder", g.Member.Name)))
		case cmp.Or(s.Run, g.Holds) != g.Holds:
			s.Outcome = Failed(model.Usage(fmt.Errorf("%s: %w", g.Member.Name, errForeign)))
		default:
			s.Run = g.Holds
		}
	}
	s.Run = cmp.Or(s.Run, checkpoint.NewID())
	s.Founders = slices.Concat(s.Members, excused)
	err := n.raft.BootstrapCluster(raft.Configuration{Servers: n.servers(&s)}).Error()
	if err == nil {
		err = n.campaign()
	}
	if err != nil {
		return fmt.Errorf("cannot start Raft: %w", err)
	}
	n.tasks.Go(func() {
		for tries := 0; !n.leads() && tries < 500 && n.sleep(n.alive, time.Millisecond); tries++ {
		}
		_ = n.propose(n.alive, &command{Found: &s}) // endure reports a run that never starts
	})
	return nil
}
