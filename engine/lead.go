package engine

import (
	"fmt"
	"slices"
	"time"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/timeline"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/world"
	"github.com/warptree/warptree/migrate"
	"github.com/warptree/warptree/tree"
)

// leader is the driver of rank 0, which decides what happens at each fence.
type leader struct {
	*driver
	epoch    int
	baseline *world.Census
	started  time.Duration
	// While the run is gathered, standingBy is the accounts of the other processes, and
	// heardFromAll when they were last asked to advance.
	standingBy   []*answer
	heardFromAll time.Duration
	// planAt is when migration is next due, and unplanned how long the workers have run
	// since it last was.
	planAt    vt.Time
	unplanned time.Duration
	// These are as in tree.Usage.
	planning, moving, shifting time.Duration
	// trials is as in run.Figures.
	trials []string
	// A person has paused the run for so long, of which own.Running covers pausedEarlier.
	paused, pausedEarlier time.Duration
}

func (d *driver) lead() (result *run.Result, err error) {
	defer guard(&err)
	l := &leader{driver: d, planAt: vt.MaxTime}
	if l.Timeline != nil {
		if err := l.setClocks(); err != nil {
			return nil, err
		}
	}
	answers, err := l.start()
	if err != nil {
		return nil, err
	}
	f := &Fence{d: l, Time: l.header.Time, First: true}
	for {
		if err := l.judge(f, answers); err != nil {
			return nil, err
		}
		arrived := l.kernel.now()
		limit, err := l.runHooks(f)
		if err != nil {
			return nil, err
		}
		if f.Stop != "" {
			return f.result()
		}
		patience, err := l.migrate(f)
		if err != nil {
			return nil, err
		}
		if f.First {
			l.started = l.kernel.now()
		} else {
			l.countFence(f.Time, arrived)
		}
		answers, err = l.advance(f.Time, min(limit, l.planAt), patience)
		if err != nil {
			return nil, err
		}
		l.own.Running, l.pausedEarlier = l.kernel.now()-l.started, l.paused
		if fault := firstFault(answers); fault != nil {
			return nil, fault
		}
		if err := l.kernel.failure(); err != nil {
			return nil, err
		}
		outcome := answers[0].Outcome
		f = &Fence{d: l, Time: outcome.Time}
		l.unplanned += outcome.Took
		if outcome.StopAt > 0 && (l.header.StopAt == 0 || outcome.StopAt < l.header.StopAt) {
			l.header.StopAt = outcome.StopAt
		}
	}
}

// countFence is told that the run leaves a fence other than its first.
func (l *leader) countFence(at vt.Time, arrived time.Duration) {
	took := l.kernel.now() - arrived
	l.own.Fenced += took
	l.own.Count[run.Fences]++
	if l.Timeline != nil {
		l.fences.Add(timeline.Event{Sort: timeline.Fence, Start: arrived, Took: took, At: at.Start()})
	}
}

// start lays the world out.
func (l *leader) start() ([]*answer, error) {
	setting := migrate.Setting{Spec: l.Spec, Config: l.Config, Tell: l.Warn, Tried: l.noteTrial}
	spread := migrate.StartsSpread(setting, l.From != nil)
	layout, err := l.configuredLayout(spread)
	if err == nil {
		layout, err = l.partition(layout)
	}
	if err != nil {
		return nil, err
	}
	if l.Config.NoMigrate || l.Config.Sync == run.Sequential {
		l.Migration = nil
	} else if l.Migration == nil && (spread || len(l.Config.Hosts) > 1) && len(layout.Parents)+len(layout.Leaves) > 2 {
		l.Migration = migrate.NewPacer(setting, l.migrationPolicy(setting))
	}
	if !spread {
		layout = tree.Lone(l.Spec, l.Config)
	}
	answers, err := l.move(layout)
	if err != nil {
		return nil, err
	}
	l.own.PerFounder = l.moving / time.Duration(max(l.Spec.Founders, 1))
	return answers, l.commitFounding(answers)
}

// configuredLayout is the one in which every worker has LPs of its own. Unless it is to
// be used, it is not fitted to the population.
func (l *leader) configuredLayout(used bool) (*tree.Layout, error) {
	c := &l.Config
	layout, err := tree.Initial(l.Spec, c, nil)
	if err != nil || !used || c.Partition != run.Hybrid || layout.Regions == nil || len(layout.Leaves) == 1 || c.Sync == run.Sequential {
		return layout, err
	}
	answers, err := l.ask(&order{Verb: survey})
	if err != nil {
		return nil, err
	}
	population := make([]int64, tree.Units)
	for _, a := range answers {
		for unit, n := range a.Population {
			population[unit] += n
		}
	}
	return tree.Initial(l.Spec, c, population)
}

// move puts the world into a layout.
func (l *leader) move(layout *tree.Layout) ([]*answer, error) {
	start, took := l.kernel.now(), &l.moving
	if l.layout != nil && layout.SameTree(l.layout.Layout) {
		took = &l.shifting
	}
	l.standingBy = nil
	defer func() { *took = l.kernel.now() - start }()
	return l.ask(&order{Verb: load, Layout: layout, Header: run.Header{Time: l.header.Time}})
}

// judge decides whether the run ends at a fence.
func (l *leader) judge(f *Fence, answers []*answer) error {
	idle, stopAt := answers[0].Outcome.Idle, l.header.StopAt
	switch {
	case stopAt > 0 && (f.Time >= stopAt || idle && stopAt <= l.Config.Until):
		f.Stop, f.Time = run.StopModel, stopAt
	case idle:
		ledger, _, err := f.Account()
		if err != nil {
			return err
		}
		f.Stop, f.Time = run.StopIdle, max(min(f.Time, ledger.Last.Time()+1), l.header.Time)
	case f.Time >= l.Config.Until:
		f.Stop = run.StopUntil
	case slices.ContainsFunc(answers, func(a *answer) bool { return a.Interrupted }):
		f.Stop = run.StopInterrupted
	}
	l.header.Time = f.Time
	return nil
}

// runHooks returns the time of the next fence that anybody needs.
func (l *leader) runHooks(f *Fence) (vt.Time, error) {
	limit := l.Config.Until
	if l.header.StopAt > 0 {
		limit = min(limit, l.header.StopAt)
	}
	for i, hook := range l.Hooks {
		f.hook = i
		if hook.Lead != nil {
			if err := hook.Lead(f); err != nil {
				return 0, err
			}
		}
		if hook.Next != nil {
			limit = min(limit, max(hook.Next(f.Time), f.Time+1))
		}
	}
	return limit, nil
}

// migrate plans if that is due, and returns how long the workers may run before it is
// due again.
func (l *leader) migrate(f *Fence) (patience time.Duration, err error) {
	if l.Migration == nil {
		return 0, nil
	}
	patience = l.Migration.Patience()
	if !f.First && f.Time < l.planAt && (patience == 0 || l.unplanned < patience) {
		return max(patience-l.unplanned, 0), nil
	}
	if !f.First {
		if err := l.replan(); err != nil {
			return 0, err
		}
	}
	l.planAt = max(l.Migration.Due(f.Time), f.Time+1)
	l.unplanned = 0
	return l.Migration.Patience(), nil
}

func (l *leader) replan() error {
	start := l.kernel.now()
	answers, err := l.ask(&order{Verb: usage})
	if err != nil {
		return err
	}
	used := answers[0].Usage
	for _, a := range answers[1:] {
		used.Merge(a.Usage)
	}
	used.Time = l.header.Time
	used.Planning, used.Moving, used.Shifting = l.planning, l.moving, l.shifting
	layout := l.Migration.Plan(l.layout, used)
	l.kernel.spend(planning)
	l.planning = l.kernel.now() - start
	if layout == nil {
		return l.plugged.Err()
	}
	if err := layout.Check(l.Spec, len(used.Busy)); err != nil {
		return fmt.Errorf("migration: %w", err)
	}
	splits, merges := layout.Changes(l.layout.Layout)
	l.own.Count[run.Splits] += uint64(splits)
	l.own.Count[run.Merges] += uint64(merges)
	l.epoch++
	_, err = l.move(layout)
	return err
}
