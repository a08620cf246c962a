package control

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/raft"
)

// term is what a process remembers while it leads.
type term struct {
	*Node
	watches map[string]*watch
	// troubled is when the network of the epoch troubledIn was first seen to have failed.
	troubled   time.Time
	troubledIn int
	// suspect was blamed for the last failure, though it answered. If that happens
	// twice running, it is barred until a time.
	suspect string
	barred  map[string]time.Time
	// These follow the steps that are tried again at every tick.
	dropping, reconciling, abdicating, releasing *retries
}

// govern founds the run, and does the leader's work whenever this process leads.
func (n *Node) govern() {
	ticker := time.NewTicker(n.tick())
	defer ticker.Stop()
	t := &term{Node: n, watches: map[string]*watch{}, barred: map[string]time.Time{}}
	t.dropping = n.retrying("begin a new epoch")
	t.reconciling = n.retrying("change the voters")
	t.abdicating = n.retrying("pass the lead on")
	t.releasing = n.retrying("release the nodes that have left")
	for ticked := false; ; {
		s, changed := n.State()
		switch {
		case s.Run == "" && n.Founder:
			if err := n.found(); err != nil {
				n.end(err)
			}
		case s.Run != "" && n.leads():
			t.follow(s.everyone(), ticked)
			t.lead(&s)
		default:
			t.follow(nil, false)
		}
		select {
		case <-n.alive.Done():
			return
		case <-ticker.C:
			ticked = true
			continue
		case <-n.poke:
		case <-changed:
		}
		ticked = false
	}
}

// follow watches the given processes, and no others.
func (t *term) follow(members []Member, ticked bool) {
	for id, w := range t.watches {
		if latest := w.latest.Load(); find(members, id) < 0 {
			w.stop()
			delete(t.watches, id)
		} else if latest != w.counted {
			w.counted, w.silent = latest, 0
		} else if ticked {
			w.silent++
		}
	}
	for _, m := range members {
		if t.watches[m.ID] == nil {
			ctx, stop := context.WithCancel(t.alive)
			w := &watch{Member: m, stop: stop}
			t.watches[m.ID] = w
			t.tasks.Go(func() { t.watch(ctx, w) })
		}
	}
}

// lead takes the one step that is most needed. If that fails, the next tick tries again.
func (t *term) lead(s *State) {
	lost, done := command{Epoch: s.Epoch}, true
	var reasons []string
	for _, m := range s.everyone() {
		switch w := t.watches[m.ID]; {
		case w.counted != nil && w.counted.ended:
			lost.Lost = append(lost.Lost, m.ID)
			reasons = append(reasons, m.Name+" died")
		case w.silent >= ticks:
			lost.Lost = append(lost.Lost, m.ID)
			reasons = append(reasons, fmt.Sprintf("%s did not answer for %s", m.Name, t.Timeout))
		case w.counted == nil || !w.counted.Done:
			done = false
		}
	}
	lost.Setback = strings.Join(reasons, ", and ")
	switch {
	case s.Outcome != nil:
		if done {
			t.seeOff(s.unreleased())
			t.dismissAll(s, lost.Lost)
		}
	case len(lost.Lost) > 0 || t.diagnose(s, &lost):
		_, err := t.commit(t.alive, &lost)
		t.dropping.record(err)
	case !t.reconcile(s):
	case s.Departure(t.Self.ID) != nil:
		t.abdicate(s)
	default:
		t.releaseDeparted(s)
		t.admit(s)
	}
}

// diagnose reports whether the epoch's network has failed though every member has
// answered since, and then fills in the command that starts another.
func (t *term) diagnose(s *State, c *command) bool {
	var first *trouble
	var witness Member
	answered := t.troubledIn == s.Epoch
	for _, m := range s.Members {
		seen := t.watches[m.ID].counted
		answered = answered && seen != nil && seen.asked.After(t.troubled)
		if seen != nil && seen.Trouble != nil && seen.Trouble.Epoch == s.Epoch && (first == nil || first.Hearsay && !seen.Trouble.Hearsay) {
			first, witness = seen.Trouble, m
		}
	}
	if first != nil && t.troubledIn != s.Epoch {
		t.troubled, t.troubledIn = time.Now(), s.Epoch
	}
	if first == nil || !answered {
		return false
	}
	c.Setback = witness.Name + " " + first.Why
	blamed := first.Blamed
	if blamed == t.Self.ID {
		blamed = witness.ID
	}
	if blamed == t.suspect && s.Setbacks > 0 {
		c.Lost, t.barred[blamed] = []string{blamed}, time.Now().Add(t.Wait/2)
	}
	t.suspect = blamed
	return true
}

// servers is what Raft's configuration should be. A leader that has departed stays in it
// for its successor to remove.
func (n *Node) servers(s *State) (servers []raft.Server) {
	members := s.everyone()
	if n.Self.Host.Workers == 0 || s.Departure(n.Self.ID) != nil {
		members = append(members, n.Self)
	}
	for _, m := range members {
		server := raft.Server{ID: raft.ServerID(m.ID), Address: raftAddress(m)}
		if !m.Voter || find(s.Waiting, m.ID) >= 0 {
			server.Suffrage = raft.Nonvoter
		}
		servers = append(servers, server)
	}
	return servers
}

// reconcile brings Raft's configuration into line with the state, and reports whether it is.
func (t *term) reconcile(s *State) bool {
	want, have := t.servers(s), t.raft.GetConfiguration().Configuration().Servers
	if len(want) == len(have) && !slices.ContainsFunc(want, func(v raft.Server) bool { return !slices.Contains(have, v) }) {
		return true
	}
	// A new leader may not yet have applied all that is committed.
	_, changed := t.State()
	if err := t.raft.Barrier(t.Timeout).Error(); err != nil {
		t.reconciling.record(err)
		return false
	}
	if now, _ := t.State(); now.Epoch != s.Epoch || len(now.Waiting) != len(s.Waiting) || closed(changed) {
		return false
	}
	var errs []error
	for _, server := range have {
		if !slices.ContainsFunc(want, func(v raft.Server) bool { return v.ID == server.ID }) {
			errs = append(errs, t.raft.RemoveServer(server.ID, 0, t.Timeout).Error())
		}
	}
	for _, server := range want {
		switch {
		case slices.Contains(have, server):
		case server.Suffrage == raft.Voter:
			errs = append(errs, t.raft.AddVoter(server.ID, server.Address, 0, t.Timeout).Error())
		default:
			errs = append(errs, t.raft.DemoteVoter(server.ID, 0, t.Timeout).Error(), t.raft.AddNonvoter(server.ID, server.Address, 0, t.Timeout).Error())
		}
	}
	err := cmp.Or(errs...)
	t.reconciling.record(err)
	return err == nil
}

func closed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

// admit lets in the guests that have greeted lately, and can be reached.
func (t *term) admit(s *State) {
	t.door.Lock()
	guests := t.guests
	t.guests = map[string]*guest{}
	t.door.Unlock()
	for _, g := range guests {
		m := g.Member
		if !s.Recovers || !m.Voter || find(s.everyone(), m.ID) >= 0 || time.Since(g.seen) > 4*t.tick() || time.Now().Before(t.barred[m.ID]) {
			continue
		}
		t.tasks.Go(func() {
			ctx, cancel := context.WithTimeout(t.alive, t.Timeout)
			defer cancel()
			_, err := t.poll(ctx, m, false)
			if err == nil {
				_, err = t.commit(ctx, &command{Admit: &m})
			}
			if err != nil {
				t.keepOut(m, err)
			}
		})
	}
}

// keepOut notes why a guest could not be admitted, to tell it when it greets again.
func (t *term) keepOut(m Member, why error) {
	t.door.Lock()
	defer t.door.Unlock()
	if len(t.unadmitted) < MaxMembers {
		t.unadmitted[m.Name] = fmt.Sprintf("%s cannot admit %s, at %s (%v)", t.Self.Name, m.Name, m.Address, why)
	}
}

func (t *term) dismissAll(s *State, lost []string) {
	ctx, cancel := context.WithTimeout(t.alive, t.Timeout/5)
	defer cancel()
	var all sync.WaitGroup
	for _, m := range s.everyone() {
		if !slices.Contains(lost, m.ID) && !closed(t.dismissed) {
			all.Go(func() { _, _ = t.poll(ctx, m, true) }) // one that misses it leaves a little later
		}
	}
	all.Wait()
	t.dismiss()
}
