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
	place       vt.Key
	counts      [model.Queries]uint32
	state, data int
}

func (w *window) stretches(lanes int) int { return (w.width + 1) * lanes }

// resting counts a window, and reports whether it is to be left to one lane.
func (w *window) resting() bool {
	w.rest = max(w.rest-1, 0)
	return w.rest > 0
}

// runWindow runs some stretches of about n turns, on all lanes if that is worth it.
func (a *ALP) runWindow(kind *model.Kind, first, count, n int) {
	w := &a.turns.window
	if !a.Team.BeginTurns(sortOfWave(kind, a.turns.at), n) {
		a.own.takeTurns(first, count)
		a.Team.End()
		return
	}
	if w.tryStretch == nil {
		w.tryStretch = func(lane, task int) { a.lanes[lane].try(w.first+task, &w.attempts[task]) }
	}
	w.first, w.attempts = first, resized(w.attempts, count)
	a.Team.Share(count, w.tryStretch)
	w.adapt(a.own.settle(), n)
	a.Team.End()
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

// try runs the turns of a stretch, and changes nothing but their own agents.
func (l *lane) try(stretch int, at *attempt) {
	f := l.frame
	at.seats = l.sorter.sort(&l.alp.turns.lineup, stretch, &l.alp.agents, at.seats)
	at.trials = resized(at.trials, len(at.seats))
	at.before = resized(at.before, len(at.seats))
	at.effects, at.data, at.states = at.effects[:0], at.data[:0], at.states[:0]
	f.Stage, f.View.Watching, f.View.Footprints = nil, true, at.footprints[:0]
	for i, s := range at.seats {
		l.lookAhead(at.seats, i)
		outcome := untried
		if l.beginTurn(s) {
			outcome = l.tryTurn(at, i)
		}
		at.trials[i] = trial{uint32(len(f.View.Footprints)), uint32(len(at.effects)), outcome}
	}
	at.footprints = f.View.Footprints
	f.View.Watching, f.Logging, f.View.Footprints = false, false, nil
}

func (l *lane) tryTurn(at *attempt, i int) outcome {
	f, b := l.frame, &at.before[i]
	b.place = f.Core.Cell
	b.state = len(at.states)
	b.data = len(at.data)
	t := f.Kind.State
	f.Logging = !t.Flat
	if t.Flat {
		at.states = append(at.states, t.Memory(l.state())...)
		f.Run(l.state())
	} else {
		at.deep = slices.Grow(at.deep[:0], len(at.seats))[:len(at.seats)]
		at.deep[i].save(l.activation)
		f.Run(l.state())
		at.deep[i].takeUndo(f)
	}
	if f.Abandoned || f.Fault != nil || f.Stopped {
		at.restoreState(i)
		return untried
	}
	l.count(f)
	b.counts = f.Counts
	l.endTurn()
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
		copy(t.Memory(s.page.state(s.place)), at.states[at.before[i].state:])
	} else {
		at.deep[i].restore(s.page, s.place, vt.Never, nil)
	}
}

// rollBack undoes a turn that was tried.
func (at *attempt) rollBack(a *ALP, i int) {
	s, b := at.seats[i], &at.before[i]
	at.restoreState(i)
	ag := &s.page.agents[s.place]
	ag.core.Timer, ag.core.Cell, ag.due = a.turns.at, b.place, a.turns.at
	ag.status |= alive
	a.own.ledger.Activations--
	for query, n := range &b.counts {
		a.own.ledger.Queries[query] -= uint64(n)
	}
	a.Count[run.Rollbacks]++
	a.Count[run.Undone]++
	at.trials[i].outcome = untried
}

// settle makes the turns of the window final, and counts those that it had to take again.
func (l *lane) settle() (retaken int) {
	t := l.alp.turns
	w := &t.window
	l.frame.Stage, t.stage.Changed, w.settling = t.stage, &w.changed, true
	for w.current = range w.attempts {
		if next := w.current + 1; next < len(w.attempts) {
			w.attempts[next].prefetch()
		}
		retaken += l.settleStretch(&w.attempts[w.current])
	}
	t.stage.Changed, w.settling = nil, false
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

func (l *lane) settleStretch(at *attempt) (retaken int) {
	t := l.alp.turns
	var previous trial
	for i := 0; i < len(at.trials) && l.fault == nil; i++ {
		tried := at.trials[i]
		footprints, effects := at.footprints[previous.footprints:tried.footprints], at.effects[previous.effects:tried.effects]
		l.alp.lookAheadOfChanges(at.effects[previous.effects:], len(effects))
		previous = tried
		spoilt := t.window.changed.Meets(footprints)
		if !spoilt && len(effects) == 0 && tried.outcome == survived {
			continue
		}
		t.window.position = i
		s := at.seats[i]
		if spoilt && tried.outcome != untried {
			at.rollBack(l.alp, i)
		}
		if at.trials[i].outcome == untried {
			retaken++
			l.takeTurn(s)
			continue
		}
		if tried.outcome == died {
			l.noteDeath(s)
		}
		l.concludeTurn(s, effects, at.data[at.before[i].data:])
	}
	return retaken
}

// forestall rolls back the turn of an agent that is being killed, if that has been tried
// but comes later.
func (w *window) forestall(a *ALP, victim seat) {
	turns := victim.page.kind.Turns
	if !w.settling || turns == nil || turns.Round != a.turns.at.Round() {
		return
	}
	stretch, _ := a.turns.lineup.locate(a.turns.lineup.placeOf(victim.page, victim.place))
	number := stretch - w.first
	if number < w.current || number >= len(w.attempts) {
		return
	}
	at := &w.attempts[number]
	i := slices.Index(at.seats, victim)
	if i >= 0 && (number > w.current || i > w.position) && at.trials[i].outcome != untried {
		at.rollBack(a, i)
	}
}
