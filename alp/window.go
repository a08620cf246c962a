package alp

import (
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/prefetch"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// The window narrows while more than one turn in crowded must be taken again, and widens
// while fewer than one in roomy must. If more than one in hopeless must in the narrowest,
// the lanes rest for a number of windows that grows each time.
const (
	roomy, crowded, hopeless = 64, 16, 3
	widest                   = 8 // stretches for each lane
	firstRest, longestRest   = 8, 4096
)

// window is some stretches of the order that the lanes share. Each lane tries the turns of
// a stretch on the world as it was when the window opened, and notes what they read and
// change. One lane then goes through them all in order. If nothing that a turn read has
// been changed since, its changes are made. Otherwise it is rolled back and taken again.
//
// So every turn that is tried sees a world that another order could have given it.
type window struct {
	*turns
	// width is the stretches for each lane, less one.
	width      int
	rest, next int

	// first is the stretch of attempts[0]. While they are being settled, current is the
	// attempt and position the turn that this has reached.
	first             int
	attempts          []attempt
	settling          bool
	current, position int
	changed           model.Changed
	// tryStretch is made once, so that a window allocates nothing.
	tryStretch func(lane, task int)
}

// attempt is what came of trying a stretch.
type attempt struct {
	seats []seat
	// trials and before are by seat.
	trials []trial
	before []before
	// The rest is for all the turns, one after another.
	footprints []model.Footprint
	effects    []model.Effect
	data       []byte
	states     []byte
	// deep has the states that are not flat, by seat.
	deep []savedState
	_    vt.Apart
}

// trial is how a turn ended, and where its parts of the attempt do.
type trial struct {
	footprints, effects uint32
	outcome             outcome
}

type outcome uint8

const (
	survived outcome = iota
	died
	// untried has changed nothing, and must be taken on the final values.
	untried
)

// before is how to roll a turn back, and where its data starts.
type before struct {
	cell        vt.Key
	counts      [model.Queries]uint32
	state, data int
}

func (w *window) init(t *turns) {
	w.turns = t
	w.tryStretch = func(lane, task int) { w.try(t.lanes[lane], w.first+task, &w.attempts[task]) }
}

func (w *window) stretches() int { return (w.width + 1) * len(w.lanes) }

// resting counts a window, and reports whether it is to be left to one lane.
func (w *window) resting() bool {
	w.rest = max(w.rest-1, 0)
	return w.rest > 0
}

// run has the lanes share some stretches of about n turns.
func (w *window) run(first, count, n int) {
	w.first, w.attempts = first, resized(w.attempts, count)
	w.Team.Share(count, w.tryStretch)
	w.adapt(w.settle(), n)
}

func (w *window) adapt(retaken, turns int) {
	switch {
	case retaken*hopeless > turns && w.width == 0:
		w.next = min(max(2*w.next, firstRest), longestRest)
		w.rest = w.next
	case retaken*crowded > turns:
		w.width /= 2
	case retaken*roomy < turns:
		w.width, w.next = min(w.width+1, widest-1), 0
	}
}

// try has a lane run the turns of a stretch, and change nothing but their own agents.
func (w *window) try(l *lane, stretch int, at *attempt) {
	f := l.plain.frame
	at.seats = l.scratch.sorter.sort(&w.lineup, stretch, &w.agents, at.seats)
	at.trials = resized(at.trials, len(at.seats))
	at.before = resized(at.before, len(at.seats))
	at.effects, at.data, at.states = at.effects[:0], at.data[:0], at.states[:0]
	f.Stage, f.View.Watching, f.View.Footprints = nil, true, at.footprints[:0]
	for i, s := range at.seats {
		w.lookAhead(at.seats, i)
		outcome := untried
		if s.agent().due == w.at {
			w.begin(l.plain, s)
			outcome = at.try(l, i)
		}
		at.trials[i] = trial{uint32(len(f.View.Footprints)), uint32(len(at.effects)), outcome}
	}
	at.footprints = f.View.Footprints
	f.View.Watching, f.Logging, f.View.Footprints = false, false, nil
}

// try runs the turn that a lane has begun, and keeps its effects.
func (at *attempt) try(l *lane, i int) outcome {
	x, b := l.plain, &at.before[i]
	f, t := x.frame, x.page.kind.State
	b.cell = f.Core.Cell
	b.state = len(at.states)
	b.data = len(at.data)
	f.Logging = !t.Flat
	if t.Flat {
		at.states = append(at.states, t.Memory(x.state())...)
		f.Run(x.state())
	} else {
		at.deep = slices.Grow(at.deep[:0], len(at.seats))[:len(at.seats)]
		at.deep[i].save(x)
		f.Run(x.state())
		at.deep[i].takeUndo(f)
	}
	if f.Abandoned || f.Fault != nil || f.Stopped {
		at.restoreState(i)
		return untried
	}
	b.counts = f.Counts
	l.update(x)
	l.reschedule(x.seat)
	if len(f.Out.Effects) > 0 {
		at.effects = append(at.effects, f.Out.Effects...)
		at.data = append(at.data, f.Out.Data...)
	}
	if f.Died {
		return died
	}
	return survived
}

func (at *attempt) restoreState(i int) {
	s := at.seats[i]
	if t := s.page.kind.State; t.Flat {
		copy(t.Memory(s.state()), at.states[at.before[i].state:])
	} else {
		at.deep[i].restore(s, vt.Never, nil)
	}
}

// rollBack undoes a turn that was tried.
func (w *window) rollBack(at *attempt, i int) {
	ag, b := at.seats[i].agent(), &at.before[i]
	at.restoreState(i)
	ag.core.Timer, ag.core.Cell, ag.due = w.at, b.cell, w.at
	ag.status |= alive
	w.own.ledger.Uncount(&b.counts)
	w.stats.Count[run.Rollbacks]++
	w.stats.Count[run.Undone]++
	at.trials[i].outcome = untried
}

// settle makes the turns of the window final, and counts those that it had to take again.
func (w *window) settle() (retaken int) {
	stage := w.sink.stage
	w.own.plain.frame.Stage, stage.Changed, w.settling = stage, &w.changed, true
	w.own.ledger.Last = w.at
	for w.current = range w.attempts {
		if next := w.current + 1; next < len(w.attempts) {
			w.attempts[next].prefetch()
		}
		retaken += w.settleStretch(&w.attempts[w.current])
	}
	stage.Changed, w.settling = nil, false
	clear(w.changed[:])
	return retaken
}

// prefetch asks for what settling reads, most of which another core has just written.
func (at *attempt) prefetch() {
	prefetch.Slice(at.trials)
	prefetch.Slice(at.footprints)
	prefetch.Slice(at.effects)
	prefetch.Slice(at.data)
}

func (w *window) settleStretch(at *attempt) (retaken int) {
	var previous trial
	for i := 0; i < len(at.trials) && !w.failed(); i++ {
		tried := at.trials[i]
		footprints, effects := at.footprints[previous.footprints:tried.footprints], at.effects[previous.effects:tried.effects]
		w.lookAheadOfChanges(at.effects[previous.effects:], len(effects))
		previous = tried
		spoilt := w.changed.Meets(footprints)
		if !spoilt && len(effects) == 0 && tried.outcome == survived {
			continue
		}
		w.position = i
		if spoilt && tried.outcome != untried {
			w.rollBack(at, i)
		}
		if at.trials[i].outcome == untried {
			retaken++
			w.take(at.seats[i])
		} else {
			w.keep(at.seats[i], effects, at.data[at.before[i].data:], tried.outcome == died)
		}
	}
	return retaken
}

// keep takes the steps of lane.finish that a turn put off when it was tried.
func (w *window) keep(s seat, effects []model.Effect, data []byte, died bool) {
	l := w.own
	w.begin(l.plain, s)
	l.carryOut(l.plain, effects, data, &w.sink)
	if died {
		l.commitEnd(s, w.at, ending{died: true})
	}
	w.sendPosts(effects, data)
}

// forestall rolls back the turn of an agent that is being killed, if that has been tried
// but comes later.
func (w *window) forestall(victim seat) {
	turns := victim.page.kind.Turns
	if !w.settling || turns == nil || turns.Round != w.at.Round() {
		return
	}
	stretch, _ := w.lineup.locate(w.lineup.rankOf(victim))
	number := stretch - w.first
	if number < w.current || number >= len(w.attempts) {
		return
	}
	at := &w.attempts[number]
	i := slices.Index(at.seats, victim)
	if i >= 0 && (number > w.current || i > w.position) && at.trials[i].outcome != untried {
		w.rollBack(at, i)
	}
}
