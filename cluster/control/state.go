// Package control is the control plane of a run: who belongs to it, which epoch
// it is in, which checkpoints count, and how it ended. All of that is one State,
// replicated by Raft and changed only by commands, so a minority changes nothing.
//
// A process has a new id each time that it starts, so no Raft member ever comes
// back without its log. The control plane is never on the path of a query.
//
// It is an engine part, and no promise of compatibility covers it.
package control

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

const (
	// MaxMembers bounds a run, whose every process has a link to every other.
	MaxMembers = 256
	// MaxSetbacks is how many recoveries in a row may fail to reach a later checkpoint.
	MaxSetbacks = 20
)

// Member is one process.
type Member struct {
	// Name is the user's, and ID belongs to this start of the process.
	Name, ID, Address string
	// Seat orders the founders, and is -1 for a newcomer. Machine tells hosts apart.
	Seat    int
	Machine string
	// Cores is how many it shares with the others on its machine; 0 is those that it sees.
	Cores int
	// Host has no workers in a process that only supervises.
	Host  run.Host
	Voter bool
}

// Terms is what every process of a run must agree on.
type Terms struct {
	Binary     string
	Arithmetic string
	Experiment checkpoint.Experiment
	// Options are flags, as "name value".
	Options []string
}

func (t *Terms) differ(other *Terms) string {
	if other.Binary != t.Binary {
		return "its binary is not the run's: copy one build to every host"
	}
	if other.Arithmetic != t.Arithmetic {
		return fmt.Sprintf("its floating-point arithmetic is %s, but the run's is %s: use processors of one sort or, on x86-64, give every node GODEBUG=cpu.fma=off",
			other.Arithmetic, t.Arithmetic)
	}
	if how := t.Experiment.Differ(&other.Experiment); how != "" {
		return how
	}
	for i := range min(len(t.Options), len(other.Options)) {
		if other.Options[i] != t.Options[i] {
			return fmt.Sprintf("it has %s, but the run has %s", other.Options[i], t.Options[i])
		}
	}
	return ""
}

// Outcome is how a run ended: with a result or a failure.
type Outcome struct {
	Result  *run.Result
	Failure string
	Usage   bool
}

// maxFailureBytes keeps an outcome far below the size of a frame, and of a sound entry of Raft's log.
const maxFailureBytes = 64 << 10

// Failed is the outcome of an error. A long message loses its middle, since its end may be a stack.
func Failed(err error) *Outcome {
	text := err.Error()
	if cut := len(text) - maxFailureBytes; cut > 0 {
		start, end := text[:maxFailureBytes/2], text[maxFailureBytes/2+cut:]
		text = strings.ToValidUTF8(fmt.Sprintf("%s [%d bytes left out] %s", start, cut, end), "")
	}
	return &Outcome{Failure: text, Usage: model.IsUsage(err)}
}

// Err is the failure, or nil.
func (o *Outcome) Err() error {
	switch {
	case o.Failure == "":
		return nil
	case o.Usage:
		return model.Usage(errors.New(o.Failure))
	}
	return errors.New(o.Failure)
}

// State is a run, as agreed. Nothing that a copy of it refers to is ever changed.
type State struct {
	// Run is empty until the run is founded.
	Run string
	// Party names this start of the run. A resumed run keeps its name, but not its party.
	Party string
	Terms Terms
	// Recovers says that a loss starts an epoch. Otherwise it ends the run.
	Recovers bool
	Founders []Member

	// Members work in this epoch, in the order of their ranks. Those Waiting join at
	// the next checkpoint for which the run is held. Cause is why the epoch began.
	Epoch            int
	Members, Waiting []Member
	Cause            string
	// Leaving has the ids of those that are asked to leave. Departures are the latest that have.
	Leaving    []string
	Departures []Departure

	// Checkpoints are the last few, newest first.
	Checkpoints []*checkpoint.Manifest
	// Reached is the latest time of any, and Setbacks counts recoveries since.
	Reached              vt.Time
	Recoveries, Setbacks int

	Stopping bool
	Outcome  *Outcome
}

// Rank is a member's, or -1.
func (s *State) Rank(id string) int { return find(s.Members, id) }

func find(members []Member, id string) int {
	return slices.IndexFunc(members, func(m Member) bool { return m.ID == id })
}

func among(members []Member, ids []string) []Member {
	return slices.DeleteFunc(slices.Clone(members), func(m Member) bool { return !slices.Contains(ids, m.ID) })
}

func without(members []Member, ids []string) []Member {
	return slices.DeleteFunc(slices.Clone(members), func(m Member) bool { return slices.Contains(ids, m.ID) })
}

// Lists reports whether a process is a member, or is waiting to be one.
func (s *State) Lists(id string) bool { return find(s.everyone(), id) >= 0 }

// AwaitsRegrouping reports whether a process needs a checkpoint, to join or to leave at.
func (s *State) AwaitsRegrouping() bool { return len(s.Waiting)+len(s.Leaving) > 0 }

func (s *State) everyone() []Member { return slices.Concat(s.Members, s.Waiting) }

// Hosts is the layout of the epoch. LPs that were pinned to a founder stay with
// the member of its name. While there is none they are dealt out to the stand-ins.
func (s *State) Hosts() []run.Host {
	hosts := make([]run.Host, len(s.Members))
	for rank, m := range s.Members {
		hosts[rank] = run.Host{Workers: m.Host.Workers, Machine: m.Machine}
	}
	standIns, turn := s.standIns(), 0
	for _, founder := range s.Founders {
		heir := slices.IndexFunc(s.Members, func(m Member) bool { return m.Name == founder.Name })
		next := func() *run.Host {
			if heir >= 0 {
				return &hosts[heir]
			}
			turn++
			return &hosts[standIns[turn%len(standIns)]]
		}
		for _, alp := range founder.Host.ALPs {
			h := next()
			h.ALPs = append(h.ALPs, alp)
		}
		for _, clp := range founder.Host.CLPs {
			h := next()
			h.CLPs = append(h.CLPs, clp)
		}
	}
	return hosts
}

// standIns is the ranks of the newcomers, which have no LPs of their own, or failing those all ranks.
func (s *State) standIns() []int {
	var all, newcomers []int
	for rank, m := range s.Members {
		all = append(all, rank)
		if !slices.ContainsFunc(s.Founders, func(founder Member) bool { return founder.Name == m.Name }) {
			newcomers = append(newcomers, rank)
		}
	}
	if len(newcomers) == 0 {
		return all
	}
	return newcomers
}

// command changes the state; one of its parts is set. Applying it twice is the
// same as once, since a proposer may not learn that it was committed.
type command struct {
	Found *State
	Admit *Member
	Stop  bool
	// Leave and Release have ids, for the first and the last step of a Departure.
	Leave, Release []string

	// The rest hold in one epoch only.
	Epoch int
	// Confirm changes nothing. That it is applied shows that the epoch has not ended.
	Confirm    bool
	Checkpoint *checkpoint.Manifest
	// Held and Departing go with a Checkpoint. They say that the run has not gone beyond
	// it, and give the ids of those that leave at it.
	Held      bool
	Departing []string
	Finish    *Outcome
	// Setback is why the epoch cannot go on, and Lost names ids to go on without.
	Setback string
	Lost    []string
}

// ErrStale refuses a command from an epoch that has ended.
var ErrStale = errors.New("the epoch has ended")

// apply returns the next state, and whether the command has had its effect.
func (s State) apply(c *command) (State, bool) {
	switch {
	case c.Found != nil && s.Run == "":
		return *c.Found, true
	case c.Checkpoint != nil && len(s.Checkpoints) > 0 && s.Checkpoints[0].Name == c.Checkpoint.Name:
	case c.Found != nil || s.Run == "" || s.Outcome != nil:
		return s, false
	case c.Admit != nil:
		if !s.Lists(c.Admit.ID) && s.Departure(c.Admit.ID) == nil {
			s.Waiting = append(slices.Clip(s.Waiting), *c.Admit)
		}
	case c.Stop:
		s.Stopping = true
	case len(c.Leave) > 0:
		granted := s.askToLeave(c.Leave)
		return s, granted
	case len(c.Release) > 0:
		s.release(c.Release)
	case c.Epoch != s.Epoch:
		return s, false
	case c.Confirm:
	case c.Checkpoint != nil:
		s.commit(c.Checkpoint)
		if c.Held {
			s.regroup(c.Departing, c.Checkpoint.Header.Time)
		}
	case c.Finish != nil:
		s.Outcome = c.Finish
	default:
		s.lose(c.Lost, c.Setback)
		s.reviseLeaving()
	}
	return s, true
}

func (s *State) commit(m *checkpoint.Manifest) {
	s.Checkpoints = append([]*checkpoint.Manifest{m}, s.Checkpoints[:min(len(s.Checkpoints), checkpoint.Kept-1)]...)
	// The first checkpoint of a resumed run brings those of its past.
	s.Recoveries = max(s.Recoveries, m.Recoveries)
	if m.Header.Time > s.Reached {
		s.Reached, s.Setbacks = m.Header.Time, 0
	}
}

// regroup begins an epoch at a checkpoint, if any process leaves or joins there.
func (s *State) regroup(departing []string, at vt.Time) {
	var changes []string
	if gone := s.depart(departing, at); len(gone) > 0 {
		changes = append(changes, names(gone)+" left")
	}
	if len(s.Waiting) > 0 && !s.Stopping {
		changes = append(changes, names(s.Waiting)+" joined")
		s.Members, s.Waiting = s.everyone(), nil
	}
	if len(changes) > 0 {
		s.Epoch++
		s.Cause = strings.Join(changes, ", and ")
	}
}

func (s *State) lose(ids []string, why string) {
	survivors := without(s.Members, ids)
	s.Waiting = without(s.Waiting, ids)
	switch {
	case len(ids) > 0 && len(survivors) == len(s.Members):
		return // only processes that had not yet joined
	case !s.Recovers:
		s.Outcome = &Outcome{Failure: why + ": a run survives that only with --checkpoint"}
	case len(survivors) == 0:
		s.Outcome = &Outcome{Failure: why + ", and none is left: resume the run from its checkpoints"}
	case s.Setbacks >= MaxSetbacks:
		s.Outcome = &Outcome{Failure: fmt.Sprintf("%s, after %d recoveries that reached no later checkpoint: find the fault, then resume the run", why, s.Setbacks)}
	default:
		s.Epoch++
		s.Cause = why
		s.Recoveries++
		s.Setbacks++
	}
	s.Members = survivors
}

func names(members []Member) string {
	list := make([]string, len(members))
	for i, m := range members {
		list[i] = m.Name
	}
	return strings.Join(list, ", ")
}
