package control

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/hashicorp/raft"

	"github.com/warptree/warptree/internal/vt"
)

// Departure is a member's leaving on purpose, which has three steps, each one committed:
//
//  1. It is asked to, and is among the state's Leaving.
//  2. The run waits at a fence for a checkpoint whose files are all with those who stay.
//     That ends the epoch, and makes the Departure.
//  3. The leader takes it out of Raft, and releases it. Until then its vote may be needed.
type Departure struct {
	Member Member
	// Time is that of the checkpoint, and Lead is rank 0 of the epoch that goes on from it.
	Time     vt.Time
	Lead     Member
	Released bool
}

// Left is the cause with which the context of a released process ends.
type Left struct{ Departure Departure }

func (l *Left) Error() string { return l.Departure.Member.Name + " has left the run" }

// Departure is that of a process, or nil.
func (s *State) Departure(id string) *Departure {
	at := slices.IndexFunc(s.Departures, func(d Departure) bool { return d.Member.ID == id })
	if at < 0 {
		return nil
	}
	return &s.Departures[at]
}

func (s *State) unreleased() []Departure {
	return slices.DeleteFunc(slices.Clone(s.Departures), func(d Departure) bool { return d.Released })
}

// whyNotLeave says why these processes cannot be asked to leave, or returns nil.
func (s *State) whyNotLeave(ids []string) error {
	switch {
	case !s.Recovers:
		return errors.New("the run has no checkpoints to hand work over with: a node can leave only a run that was started with --checkpoint DIR")
	case s.Stopping:
		return errors.New("the run is stopping: wait for it to end, and resume it on the nodes that are to stay")
	case len(without(s.Members, slices.Concat(s.Leaving, ids))) == 0:
		return errors.New("no node would be left: let another join first, or stop the run at a checkpoint with Ctrl-C or SIGTERM on any node")
	}
	return nil
}

// askToLeave is the first step. It reports whether the request is granted.
func (s *State) askToLeave(ids []string) bool {
	if s.whyNotLeave(ids) != nil {
		return false
	}
	for _, id := range ids {
		if s.Lists(id) && !slices.Contains(s.Leaving, id) {
			s.Leaving = append(slices.Clip(s.Leaving), id)
		}
	}
	return true
}

// depart is the second step. It returns the members that have gone.
func (s *State) depart(ids []string, at vt.Time) []Member {
	gone := among(s.Members, ids)
	s.Members = without(s.Members, ids)
	for _, m := range gone {
		s.Departures = append(slices.Clip(s.Departures), Departure{Member: m, Time: at, Lead: s.Members[0]})
	}
	s.Departures = s.Departures[max(len(s.Departures)-MaxMembers, 0):]
	s.reviseLeaving()
	return gone
}

// reviseLeaving forgets those that have gone. If losses have left no member to take
// over, the rest must stay.
func (s *State) reviseLeaving() {
	s.Leaving = slices.DeleteFunc(slices.Clone(s.Leaving), func(id string) bool { return !s.Lists(id) })
	if len(without(s.Members, s.Leaving)) == 0 {
		s.Leaving = nil
	}
}

// release is the third step.
func (s *State) release(ids []string) {
	s.Departures = slices.Clone(s.Departures)
	for _, id := range ids {
		if d := s.Departure(id); d != nil {
			d.Released = true
		}
	}
}

// abdicate passes the lead of Raft to a member, which spares the run an election's wait.
func (t *term) abdicate(s *State) {
	heir := s.Members[0]
	transfer := t.raft.LeadershipTransferToServer(raft.ServerID(heir.ID), raftAddress(heir))
	outcome := make(chan error, 1)
	go func() { outcome <- transfer.Error() }() // it may never return once Raft is shut down
	select {
	case err := <-outcome:
		if err != nil {
			err = fmt.Errorf("%s: %w", heir.Name, err)
		}
		t.abdicating.record(err)
	case <-t.alive.Done():
	}
}

// releaseDeparted lets the departed go. Raft's configuration must no longer have them.
func (t *term) releaseDeparted(s *State) {
	departures := s.unreleased()
	if len(departures) == 0 {
		return
	}
	var c command
	for _, d := range departures {
		c.Release = append(c.Release, d.Member.ID)
	}
	_, err := t.commit(t.alive, &c)
	t.releasing.record(err)
	if err == nil {
		t.seeOff(departures)
	}
}

// seeOff tells the departed that they may end, since Raft no longer reaches them.
// One that misses it is told when it greets.
func (t *term) seeOff(departures []Departure) {
	ctx, cancel := context.WithTimeout(t.alive, t.Timeout/5)
	defer cancel()
	var all sync.WaitGroup
	for _, d := range departures {
		if d.Member.ID != t.Self.ID {
			all.Go(func() { _, _ = pollMethod.Call(ctx, t.Endpoint, d.Member.Address, &poll{ID: d.Member.ID, Left: &d}) })
		}
	}
	all.Wait()
}
