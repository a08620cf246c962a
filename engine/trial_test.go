package engine_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/world"
	"github.com/warptree/warptree/rigs/randmodel"
	"github.com/warptree/warptree/rigs/simtest"
	"github.com/warptree/warptree/tree"
)

// trial draws how one random model is run, and runs it.
type trial struct {
	seed       uint64
	rand       *rand.Rand
	experiment simtest.Experiment
	traced     bool
	large      bool
	// times are where a hook looks at the world, in both kernels.
	times []vt.Time
	seen  coverage
	story strings.Builder
}

func newTrial(seed uint64, seen coverage) *trial {
	return &trial{seed: seed, rand: rand.New(rand.NewPCG(seed, 0x747269616c)), seen: seen}
}

func choose[T any](c *trial, choices ...T) T { return choices[c.rand.IntN(len(choices))] }

func (c *trial) chance(percent int) bool { return c.rand.IntN(100) < percent }

// time is often on a step or beside one, where agents crowd.
func (c *trial) time() vt.Time {
	return max(vt.Time(c.rand.IntN(8))*vt.Step+choose(c, -1, 0, 0, 1, 2, vt.Time(c.rand.Int64N(int64(vt.Step)))), 1)
}

func (c *trial) job(t *testing.T, o *outcome) engine.Job {
	job := c.experiment.Job(t)
	job.Spec.Traced = c.traced
	if turns := job.Spec.WhenDue(); turns != nil { // with few draws, those of one tick are mostly tied
		turns.Draws = []uint64{1, 4, turns.Draws}[c.seed/3%3]
	}
	job.Rows = func(rows []model.Row) error {
		for _, row := range rows {
			row.Data = slices.Clone(row.Data)
			o.rows = append(o.rows, row)
		}
		return nil
	}
	job.Hooks = []engine.Hook{{
		Next: func(now vt.Time) vt.Time {
			if i, _ := slices.BinarySearch(c.times, now+1); i < len(c.times) {
				return c.times[i]
			}
			return vt.MaxTime
		},
		Lead: func(f *engine.Fence) error {
			if f.Stop != "" || !slices.Contains(c.times, f.Time) {
				return nil
			}
			metrics, err := f.Metrics()
			if err != nil {
				return err
			}
			header, err := f.Header()
			o.fences[f.Time] = fmt.Sprintf("%d rows, metrics %v, %+v", len(o.rows), metrics, header)
			return err
		},
	}}
	return job
}

func (c *trial) reference(t *testing.T) *outcome {
	o := &outcome{fences: map[vt.Time]string{}}
	job := c.job(t, o)
	simtest.Sequential(&job)
	fmt.Fprintf(&c.story, "model: %s; %d founders, until %s; hooks at %v\n", job.Spec.Params[0].Value, job.Spec.Founders, job.Spec.Until, c.times)
	o.result, o.err = engine.Run(context.Background(), job)
	return o
}

// snapshot is a world at a fence, as the processes of a run encoded it.
type snapshot struct {
	header run.Header
	shares [][]byte
}

var errPaused = errors.New("paused")

// engine runs the model in segments, each from where the last one paused.
func (c *trial) engine(t *testing.T) *outcome {
	o := &outcome{fences: map[vt.Time]string{}}
	var from *snapshot
	for pauses := choose(c, 0, 0, 0, 1, 2); ; pauses-- {
		from = c.segment(t, o, from, pauses > 0)
		if from == nil {
			return o
		}
		c.seen["resumes"]++
		fmt.Fprintf(&c.story, "paused at %s\n", from.header.Time)
	}
}

func (c *trial) segment(t *testing.T, o *outcome, from *snapshot, pause bool) (paused *snapshot) {
	ctx, interrupt := context.WithCancel(context.Background())
	defer interrupt()
	draw := c.config
	if c.ofTeams() {
		draw = c.teamConfig
	} else if c.ofLoneALP() {
		draw = c.loneConfig
	}
	config, schedule := draw()
	pauseAt, interruptAfter, knockEvery := vt.MaxTime, 0, choose(c, 0, 0, 0, 7, 40)
	if pause && c.chance(70) {
		pauseAt = c.time()
	} else if pause {
		interruptAfter = 1 + c.rand.IntN(60)
	}
	if c.large {
		knockEvery = 0
	} else if c.ofTeams() && knockEvery == 40 { // a wave is cut short only if a fence is wanted just then
		knockEvery = 2
	}
	jobs := make([]engine.Job, max(len(config.Hosts), 1))
	for rank := range jobs {
		job := c.job(t, o)
		job.Config, job.Schedule = config, schedule
		job.Hooks = append(job.Hooks, c.pauser(job.Spec, pauseAt, &paused))
		if from != nil {
			job.From = from.share(job.Spec, rank, len(jobs))
		}
		jobs[rank] = job
	}
	var lanes laneWatch
	if c.ofLoneALP() {
		lanes.attach(&jobs[0])
	} else {
		c.migrate(jobs)
	}
	if knockEvery+interruptAfter > 0 {
		disturb(ctx, &jobs[len(jobs)-1], c.lastWorker(&config), knockEvery, interruptAfter, interrupt)
	}
	fmt.Fprintf(&c.story, "segment: %+v, schedule %d, migration %T, knock every %d, pause at %s, interrupt after %d\n",
		jobs[0].Config, schedule, jobs[0].Migration, knockEvery, pauseAt, interruptAfter)
	o.result, o.err = simtest.RunRanks(ctx, jobs)
	if o.result != nil {
		c.seen.add(&o.result.Stats)
		c.seen.addWhenDue(jobs[0].Spec, o.result)
		c.seen.addTeams(&jobs[0], &o.result.Stats)
		if lanes.several.Load() && randmodel.IsScattered(c.seed) {
			c.seen.addLanes(&jobs[0], &o.result.Stats)
		}
		if jobs[0].Migration == nil {
			c.seen["moves by default"] += o.result.Stats.Count[run.Migrations]
		}
	}
	return paused
}

// migrate draws what moves in a segment, and tells its jobs. Teams are mostly left
// as they are, since migration tends to part them from their peers.
func (c *trial) migrate(jobs []engine.Job) {
	shuffled, unmigrated := 35, 50
	if c.ofTeams() {
		shuffled, unmigrated = 10, 85
	}
	switch {
	case c.chance(shuffled):
		jobs[0].Migration = &shuffler{newTrial(c.rand.Uint64(), nil), 6}
	case c.ofTeams() && !c.onRealTeams() && c.chance(25):
		jobs[0].Migration = &exile{lopsided: c.chance(50)}
	case c.chance(unmigrated):
		for rank := range jobs {
			jobs[rank].Config.NoMigrate = true
		}
	}
}

// config draws an exact mode and a layout. Without a schedule, a replay takes
// another interleaving.
func (c *trial) config() (config run.Config, schedule uint64) {
	config = run.Config{
		Until: run.Unset, Window: run.Unset, Workers: choose(c, 1, 2, 2, 3, 4, 5, 7),
		Sync:      choose(c, run.Optimistic, run.Optimistic, run.Optimistic, run.Optimistic, run.Constrained, run.Conservative),
		ALPs:      choose(c, 0, 0, 0, 1, 2, 3, 6, 17),
		CLPs:      choose(c, 0, 0, 1, 2, 3, 7, 15),
		Partition: choose(c, append([]string{""}, run.Partitions...)...), Route: choose(c, run.Routes...),
		Placement: choose(c, run.Near, run.Near, run.Root), NoGhosts: c.chance(25), Memory: choose[int64](c, 0, 0, 0, run.MinMemory, 8<<10),
	}
	if config.Sync != run.Conservative {
		config.Window = choose(c, run.Unset, run.Unset, 1, vt.Step, 3*vt.Step, 1000*vt.Step, 1000*vt.Step)
	} else if c.chance(25) {
		config.Sync, config.Window = run.Window, 0
	}
	config.NoThrottle = config.Window > 0 && c.chance(70) && !c.large
	if c.chance(20) {
		config.CLPs, config.Shape = 0, c.shape()
	}
	if c.chance(30) || c.large && c.chance(50) {
		// With no word about LPs, the workers share the waves of one ALP.
		config = run.Config{Until: run.Unset, Window: run.Unset, Workers: config.Workers}
	}
	if config.Route != "" && c.seed%10 == 7 { // a schedule's clock is too slow for the pacer
		config.MigrateEvery = vt.Step
	}
	switch n := c.rand.IntN(100); {
	case n < 7:
		c.seen["ranks"]++
		for range choose(c, 2, 2, 3) {
			config.Hosts = append(config.Hosts, run.Host{Workers: choose(c, 1, 1, 1, 2, 2, 3)})
		}
	case n < 15:
		c.seen["threads"]++
	default:
		schedule = c.rand.Uint64() | 1
	}
	return config, schedule
}

func (c *trial) shape() []int {
	parents := []int{-1}
	for range c.rand.IntN(9) {
		parents = append(parents, c.rand.IntN(len(parents)))
	}
	return parents
}

// pauser saves the world and ends the segment: at a time, or where it is interrupted.
func (c *trial) pauser(spec *model.Spec, at vt.Time, saved **snapshot) engine.Hook {
	return engine.Hook{
		Next: func(vt.Time) vt.Time { return at },
		Lead: func(f *engine.Fence) error {
			if f.Stop != run.StopInterrupted && (f.Stop != "" || f.Time < at) {
				return nil
			}
			header, err := f.Header()
			if err != nil {
				return err
			}
			shares, err := f.Ask(nil)
			if err != nil {
				return err
			}
			*saved = &snapshot{header, shares}
			return errPaused
		},
		Serve: func(share *engine.Share, _ []byte) ([]byte, error) {
			var encoded bytes.Buffer
			err := world.Write(&encoded, spec, share.World)
			return encoded.Bytes(), err
		},
	}
}

// share deals the saved shares out to the ranks of another run.
func (s *snapshot) share(spec *model.Spec, rank, ranks int) *engine.Share {
	share := &engine.Share{Header: s.header}
	for i, encoded := range s.shares {
		if (i+1)%ranks == rank {
			share.Parts = append(share.Parts, func(v world.Visitor) error { return world.Read(bytes.NewReader(encoded), spec, v) })
		}
	}
	return share
}

// lastWorker is the last of the run. Among teams, or in a lone one, it is the leader of the last.
func (c *trial) lastWorker(config *run.Config) int {
	workers := config.AllWorkers()
	switch {
	case c.ofLoneALP():
		return 0
	case !c.ofTeams():
		return workers - 1
	case len(config.Hosts) > 0:
		return workers - config.Hosts[len(config.Hosts)-1].Workers
	}
	return (config.ALPs - 1) * workers / config.ALPs
}

// disturb knocks and interrupts by the count of a worker's activations. It
// waits for the engine to notice, so that a schedule replays.
func disturb(ctx context.Context, job *engine.Job, worker, knockEvery, interruptAfter int, interrupt func()) {
	knock, count := make(chan struct{}), 0
	job.Knock = knock
	job.Drag = map[int]func(){worker: func() {
		count++
		switch {
		case count == interruptAfter:
			interrupt()
			runtime.Gosched()
		case knockEvery > 0 && count%knockEvery == 0:
			for range 2 { // the second is taken once the first has been noted
				select {
				case knock <- struct{}{}:
				case <-ctx.Done():
				}
			}
		}
	}}
}

// shuffler is a migration that moves everything at random, a few times.
type shuffler struct {
	c     *trial
	plans int
}

func (s *shuffler) Due(now vt.Time) vt.Time {
	if s.plans <= 0 {
		return vt.MaxTime
	}
	return min(now+s.c.time()/3, vt.MaxTime)
}

func (s *shuffler) Patience() time.Duration {
	return choose[time.Duration](s.c, 0, 0, 20, 100) * time.Microsecond
}

func (s *shuffler) Plan(m *tree.Map, usage *tree.Usage) *tree.Layout {
	c, l := s.c, m.Clone()
	s.plans--
	if s.plans < 0 || c.chance(15) {
		return nil
	}
	if c.chance(20) {
		return l
	}
	numbers := func(n, limit int) (drawn []int) {
		for range n {
			drawn = append(drawn, c.rand.IntN(limit))
		}
		return drawn
	}
	if c.chance(50) {
		l.Parents = c.shape()
		l.Leaves = numbers(choose(c, len(l.Leaves), 1+c.rand.IntN(6)), len(l.Parents))
		l.ALPWorkers = numbers(len(l.Leaves), len(usage.Busy))
		l.HostCLPs()
		if c.chance(50) {
			l.CLPWorkers = numbers(len(l.Parents), len(usage.Busy))
		}
	}
	scatter := func(units []uint16, owners int) {
		for lot := range slices.Chunk(units, choose(c, 64, 500, tree.Units)) {
			owner := uint16(c.rand.IntN(owners))
			for i := range lot {
				lot[i] = owner
			}
		}
	}
	scatter(l.Groups, len(l.Leaves))
	scatter(l.Regions, len(l.Leaves))
	scatter(l.Mailboxes, len(l.Parents))
	for _, blocks := range l.Blocks {
		scatter(blocks, len(l.Parents))
	}
	return l
}
