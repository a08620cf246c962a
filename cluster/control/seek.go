package control

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/raft"

	"github.com/warptree/warptree/cluster/transport"
	"github.com/warptree/warptree/internal/model"
)

// adrift reports whether the process is outside the run, or has lost its leader.
func (n *Node) adrift(s *State) bool {
	return s.Outcome == nil && (n.leader() == "" || n.Self.Host.Workers > 0 && find(s.everyone(), n.Self.ID) < 0)
}

// seek greets other processes whenever this one is adrift. The leader greets an
// absent founder, which on its return may know no address but its own.
func (n *Node) seek() {
	for pause := time.Millisecond; n.sleep(n.alive, pause); pause = min(2*pause+5*time.Millisecond, n.tick()) {
		s, _ := n.State()
		seeds := n.Seeds()
		if !n.adrift(&s) {
			if n.leads() && len(seeds) > 0 && !slices.ContainsFunc(s.everyone(), func(m Member) bool { return m.Seat == 0 }) {
				n.greet(&s, seeds[0], false)
			}
			continue
		}
		var others []string
		if len(seeds) > 0 {
			others = slices.Clone(seeds[1:])
		}
		for _, m := range s.everyone() {
			others = append(others, m.Address)
		}
		rand.Shuffle(len(others), func(i, j int) { others[i], others[j] = others[j], others[i] })
		n.door.Lock()
		others = append(others[:min(len(others), 2)], n.hint)
		n.door.Unlock()
		// Nobody waits for a greeting, lest a silent host hold up the next.
		if len(seeds) > 0 {
			n.tasks.Go(func() { n.greet(&s, seeds[0], true) })
		}
		for _, address := range others {
			n.tasks.Go(func() { n.greet(&s, address, false) })
		}
	}
}

func (n *Node) greet(s *State, address string, founder bool) {
	if _, busy := n.greeting.LoadOrStore(address, true); address == "" || address == n.Self.Address || busy {
		return
	}
	defer n.greeting.Delete(address)
	ctx, cancel := context.WithTimeout(n.alive, n.Timeout)
	defer cancel()
	w, err := greetMethod.Call(ctx, n.Endpoint, address, &greeting{n.Self, n.Terms, n.Holds, s.Run})
	n.door.Lock()
	defer n.door.Unlock()
	refusal := transport.Refusal(0)
	switch {
	case errors.As(err, &refusal) && founder && s.Run == "":
		n.end(model.Usage(fmt.Errorf("cannot join the node at %s: %w", address, refusal)))
	case err != nil && founder:
		n.duplicate = false
		n.delay = fmt.Sprintf("the first node, at %s, does not answer (%v)", address, err)
	case errors.As(err, &refusal):
		n.delay = fmt.Sprintf("cannot talk to the node at %s: %v", address, refusal)
	case err != nil:
	case w.Left != nil:
		n.end(&Left{*w.Left})
	case w.Refusal != "" && s.Run == "":
		n.end(model.Usage(fmt.Errorf("the node at %s refuses %s: %s", address, n.Self.Name, w.Refusal)))
	case w.Refusal != "" && !n.leads():
		n.end(fmt.Errorf("%s was cut off, and cannot return: %s", n.Self.Name, w.Refusal))
	default:
		n.hint = cmp.Or(w.Leader, n.hint)
		if w.Delay != "" {
			n.delay, n.duplicate = w.Delay, w.Duplicate
		}
	}
}

// endure ends the process's part once it has been adrift for too long, or for good.
func (n *Node) endure() {
	for waited, last := time.Duration(0), time.Now(); n.sleep(n.alive, n.tick()); {
		s, _ := n.State()
		// A turn lasts up to two ticks. Any longer, and the process was suspended.
		waited, last = waited+min(time.Since(last), 2*n.tick()), time.Now()
		if !n.adrift(&s) {
			waited = 0
			continue
		}
		patience := n.Wait
		if s.Run != "" && !s.Recovers {
			patience = n.Timeout
		}
		var err error
		if s.Run == "" && waited >= patience {
			err = n.neverStarted()
		} else if s.Run != "" && n.Self.Voter {
			err = n.countVoters(&s, waited >= patience)
		}
		if now, _ := n.State(); err != nil && n.adrift(&now) {
			n.end(err)
		}
	}
}

func (n *Node) neverStarted() error {
	n.door.Lock()
	defer n.door.Unlock()
	if n.duplicate {
		return model.Usage(fmt.Errorf("%s: the run may have been started twice; to add a node to it, give a new --name", n.delay))
	}
	why := cmp.Or(n.delay, "the first node has not said where it is")
	if n.delay == "" && n.Unseeded != nil {
		why = n.Unseeded().Error()
	}
	if n.Founder {
		why = cmp.Or(n.absent(), "the nodes arrived, but a majority of them cannot reach each other")
		if n.delay != "" {
			why += "; " + n.delay
		}
	}
	return fmt.Errorf("the run did not start within %s: %s; check the nodes and their addresses, or allow longer with --wait", n.Wait, why)
}

// countVoters returns an error if too many have ended for a majority ever to
// form, or if the process is out of patience.
func (n *Node) countVoters(s *State, impatient bool) error {
	voters := slices.DeleteFunc(n.raft.GetConfiguration().Configuration().Servers, func(v raft.Server) bool { return v.Suffrage != raft.Voter })
	ctx, cancel := context.WithTimeout(n.alive, n.tick())
	defer cancel()
	errs := make([]error, len(s.Members))
	var all sync.WaitGroup
	for i, m := range s.Members {
		all.Go(func() { _, errs[i] = n.poll(ctx, m, false) })
	}
	all.Wait()
	var silent []Member
	left := len(voters)
	for i, m := range s.Members {
		if errs[i] != nil && m.ID != n.Self.ID {
			silent = append(silent, m)
		}
		if errors.Is(errs[i], errEnded) && slices.ContainsFunc(voters, func(v raft.Server) bool { return string(v.ID) == m.ID }) {
			left--
		}
	}
	if !impatient && 2*left > len(voters) {
		return nil
	}
	n.door.Lock()
	defer n.door.Unlock()
	why := cmp.Or(n.delay, "the others have gone on without "+n.Self.Name)
	if len(silent) > 0 {
		why = "lost " + names(silent) + ", which leaves " + n.Self.Name + " without a majority"
	}
	if s.Recovers {
		return errors.New(why + ": unless the others went on, start every node again with --resume")
	}
	return errors.New(why + ", so the run ends")
}
