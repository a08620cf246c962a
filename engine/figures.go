package engine

import (
	"errors"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/timeline"
	"github.com/warptree/warptree/internal/vt"
)

// A run's figures have the outcomes of so many of its latest trials.
const keptTrials = 3

// Figures reads the gauges of every process, in a run that is Gauged. The caller must not change them.
func (f *Fence) Figures() (*run.Figures, error) {
	l := f.d
	switch {
	case !l.Gauged:
		return nil, errors.New("the run has no gauges")
	case f.figures != nil:
		return f.figures, nil
	}
	answers, err := l.ask(&order{Verb: readGauges})
	if err != nil {
		return nil, err
	}
	all := &run.Figures{
		Time: f.Time, Running: l.own.Running - l.pausedEarlier, IsSpread: l.Config.Sync != run.Sequential && !isGathered(l.layout.Layout), Moves: l.epoch,
		Trials: slices.Clone(l.trials), Turns: l.Spec.HasTurns(), Lookahead: l.Spec.Reach() > 0,
	}
	for _, a := range answers {
		all.Processes = append(all.Processes, a.Figures.Processes...)
		all.CLPs = append(all.CLPs, a.Figures.CLPs...)
		addCulprits(all, &a.Figures.Rollbacks, &a.Figures.Traffic, a.Figures.HotItems)
	}
	slices.SortFunc(all.CLPs, func(a, b run.CLPFigures) int { return a.CLP - b.CLP })
	f.figures = all
	return all, nil
}

// Rested says that a person has held the run at this fence for so long. Its figures leave that out.
func (f *Fence) Rested(d time.Duration) {
	if !f.First {
		f.d.paused += d
	}
}

func addCulprits(to *run.Figures, rollbacks, traffic *run.Blame, hot []run.Count) {
	to.Rollbacks.Merge(rollbacks)
	to.Traffic.Merge(traffic)
	hot = run.MergeCounts(to.HotItems, hot)
	to.HotItems = hot[:min(len(hot), hottestItems)]
}

// noteTrial keeps what came of timing one process against all.
func (l *leader) noteTrial(outcome string) {
	l.trials = append(l.trials[max(len(l.trials)+1-keptTrials, 0):], outcome)
}

func (k *parallel) figures() *run.Figures {
	own, rank := new(run.Figures), k.d.peers.rank
	p := run.ProcessFigures{Threads: len(k.staff), Cores: runtime.NumCPU(), StandsBy: true}
	for _, w := range k.staff {
		g := w.gauge
		p.Gathered.Merge(&g.gathered)
		p.Spread.Merge(&g.spread)
		if k.d.peers.size == 1 {
			p.ByThread = append(p.ByThread, g.gathered.Agents+g.spread.Agents)
		}
		p.Crossings += w.stats.Count[run.Crossings]
		p.Batches += w.stats.Count[run.Batches]
		p.SentBytes += w.stats.Count[run.CrossingBytes]
		p.StandsBy = p.StandsBy && len(w.alps)+len(w.clps) == 0
		addCulprits(own, g.rollbacks.named(g.spec), g.traffic.named(g.spec), g.hottest())
		for _, a := range w.alps {
			p.Agents += uint64(a.Agents())
		}
		for _, c := range w.clps {
			own.CLPs = append(own.CLPs, run.CLPFigures{CLP: int(c.Self), Process: rank, Traffic: c.Traffic, Bytes: c.Store.Bytes()})
		}
	}
	p.Rollbacks = own.Rollbacks.Total
	own.Processes = []run.ProcessFigures{p}
	return own
}

func (k *parallel) moved() (n uint64) {
	for _, w := range k.staff {
		n += w.stats.Count[run.Migrations]
	}
	return n
}

func (k *parallel) tapes() (tapes []*timeline.Tape) {
	for _, w := range k.staff {
		tapes = append(tapes, w.gauge.tape)
	}
	return tapes
}

func (s *sequential) figures() *run.Figures {
	p := run.ProcessFigures{Threads: 1, Cores: runtime.NumCPU(), Gathered: s.work, ByThread: []time.Duration{s.work.Agents}}
	p.Agents = uint64(s.oracle.Agents())
	return &run.Figures{Processes: []run.ProcessFigures{p}}
}

func (s *sequential) moved() uint64 { return 0 }

func (s *sequential) tapes() []*timeline.Tape { return []*timeline.Tape{s.tape} }

// gaugeAdvance is told that the reference has gone from a fence to the next.
func (s *sequential) gaugeAdvance(from vt.Instant, start time.Duration) {
	took, executed := s.now()-start, s.oracle.Ledger().Activations-s.work.Executed
	s.work.Merge(&run.Work{Advancing: took, Agents: took, Executed: executed})
	if s.tape != nil {
		s.tape.Add(timeline.Event{Sort: timeline.Work, Start: start, Took: took, At: from, N: executed})
	}
}

// annals is the tapes of what a process does at fences, in a run that has a Timeline.
type annals struct {
	// clockOffset takes the process's clock to that of rank 0.
	clockOffset time.Duration
	fences      *timeline.Tape
	// Checkpoints are written on other goroutines.
	landmarksMu sync.Mutex
	landmarks   *timeline.Tape
}

func (d *driver) openAnnals() {
	d.fences = timeline.NewTape(d.peers.rank, -1, timeline.MostEvents)
	d.landmarks = timeline.NewTape(d.peers.rank, -1, timeline.MostLandmarks/d.peers.size)
	d.landmarks.Landmarks = true
}

func (d *driver) sharedClock() time.Duration { return d.kernel.now() + d.clockOffset }

// landmark starts a rare event, which ends when the function is told what it counts.
func (d *driver) landmark(sort timeline.Sort, at vt.Time) (end func(n uint64)) {
	if d.Timeline == nil {
		return func(uint64) {}
	}
	start := d.sharedClock()
	return func(n uint64) {
		d.landmarksMu.Lock()
		defer d.landmarksMu.Unlock()
		d.landmarks.Add(timeline.Event{Sort: sort, Start: start, Took: d.sharedClock() - start, At: at.Start(), N: n})
	}
}

// Span starts an event in the run's Timeline, if it has one. Any goroutine may call it, and end, until the last fence is over.
func (f *Fence) Span(sort timeline.Sort) (end func()) {
	endWith := f.d.landmark(sort, f.Time)
	return func() { endWith(0) }
}

// setClocks gives the other processes the time of rank 0, to within half the quickest of a few round trips.
func (l *leader) setClocks() error {
	const roundTrips = 8
	for rank := 1; rank < l.peers.size; rank++ {
		o, quickest := &order{Verb: setClock}, time.Duration(0)
		for trip := range roundTrips {
			sent := l.kernel.now()
			if err := tell(&l.peers, rank, o); err != nil {
				return stranded{err}
			}
			a, err := hear[answer](&l.peers, rank)
			if err != nil {
				return stranded{err}
			}
			if took := l.kernel.now() - sent; trip == 0 || took < quickest {
				quickest, o.ClockOffset = took, sent+took/2-a.Now
			}
		}
	}
	return nil
}

// handInGauges ends a run that is Gauged.
func (f *Fence) handInGauges(r *run.Result) error {
	figures, err := f.Figures()
	if err != nil {
		return err
	}
	r.Figures = new(*figures)
	r.Figures.CLPs = nil
	if f.d.Timeline == nil {
		return nil
	}
	answers, err := f.d.ask(&order{Verb: handInTapes})
	if err != nil {
		return err
	}
	var tapes []*timeline.Tape
	for _, a := range answers {
		tapes = append(tapes, a.Tapes...)
	}
	f.d.Timeline(timeline.Join(tapes, f.d.header.Ledger.Activations))
	return nil
}
