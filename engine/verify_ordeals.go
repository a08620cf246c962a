package engine

import (
	"fmt"
	"math/bits"
	"slices"

	"github.com/warptree/warptree/engine/reference"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/run"
)

// The names of a verification's runs after the sequential one, in their order. Those that
// repeat exactly come first: a model that breaks the rules may crash on real threads.
const (
	Repeated   = "repeated"
	Split      = "split"
	Shared     = "shared"
	Configured = "configured"
)

// Tried is a run that was held against the sequential run.
type Tried struct {
	Name string
	// How says in words what was done to the model.
	How    string
	Result *run.Result
}

// ordeal is a way to run a model that must not change its result.
type ordeal struct {
	name, how string
	run       func(v *verifier, pass Pass) (*run.Result, error)
}

var ordeals = []ordeal{
	{Repeated, "each activation is rolled back and run again", (*verifier).repeat},
	{Split, "the agents are split over two builds of the model, and run out of order", (*verifier).split},
	{Shared, "threads share the activations, and run them at the same time", (*verifier).share},
	{Configured, "the options are as given", (*verifier).asConfigured},
}

// plainly makes a run that takes only its seed and its end from the user. Arrange says the rest.
func (v *verifier) plainly(pass Pass, arrange func(job *Job)) (*run.Result, error) {
	return v.attempt(Pass{Sequential: true, Traced: pass.Traced, Prepare: func(job *Job) {
		arrange(job)
		pass.Prepare(job)
	}})
}

// repeat rolls back in any model, where the engine would do so only after a conflict.
func (v *verifier) repeat(pass Pass) (*run.Result, error) {
	var repeater reference.Repeater
	result, err := v.plainly(pass, func(job *Job) { job.loaded = repeater.Follow })
	if err == nil {
		result.Stats.Count[run.Rollbacks], result.Stats.Count[run.Undone] = repeater.Undone, repeater.Undone
	}
	return result, err
}

// split runs two ALPs of two lanes under the seeded scheduler, which shuffles the tasks of a
// wave and delays messages, and does so in the same way every time.
func (v *verifier) split(pass Pass) (*run.Result, error) {
	// The scheduler treats a small model as a large one under this seed.
	const schedule = 3
	twin, err := v.build()
	if err == nil {
		err = sameShape(v.unrun, twin)
	}
	if err != nil {
		return nil, err
	}
	return v.plainly(pass, func(job *Job) {
		c := &job.Config
		c.Sync, c.Workers, c.ALPs, c.Partition, c.NoMigrate = run.Optimistic, 4, 2, run.Random, true
		job.Schedule = schedule
		borrowHandlers(job.Spec, twin)
	})
}

// borrowHandlers has half of the agents run the handlers of another build of the model.
// The halves then share no captured variable, as if they were in two processes.
func borrowHandlers(spec, twin *model.Spec) {
	either := func(own, other model.Handler) model.Handler {
		if own == nil || other == nil {
			return own
		}
		return func(f *model.Frame, state raw.Pointer) {
			// Unlike the last bit, this parts some agents at any distance.
			if bits.OnesCount64(uint64(f.ID)-1)%2 == 0 {
				own(f, state)
			} else {
				other(f, state)
			}
		}
	}
	for i, kind := range spec.Kinds {
		other := twin.Kinds[i]
		kind.Create, kind.Birth = either(kind.Create, other.Create), either(kind.Birth, other.Birth)
		kind.Step, kind.Claim = either(kind.Step, other.Step), either(kind.Claim, other.Claim)
	}
	// A handler reads the samples that its own build has been shown.
	spec.Statistics = append(spec.Statistics, twin.Statistics...)
}

// share finds what only true concurrency spoils, such as a captured buffer.
func (v *verifier) share(pass Pass) (*run.Result, error) {
	const mostThreads = 4
	return v.plainly(pass, func(job *Job) {
		job.Config.Sync, job.Config.Workers = run.Optimistic, min(max(DefaultWorkers(), 2), mostThreads)
		job.insistent = true
	})
}

func (v *verifier) asConfigured(pass Pass) (*run.Result, error) { return v.attempt(pass) }

// sameShape refuses a build that declares other things than the first did.
func sameShape(first, other *model.Spec) error {
	if !slices.Equal(first.Schema(), other.Schema()) {
		return fmt.Errorf("model %s declares other things each time that it is built: look for a global variable, math/rand, the clock, or the order of a Go map", first.Name)
	}
	return nil
}
