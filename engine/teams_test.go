package engine_test

import (
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/rigs/simtest"
	"github.com/warptree/warptree/tree"
)

// The trials from firstTeamSeed up to firstLoneSeed have several ALPs, and more workers than those. One in
// realTeamsEvery runs on threads, and the others under the seeded scheduler.
const firstTeamSeed, realTeamsEvery = 1_000_000, 8

func (c *trial) ofTeams() bool     { return c.seed >= firstTeamSeed && !c.ofLoneALP() }
func (c *trial) onRealTeams() bool { return c.ofTeams() && c.seed%realTeamsEvery == 0 }

// teamFounders sizes the model; zero is a small one. The scheduler shares a wave of any
// size, but threads only one that repays it.
func (c *trial) teamFounders() int {
	if c.onRealTeams() {
		return choose(c, 400, 400, 400, 400, 2400)
	}
	return choose(c, 0, 0, 0, 80, 80, 300)
}

// teamConfig draws an exact mode, and a layout in which ALPs have both peers and a team.
func (c *trial) teamConfig() (config run.Config, schedule uint64) {
	config = run.Config{
		Until: run.Unset, Window: run.Unset, Sync: choose(c, run.Optimistic, run.Optimistic, run.Conservative),
		Partition: choose(c, append([]string{""}, run.Partitions...)...), Route: choose(c, run.Routes...),
		Placement: choose(c, run.Near, run.Near, run.Near, run.Root), NoGhosts: c.chance(10), Memory: choose[int64](c, 0, 0, 0, 8<<10),
	}
	switch {
	case c.onRealTeams() && c.chance(75):
		for range choose(c, 2, 2, 3) {
			config.Hosts = append(config.Hosts, run.Host{Workers: choose(c, 2, 2, 3)})
		}
		return config, 0
	case c.onRealTeams():
		config.ALPs, config.Workers = 2, 4
		return config, 0
	}
	config.ALPs = choose(c, 2, 2, 2, 2, 3, 3, 4)
	if !c.large && c.chance(15) { // too many to be linked directly, so messages and markers cross a grid
		config.ALPs, config.Route = 17+c.rand.IntN(4), run.Direct
	}
	config.Workers = config.ALPs * choose(c, 2, 2, 3)
	if c.chance(20) {
		config.Workers = config.ALPs + 1
	}
	if c.chance(30) {
		config.Window, config.Sync, config.NoThrottle = 3*vt.Step, run.Optimistic, !c.large
	}
	return config, c.rand.Uint64() | 1
}

// exile is a migration that gives the root CLP all shared state, and the last worker to itself.
// Between teams it then passes changes on, as a host with only CLPs does.
type exile struct {
	// lopsided also puts all agents on the last ALP. That then leads from instant to instant,
	// and is in the middle of a wave when verdicts come.
	lopsided, done bool
}

func (e *exile) Patience() time.Duration { return 0 }

func (e *exile) Due(now vt.Time) vt.Time {
	if e.done {
		return vt.MaxTime
	}
	return now + 1
}

func (e *exile) Plan(m *tree.Map, usage *tree.Usage) *tree.Layout {
	if e.done {
		return nil
	}
	e.done = true
	l := m.Clone()
	l.CLPWorkers[0] = len(usage.Busy) - 1
	for _, blocks := range l.Blocks {
		clear(blocks)
	}
	if e.lopsided {
		last := slices.Repeat([]uint16{uint16(len(l.Leaves) - 1)}, tree.Units)
		copy(l.Groups, last)
		copy(l.Regions, last)
	}
	return l
}

// haveProcessors lets so many threads run at once, until its result is called. A team has no more.
func haveProcessors(n int) (restore func()) {
	before := runtime.GOMAXPROCS(max(n, runtime.GOMAXPROCS(0)))
	return func() { runtime.GOMAXPROCS(before) }
}

// What the trials of teams must have had.
var (
	ofSeededTeams = []string{"seeded teams", "seeded teams: bundles", "seeded teams: sacks", "seeded teams: remote reads", "seeded teams: rollbacks", "grids"}
	ofRealTeams   = []string{"ranks of teams", "ranks of teams: bundles", "ranks of teams: sacks", "ranks of teams: remote reads", "ranks of teams: shared time"}
)

// addTeams counts what happened in a run, if it had several ALPs and shared their waves. More
// workers than ALPs then did activations, which shows nothing if agents have moved.
func (c coverage) addTeams(job *engine.Job, stats *run.Stats) {
	alps, n := len(stats.ALPWork), &stats.Count
	if alps > 16 && n[run.Crossings] > 0 { // these have too few agents to keep helpers busy
		c["grids"]++
	}
	working := slices.DeleteFunc(slices.Clone(stats.Work), func(work uint64) bool { return work == 0 })
	if alps < 2 || len(working) <= alps || n[run.Migrations] > 0 {
		return
	}
	teams := "seeded teams"
	if len(job.Config.Hosts) > 1 {
		teams = "ranks of teams"
	} else if job.Schedule == 0 {
		teams = "threads of teams"
	}
	c[teams]++
	for what, happened := range map[string]bool{
		"bundles": n[run.Bundles] > 0 && n[run.HandledInBulk] > 0, "sacks": n[run.Bundles] == 0 && n[run.HandledInBulk] > 0,
		"remote reads": n[run.RemoteReads] > 0, "rollbacks": n[run.Rollbacks] > 0, "shared time": stats.Shared > 0,
	} {
		if happened {
			c[teams+": "+what]++
		}
	}
}

// This is --procs 2 --workers 2 --migrate off.
func TestTwoProcessesOfTwoWorkersHaveTwoALPsAndUseAllFour(t *testing.T) {
	defer haveProcessors(2)()
	e := define(3, func(b *warptree.Builder) {
		k := warptree.NewKind[int](b, "agent")
		k.Every(step)
		k.Create(400, nil)
		// An agent that sleeps leaves its processor to the helper, however busy the machine is.
		k.Step(func(*warptree.Agent, *int) { time.Sleep(20 * time.Microsecond) })
	})
	flags := func(job *engine.Job) {
		job.Config.Spread, job.Config.NoMigrate = false, true
		job.Config.Hosts = []run.Host{{Workers: 2}, {Workers: 2}}
	}
	result, err := simtest.RunRanks(t.Context(), []engine.Job{e.Job(t, flags), e.Job(t, flags)})
	must(t, err)
	s := &result.Stats
	if len(s.ALPWork) != 2 || len(s.Work) != 4 || slices.Contains(s.Work, 0) || result.Ledger.Activations != 3*400 {
		t.Errorf("of %d activations, the ALPs did %v and the workers %v", result.Ledger.Activations, s.ALPWork, s.Work)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// The board is large enough to have an interior, which the random models' seldom are. A few agents
// jump into the border from afar, and the faster ALP's speculation meets bundles in the middle of a wave.
func TestABorderIsSentAheadOfTheInterior(t *testing.T) {
	e := define(8, func(b *warptree.Builder) {
		board := warptree.Board{Width: 192, Height: 192, Wrap: true}
		grid, trail := warptree.NewGrid[int](b, "grid", board), warptree.NewLayer[int](b, "trail", board, nil)
		trail.AllowCollisions()
		type walker struct {
			at   warptree.Cell
			seen int
		}
		k := warptree.NewKind[walker](b, "walker")
		k.Every(step)
		k.Create(3000, func(a *warptree.Agent, me *walker) { me.at = grid.Move(a, board.Random(a), 0) })
		k.Step(func(a *warptree.Agent, me *walker) {
			me.seen = me.seen*31 + trail.Read(a, me.at)
			for _, other := range grid.Near(a, me.at, 2) {
				me.seen += other.Value
			}
			to := warptree.Cell{X: me.at.X + a.Rand().IntN(3) - 1, Y: me.at.Y + a.Rand().IntN(3) - 1}
			if a.Rand().IntN(20) == 0 {
				to = board.Random(a)
			}
			me.at = grid.Move(a, to, me.seen)
			trail.Write(a, me.at, me.seen)
		})
	})
	var setups []simtest.Setup
	for i := range 12 {
		setups = append(setups, func(job *engine.Job) {
			job.Schedule = uint64(4*i + 3)
			job.Config.ALPs, job.Config.Workers, job.Config.NoMigrate = 2+i%3, 4, i%4 > 0
			if i%2 == 0 {
				job.Config.Sync = run.Conservative
			}
		})
	}
	if stats := e.Same(t, setups...); stats.Count[run.Bundles] == 0 || stats.Count[run.Rollbacks] == 0 {
		t.Errorf("there were %d bundles and %d rollbacks", stats.Count[run.Bundles], stats.Count[run.Rollbacks])
	}
}
