package engine_test

import (
	"fmt"
	"math"
	"reflect"
	"testing"
	"time"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/machine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/models/flocking"
	"github.com/warptree/warptree/models/mail"
	"github.com/warptree/warptree/models/phold"
	"github.com/warptree/warptree/models/queries"
	"github.com/warptree/warptree/models/robots"
	"github.com/warptree/warptree/models/wolfsheep"
	"github.com/warptree/warptree/rigs/simtest"
)

// hostsOf is the processes of some hosts, with the ranks dealt out in turn as a launcher may.
func hostsOf(hosts, processes, workers int) (all []run.Host) {
	for rank := range hosts * processes {
		all = append(all, run.Host{Workers: workers, Machine: fmt.Sprint("host ", rank%hosts)})
	}
	return all
}

// onMachine runs on a modelled machine whose activations all cost 10 µs.
func onMachine(processes []run.Host, changes ...func(*machine.Machine)) simtest.Setup {
	return func(job *engine.Job) {
		job.Config.Hosts = processes
		job.Machine = &machine.Machine{
			Cores:     64,
			Overheads: machine.Overheads{Round: 200, Thread: machine.Link{Batch: 100}, Process: machine.Link{Batch: 3000, Byte: 0.5}},
			Prices:    machine.Prices{Alone: 10_000, Shared: 10_000, Safe: 10_000, Message: 50, Move: 100},
		}
		for _, change := range changes {
			change(job.Machine)
		}
	}
}

func TestAModelledMachineGivesTheReferencesResult(t *testing.T) {
	slow := func(m *machine.Machine) { m.Cores, m.Latency, m.Bandwidth = 2, 100*time.Microsecond, 1e8 }
	gathered := func(job *engine.Job) {
		onMachine(hostsOf(1, 1, 5))(job)
		simtest.Together(job)
	}
	for _, e := range []simtest.Experiment{
		{Model: wolfsheep.Model, Set: "sheep=60 wolves=20 side=16", Seed: 1, Until: 6},
		{Model: mail.Model, Set: "agents=24 receivers=2", Seed: 2, Until: 6},
	} {
		stats := e.Same(t, gathered, onMachine(hostsOf(1, 1, 11)), onMachine(hostsOf(1, 3, 2), slow), onMachine(hostsOf(3, 2, 2), slow), onMachine(hostsOf(3, 1, 5), slow))
		if stats.Count[run.Rollbacks] == 0 {
			t.Errorf("%s: nothing was rolled back", e)
		}
	}
}

func TestASeedReplaysAModelledMachine(t *testing.T) {
	e := simtest.Experiment{Model: phold.Model, Set: "agents=64 lookahead=0", Seed: 1, Until: 20}
	stats := func(seed uint64) run.Stats {
		return e.Run(t, onMachine(hostsOf(2, 1, 2), func(m *machine.Machine) { m.Seed = seed })).Stats
	}
	if first, again := stats(1), stats(1); !reflect.DeepEqual(first, again) {
		t.Errorf("one seed gave\n%+v\nand\n%+v", first, again)
	} else if first.Running == stats(2).Running {
		t.Errorf("two seeds both took %s", first.Running)
	}
}

// Each case has one cost that outweighs the rest, so its time can be worked out by hand.
func TestPredictedTimesFollowTheMachine(t *testing.T) {
	const work = 1024 * 4 * 10 * time.Microsecond
	apart := simtest.Experiment{Model: phold.Model, Set: "agents=1024 remote=0 lookahead=1", Seed: 1, Until: 5}
	birds := simtest.Experiment{Model: flocking.Model, Set: "birds=1024 vision=1", Seed: 1, Until: 4}
	still := func(job *engine.Job) { job.Config.NoMigrate, job.Config.Sync = true, run.Conservative }
	for _, c := range []struct {
		name       string
		experiment simtest.Experiment
		setups     []simtest.Setup
		want       func(r *run.Result) time.Duration
	}{
		{"one worker", apart, []simtest.Setup{onMachine(hostsOf(1, 1, 1))}, func(*run.Result) time.Duration { return work }},
		{"eight workers", apart, []simtest.Setup{onMachine(hostsOf(1, 1, 8))}, func(*run.Result) time.Duration { return work / 8 }},
		{
			"eight workers on two cores", apart,
			[]simtest.Setup{onMachine(hostsOf(1, 1, 8), func(m *machine.Machine) { m.Cores = 2 })},
			func(*run.Result) time.Duration { return work / 2 },
		},
		{
			"four lanes and a serial part", birds,
			[]simtest.Setup{simtest.Together, onMachine(hostsOf(1, 1, 4), func(m *machine.Machine) { m.Prices.Serial = 5000 })},
			func(*run.Result) time.Duration { return work/4 + work/2 },
		},
		{
			// Two roots swap their sums at the same time, and the fence takes an order and an answer.
			"latency", apart,
			[]simtest.Setup{onMachine(hostsOf(2, 1, 1), func(m *machine.Machine) { m.Latency = time.Second })},
			func(r *run.Result) time.Duration {
				loading := simtest.Experiment{Model: phold.Model, Set: "agents=0", Until: 1}.Run(t, onMachine(hostsOf(2, 1, 1)), still).Stats.Count[run.Rounds] / 2
				return time.Duration(r.Stats.Count[run.Rounds]-loading+2) * time.Second
			},
		},
		{
			// Each of two hosts sends half of the messages, of 64 bytes each, in frames of 150.
			"bandwidth", simtest.Experiment{Model: phold.Model, Set: "agents=4096 remote=1 lookahead=1", Seed: 1, Until: 3},
			[]simtest.Setup{onMachine(hostsOf(2, 1, 1), func(m *machine.Machine) { m.Bandwidth, m.Prices.Safe = 8000, 10 })},
			func(r *run.Result) time.Duration {
				return time.Duration(64*r.Stats.Count[run.Crossings]+150*r.Stats.Count[run.Batches]) / 2 * time.Millisecond
			},
		},
	} {
		r := c.experiment.Run(t, append(c.setups, still)...)
		if got, want := r.Stats.Running, c.want(r); math.Abs(float64(got)/float64(want)-1) > 0.15 {
			t.Errorf("%s: predicted %s, want about %s", c.name, got, want)
		}
	}
}

func TestARehearsalChangesNoPrediction(t *testing.T) {
	e := simtest.Experiment{Model: flocking.Model, Set: "birds=2048 vision=1", Seed: 1, Until: 3}
	var rehearsal machine.Rehearsal
	plain := e.Run(t, unmigrated, onMachine(hostsOf(2, 1, 4)))
	rehearsed := e.Run(t, unmigrated, onMachine(hostsOf(2, 1, 4), func(m *machine.Machine) { m.Rehearsal = &rehearsal }))
	if !reflect.DeepEqual(plain.Stats, rehearsed.Stats) {
		t.Errorf("it changed\n%+v\nto\n%+v", plain.Stats, rehearsed.Stats)
	}
	if all := plain.Ledger.Activations; 2*rehearsal.Shared < all || rehearsal.Shared > all || rehearsal.Priced == 0 {
		t.Errorf("%+v, of %d activations", rehearsal, all)
	}
}

func TestBytesAreChargedAtBothEndsOfTheirLink(t *testing.T) {
	e := simtest.Experiment{Model: phold.Model, Set: "agents=4096 remote=1 lookahead=1", Seed: 1, Until: 3}
	links := func(m *machine.Machine) {
		m.Overheads.Process, m.Overheads.Host = machine.Link{Byte: 10}, machine.Link{Byte: 100}
	}
	for price, processes := range map[float64][]run.Host{10: hostsOf(1, 2, 1), 100: hostsOf(2, 1, 1)} {
		stats := e.Run(t, unmigrated, onMachine(processes, links)).Stats
		if got, want := float64(stats.Spent[run.OnLinks]), 2*price*float64(stats.Count[run.CrossingBytes]); math.Abs(got/want-1) > 0.15 {
			t.Errorf("at %v ns a byte the links took %v ns, want about %v", price, got, want)
		}
	}
}

func TestAPulledReadIsChargedThreeMessagesAndItsActivationOnce(t *testing.T) {
	e := simtest.Experiment{Model: queries.Model, Set: "agents=64 writes=0 inserts=0 ranges=0", Seed: 1, Until: 3}
	r := e.Run(t, unmigrated, onMachine(hostsOf(1, 2, 1), func(m *machine.Machine) { m.Prices.Message = 200 }), func(job *engine.Job) {
		job.Config.Sync, job.Config.Placement, job.Config.NoGhosts = run.Conservative, run.Root, true
	})
	for use, want := range map[run.Use]uint64{run.OnMessages: 3 * 200 * r.Stats.Count[run.RemoteReads], run.OnActivations: 10_000 * r.Ledger.Activations} {
		if got := r.Stats.Spent[use]; !(math.Abs(float64(got)/float64(want)-1) <= 0.1) {
			t.Errorf("use %d took %s, want about %s", use, got, time.Duration(want))
		}
	}
}

func TestASlowNetworkDoesNotDrownInFences(t *testing.T) {
	e := simtest.Experiment{Model: mail.Model, Set: "agents=8", Seed: 1, Until: 3}
	stats := e.Same(t, onMachine(hostsOf(3, 1, 2), func(m *machine.Machine) { m.Latency = time.Second }))
	if fences, rounds := stats.Count[run.Fences], stats.Count[run.Rounds]; rounds == 0 || 16*fences > rounds {
		t.Errorf("%d fences in %d rounds", fences, rounds)
	}
}

func TestABadMachineIsRefused(t *testing.T) {
	for name, setup := range map[string]simtest.Setup{
		"no cores":         onMachine(nil, func(m *machine.Machine) { m.Cores = 0 }),
		"free rounds":      onMachine(nil, func(m *machine.Machine) { m.Overheads.Round = 0 }),
		"a price of NaN":   onMachine(nil, func(m *machine.Machine) { m.Prices.Safe = math.NaN() }),
		"too many workers": onMachine(hostsOf(5, 1, 1000)),
	} {
		if _, err := engine.Run(t.Context(), simtest.Experiment{Model: phold.Model, Set: "agents=2"}.Job(t, setup)); !model.IsUsage(err) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// Robots waste a quarter of their speculation however narrow the window is. If that closed
// it, each activation would need a round of GVT.
func TestManyCoresKeepSpeculating(t *testing.T) {
	e := simtest.Experiment{Model: robots.Model, Set: "robots=1000", Seed: 1, Until: 25}
	light := func(m *machine.Machine) { m.Prices = machine.Prices{Safe: 2000, History: 1700, Message: 500} }
	result := e.Run(t, unmigrated, onMachine(hostsOf(1, 1, 32), light), func(job *engine.Job) { job.Config.Spread = true })
	if count := &result.Stats.Count; count[run.Undone] == 0 || 40*count[run.Rounds] > result.Ledger.Activations {
		t.Errorf("%d rounds for %d activations, of which %d were undone", count[run.Rounds], result.Ledger.Activations, count[run.Undone])
	}
}

func TestMigrationsFencesTakeTimeOnAModelledMachine(t *testing.T) {
	const plan, latency = 3 * time.Millisecond, time.Millisecond
	e := simtest.Experiment{Model: phold.Model, Set: "agents=64", Seed: 1, Until: 20}
	stats := e.Run(t, onMachine(hostsOf(2, 1, 1), func(m *machine.Machine) { m.Prices.Plan, m.Latency = float64(plan), latency }),
		func(job *engine.Job) { job.Config.MigrateEvery = vt.Steps(4) }).Stats
	fences := time.Duration(stats.Count[run.Fences])
	if least := fences * (plan + 2*latency); fences == 0 || stats.Fenced < least {
		t.Errorf("%d fences took %s, want at least %s", fences, stats.Fenced, least)
	}
}

// With eight agents in an ALP, a window of eight for each core would put each many steps ahead.
func TestFewAgentsOnManyCoresDoNotThrash(t *testing.T) {
	e := simtest.Experiment{Model: mail.Model, Set: "agents=128", Seed: 1, Until: 20}
	result := e.Run(t, unmigrated, onMachine(hostsOf(1, 16, 1), func(m *machine.Machine) { m.Overheads.Process.Batch = 20_000 }))
	if undone := result.Stats.Count[run.Undone]; undone == 0 || undone > 6*result.Ledger.Activations {
		t.Errorf("%d activations were undone, for %d that stand", undone, result.Ledger.Activations)
	}
}
