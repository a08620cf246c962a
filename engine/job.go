// Package engine runs a model: it hosts the LPs on workers, computes GVT,
// commits, and stops at fences, in one process or as one of several.
//
// A run is a sequence of epochs between fences. Every process executes Run with
// the same Job; rank 0 leads at each fence, and the others serve it.
//
// It is an engine part, and no promise of compatibility covers it.
package engine

import (
	"context"
	"runtime"
	"time"

	"github.com/warptree/warptree/engine/reference"
	"github.com/warptree/warptree/internal/machine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/timeline"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/internal/world"
	"github.com/warptree/warptree/policy"
	"github.com/warptree/warptree/tree"
)

// DefaultWorkers is how many workers a process runs unless told.
func DefaultWorkers() int { return min(runtime.GOMAXPROCS(0), run.MaxWorkers) }

// Job is a run, as one process is told of it.
type Job struct {
	Spec   *model.Spec
	Config run.Config
	// From is where to start; nil founds the model afresh.
	From *Share
	// Network joins the processes of Config.Hosts, if there are several.
	Network Network
	// Hooks act at fences. Every process has the same list.
	Hooks []Hook
	// Knock asks for a fence soon, on any process. Give it a buffer of one.
	Knock <-chan struct{}

	// Rows receives committed rows in order, on rank 0, and may keep none. All
	// that precede a fence have been received when its hooks run.
	Rows func(rows []model.Row) error
	// Progress is called on rank 0 up to twenty times a second, and must not block.
	Progress func(run.Progress)
	// Warn receives what a person should know but does not end the run. Calls
	// may come from several goroutines at once.
	Warn func(message string)

	// Migration replaces the default, unless Config.NoMigrate is set.
	Migration Migration
	// Policy, if set on every process, replaces some of the engine's choices, and keeps the run spread.
	Policy *policy.Policy
	// Gauged has the run measure itself, for Fence.Figures and its result. Every process must have the same.
	// It is not for a modelled Machine.
	Gauged bool
	// Timeline, if set on every process, has the run Gauged and traced. It is called on rank 0, after the last fence's hooks.
	Timeline func(*timeline.Trace)
	// Witness, if set, is shown all that a sequential run does.
	Witness reference.Witness
	Knobs

	// Only a verification sets these. loaded is given the kernel of a sequential run before
	// it starts, and insistent chooses the platform of that name.
	loaded    func(*reference.Kernel)
	insistent bool
}

// Knobs is what only tests and studies set.
type Knobs struct {
	// Schedule, if not zero, seeds a scheduler that runs the workers of a single
	// process on one goroutine, under delays and interleavings that it chooses.
	Schedule uint64
	// Machine, if set, takes the place of the real one, and of Network and Schedule. All
	// the processes of Config.Hosts then run in this one, and times are predicted.
	Machine *machine.Machine
	// Drag makes a worker of this process do an action before each of its
	// activations, so that a test can slow it.
	Drag map[int]func()
}

// Share is one process's part of a world at a fence. Between them the
// processes have each agent, mail and item once; who has which does not matter.
type Share struct {
	// Header is that of the whole world.
	Header run.Header
	// Parts can be streamed side by side, and more than once.
	Parts []world.Stream
}

// World streams the parts in turn.
func (s *Share) World(v world.Visitor) error {
	for _, part := range s.Parts {
		if err := part(v); err != nil {
			return err
		}
	}
	return nil
}

// Hook is a task at fences. Any function may be nil.
type Hook struct {
	// Next is the first time after now at which the hook needs a fence, or
	// vt.MaxTime. It is called on rank 0, after Lead.
	Next func(now vt.Time) vt.Time
	// Lead is called on rank 0 at every fence, whoever asked for it, from the
	// one before the first activation to the last. The run waits for it.
	Lead func(f *Fence) error
	// Serve answers Fence.Ask, on every process. The share is valid during the
	// call only.
	Serve func(share *Share, request []byte) ([]byte, error)
}

// Migration decides when and how the layout changes. It is used on rank 0.
type Migration interface {
	// Due is the first time after now at which to plan, or vt.MaxTime.
	Due(now vt.Time) vt.Time
	// Patience is how long the run may go on before a fence is made to plan; 0 is no
	// limit. Under a schedule, an activation counts as a microsecond of its worker's.
	Patience() time.Duration
	// Plan returns the next layout, given the usage since the last plan. Nil
	// moves nothing; any other makes agents follow their regions too.
	Plan(m *tree.Map, usage *tree.Usage) *tree.Layout
}

// Network joins the processes of a run. Between two processes, batches arrive
// in order, and so do notes. Once it has failed, it stays failed.
type Network interface {
	// Rank is this process's place in Config.Hosts. Workers are numbered across
	// the run, in the order of their hosts.
	Rank() int
	// Attach is called once, before Send. Deliver takes a batch for a worker of
	// this process, from any goroutine, never blocks, and returns a spent batch
	// for reuse, or nil. Batches that arrive before Attach are kept for it.
	Attach(deliver func(worker int, b *wire.Batch) (spent *wire.Batch))
	// Send encodes a batch for a worker of another process, and keeps no
	// reference to it. Workers call it side by side. It may wait for the
	// transport, which drains whatever the receiving workers are doing.
	Send(worker int, b *wire.Batch)
	// Poll moves batches on the caller's thread, without waiting. They travel without
	// it too, but later. It reports whether an idle worker should poll on, and not sleep.
	Poll() (again bool)
	// Tell sends a note of at most MaxNote bytes to another process, and keeps no
	// reference to it. It may wait until earlier notes have been heard.
	Tell(rank int, note []byte) error
	// Hear waits for the next note from another process.
	Hear(rank int) ([]byte, error)
	// Context ends when the network fails. Its cause says why, and Run, Tell and Hear
	// return that error.
	Context() context.Context
}

// MaxNote is the size of the largest note.
const MaxNote = 1 << 20
