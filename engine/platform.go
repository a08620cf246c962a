package engine

import (
	"context"
	"time"

	"github.com/warptree/warptree/alp"
	"github.com/warptree/warptree/internal/wire"
)

// platform is what workers run on: real threads, the seeded scheduler of the tests, or a
// modelled machine. The rest of the engine does not know which.
type platform interface {
	traits() traits
	// now is the time since the run began.
	now() time.Duration
	// employ says which workers there are, between two epochs.
	employ(workers []*worker)
	// newTeam makes the threads that share the waves of a worker's ALPs.
	newTeam(w *worker, lanes int) crew
	// tasks is the work of each goroutine that takes the workers to the next fence, unless that is aborted.
	tasks(aborted context.Context) []task
	// send hands a batch over, and reports whether the sender still has it. The lanes of a team may
	// call it side by side.
	send(to int, b *wire.Batch) (kept bool)
	// sideBySide does some jobs at a fence.
	sideBySide(jobs int, do func(job int) error) error
	// spend is told of a chore that every worker has waited for at a fence.
	spend(chore)
}

// traits is what a platform is like.
type traits struct {
	// cores is how many threads of a process can run at once.
	cores int
	// spell is how long a worker works between sending.
	spell time.Duration
	// eager says that workers speculate whenever they are idle.
	eager bool
	// stopsForOverseer says that a task returns as soon as its worker needs one.
	stopsForOverseer bool
	tuning           alp.Tuning
	// A team shares the copying and the sending of so many bytes.
	worthTeamBytes int
}

// How long a worker works between sending, by what a batch costs. One with many peers sends many at
// a time, so it works for several spells.
const (
	mostSpells   = 4
	threadSpell  = 35 * time.Microsecond
	networkSpell = 200 * time.Microsecond
)

// usualTraits is those of a run whose processes may each use so many cores.
func usualTraits(d *driver, cores int) traits {
	t := traits{cores: cores, spell: threadSpell, tuning: alp.UsualTuning, worthTeamBytes: 32 << 10}
	if peers := len(d.Config.Hosts) - 1; peers > 0 {
		t.spell = networkSpell * time.Duration(min(peers/2+1, mostSpells))
	}
	return t
}

// crew is an alp.Team, as its worker sees it.
type crew interface {
	alp.Team
	// usage is the time that each lane has spent on shared tasks, and sharedTime the wall time of those.
	usage() (lanes []time.Duration)
	sharedTime() time.Duration
	// threadOf is a lane's, or nil if the worker's own goroutine runs it.
	threadOf(lane int) *thread
	// replace goes on without a lane's goroutine, which has been left behind in a task. For the
	// worker's own, it returns once the other tasks are done.
	replace(lane int)
	dismiss()
}

// chore is something that is done at a fence.
type chore int

const (
	ordering chore = iota // an order went to the other processes, and their answers came back
	planning              // migration looked at the run
	loading               // the LPs of a new tree were loaded
)

// inOrder is sideBySide for a platform that must replay.
func inOrder(jobs int, do func(job int) error) error {
	for job := range jobs {
		if err := do(job); err != nil {
			return err
		}
	}
	return nil
}
