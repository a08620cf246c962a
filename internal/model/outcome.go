package model

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/warptree/warptree/internal/vt"
)

// Outcome is the small facts about an activation that has run, which all start as zero.
type Outcome struct {
	Died, Stopped, Failed bool
	// Fired says that the timer was due, and Won that the latest claim to be decided succeeded.
	Fired, Won bool
	// Abandoned means that the activation must be undone and tried again.
	Abandoned bool
	Signs     Signs
}

// HasEnded reports whether the activation has ended its agent's life, or the run.
func (o *Outcome) HasEnded() bool { return o.Died || o.Stopped || o.Failed }

// Counts is by sort of query.
type Counts [Queries]uint64

// Query is a sort of query, for counting.
type Query int

// The sorts of query.
const (
	Reads Query = iota
	Writes
	Inserts
	Ranges
	Sends
	Polls
	Queries // how many sorts there are
)

// Signs is what an activation did that leaves no effect, but tells an observer what the
// modeller had in mind. No kernel reads it.
type Signs struct {
	// AskedTaken says that the agent asked whether it had been taken.
	AskedTaken bool
	// entered is the space of the latest move, and displaced that of an earlier move which
	// it undid. Each is the number of a variable plus one, or zero.
	entered, displaced uint8
}

// NoteMove is told of each move.
func (s *Signs) NoteMove(cell vt.Key) {
	if space := uint8(cell.Var() + 1); space != s.entered {
		s.displaced, s.entered = s.entered, space
	}
}

// Entered is the variable in which the agent last moved, or -1.
func (s *Signs) Entered() int { return int(s.entered) - 1 }

// Displaced is another variable in which it had moved before that, or -1.
func (s *Signs) Displaced() int { return int(s.displaced) - 1 }

// Misuse is the panic with which the model API refuses a call.
type Misuse string

// Fault is a model's failure in one activation.
type Fault struct {
	At    vt.Instant
	Agent vt.ID
	// Turn is the activation's rank, if it is a turn.
	Turn vt.Instant
	// Name is the agent's, for people. Stack has the lines that follow the cause.
	Name, Cause, Stack string
	// Evidence has such lines for a misuse, whose error is only one. WithEvidence adds them.
	Evidence string
}

func (f *Fault) Error() string {
	when := f.At.String()
	if f.Turn != 0 {
		when = f.At.Time().String() + " (in turn)"
	}
	return strings.TrimSpace(fmt.Sprintf("agent %s at time %s: %s\n%s", f.Name, when, f.Cause, f.Stack))
}

// WithEvidence gives the error of a fault all that is known of it, for a command to show.
func WithEvidence(err error) error {
	var fault *Fault
	if errors.As(err, &fault) && fault.Evidence != "" {
		return fmt.Errorf("%w\n%s", err, fault.Evidence)
	}
	return err
}

// Fault blames an agent.
func (s *Spec) Fault(id vt.ID, at vt.Instant, cause string) *Fault {
	return &Fault{At: at, Agent: id, Name: s.AgentName(id), Cause: cause}
}

// Collision is the fault of a child whose id is already in use.
func (s *Spec) Collision(id vt.ID, at vt.Instant) *Fault {
	return s.Fault(id, at, "two agents were given this id, by a collision of hashes: run with another seed")
}

// First is the fault that a sequential run meets first; either may be nil.
func First(a, b *Fault) *Fault {
	if a == nil || b != nil && cmp.Or(cmp.Compare(b.At, a.At), cmp.Compare(b.Turn, a.Turn), cmp.Compare(b.Agent, a.Agent)) < 0 {
		return b
	}
	return a
}
