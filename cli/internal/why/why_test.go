package why_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/warptree/warptree/cli/internal/why"
	"github.com/warptree/warptree/internal/run"
)

const ms = time.Millisecond

// spread is a second of two processes that are well used, before a change.
func spread(change func(f *run.Figures, first, second *run.Work)) *run.Figures {
	work := run.Work{Advancing: time.Second, Agents: 900 * ms, Messages: 50 * ms, Executed: 1e6, SafeWaves: 1000, InSafeWaves: 1e6, Rounds: 1000, Latency: 20 * time.Microsecond}
	p := run.ProcessFigures{Threads: 1, Cores: 2, Spread: work}
	f := &run.Figures{Running: time.Second, IsSpread: true, Processes: []run.ProcessFigures{p, p}}
	change(f, &f.Processes[0].Spread, &f.Processes[1].Spread)
	return f
}

func both(change func(f *run.Figures, w *run.Work)) *run.Figures {
	return spread(func(f *run.Figures, first, second *run.Work) {
		change(f, first)
		change(f, second)
	})
}

// lone is a second of one process, of whose two threads one is busy.
func lone(work run.Work, turns bool) *run.Figures {
	work.Advancing, work.Agents = time.Second, time.Second
	p := run.ProcessFigures{Threads: 2, Cores: 2, Gathered: work, ByThread: []time.Duration{time.Second, 0}}
	return &run.Figures{Running: time.Second, Turns: turns, Processes: []run.ProcessFigures{p}}
}

func conflicted(hottest uint64) *run.Figures {
	return both(func(f *run.Figures, w *run.Work) {
		w.Agents, w.Rollback, w.Messages = 400*ms, 150*ms, 300*ms
		w.Speculated, w.Undone, w.SpeculativeWaves, w.SafeWaves, w.InSafeWaves = 1e6, 2e5, 5000, 0, 0
		f.Rollbacks = run.Blame{Total: 1000, Variables: []run.Count{{Name: "price", N: 900}, {Name: "stock", N: 100}}}
		f.HotItems = []run.Count{{Name: "price[2]", N: hottest}}
	})
}

func TestEachCauseIsToldFromItsSymptoms(t *testing.T) {
	for _, c := range []struct {
		figures *run.Figures
		cause   why.Cause
		words   string
	}{
		{both(func(*run.Figures, *run.Work) {}), why.Agents, "90%"},
		{conflicted(800), why.HotVariable, "price caused 90% of the rollbacks, above all price[2]"},
		{conflicted(3), why.Conflicts, "the variable price"},
		{spread(func(_ *run.Figures, first, _ *run.Work) { first.Agents = 100 * ms }), why.UnevenLoad, "process 1 did 90%"},
		{lone(run.Work{Shared: 900 * ms, Executed: 1e5, SafeWaves: 100, InSafeWaves: 1e5}, false), why.UnevenLoad, "from moment to moment"},
		{lone(run.Work{Executed: 1e6, Speculated: 1000, SpeculativeWaves: 1000}, false), why.Chain, "about 1.0"},
		{lone(run.Work{Executed: 1e7, Speculated: 1e4, SpeculativeWaves: 20}, true), why.LightWork, "100ns"},
		{spread(func(f *run.Figures, first, second *run.Work) {
			first.Agents, second.Agents, first.SafeWaves, second.SafeWaves = 300*ms, 10*ms, 1e6, 1e6
			f.Traffic = run.Blame{Total: 10, Ports: []run.Count{{Name: "baton", N: 10}}}
		}), why.Chain, "through the mail baton"},
		{spread(func(_ *run.Figures, first, second *run.Work) {
			first.Agents, second.Agents, first.Latency, second.Latency = 100*ms, 10*ms, 800*time.Microsecond, ms
		}), why.SlowLink, "800µs"},
		{both(func(_ *run.Figures, w *run.Work) { w.Agents, w.Messages = 500*ms, 450*ms }), why.Traffic, "45%"},
		{both(func(f *run.Figures, _ *run.Work) { f.Running = 3 * time.Second }), why.Fences, "67%"},
		{both(func(f *run.Figures, w *run.Work) { w.Agents, f.Processes[1].Cores = 450*ms, 1 }), why.FewCores, "more threads than"},
	} {
		a := why.Of(c.figures, run.Config{})
		if a.Cause != c.cause || !strings.Contains(a.Findings[0].Text, c.words) || a.Findings[0].Try == "" {
			t.Errorf("want %s with %q, got %+v", c.cause, c.words, a.Findings)
		}
		for _, p := range a.Processes {
			if sum := p.Agents + p.Waiting + p.Messages + p.Rollback + p.Fences; math.Abs(sum-c.figures.Running.Seconds()) > 1e-9 {
				t.Errorf("%s: the times of %+v add up to %g", c.cause, p, sum)
			}
		}
	}
}

func TestAGatheredRunIsJudgedByWhatItMetWhileSpread(t *testing.T) {
	f := both(func(_ *run.Figures, w *run.Work) { w.Agents, w.Latency = 50*ms, 900*time.Microsecond })
	f.IsSpread, f.Running, f.Processes[1].StandsBy = false, 10*time.Second, true
	f.Processes[0].Gathered = run.Work{Advancing: 9 * time.Second, Agents: 9 * time.Second, Executed: 1e8}
	var text strings.Builder
	if a := why.Of(f, run.Config{}); a.Print(&text) != nil || a.Cause != why.SlowLink || !strings.Contains(text.String(), "stands by") {
		t.Error(text.String())
	}
}

func TestARunThatHasNotBegunHasAnAccount(t *testing.T) {
	f := &run.Figures{Processes: []run.ProcessFigures{{Threads: 2, Cores: 2, ByThread: make([]time.Duration, 2)}}}
	if a := why.Of(f, run.Config{}); a.Cause != why.ShortRun || a.Load.Evenness != 1 {
		t.Errorf("%+v", a)
	}
}
