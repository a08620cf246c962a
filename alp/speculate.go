package alp

import (
	"sync/atomic"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/ssv"
)

// An agent has at most so many activations in one speculative wave, lest it run far ahead of the others.
const mostInWave = 16

// speculation runs a lane's speculative activations. It is a model.Source.
//
// Such an activation can see a world that could not exist, and then never return. So it reaches the
// engine only through its frame's gate, and the ALP can leave it behind at any moment. It then keeps
// the speculation, and the memory of its agent's state and mail.
type speculation struct {
	activation
	// memory is where the state lay when the activation began.
	memory  raw.Pointer
	tickets uint64
	// undoable says that it may be left behind, which it may not in a relaxed mode.
	undoable atomic.Bool
}

// readyToSpeculate gives the lane a speculation, unless it has one. It has none after it has left one behind.
func (l *lane) readyToSpeculate() {
	x := l.speculation.Load()
	if x == nil {
		x = new(speculation)
		x.init(l)
		x.speculative = true
		view := &x.frame.View
		view.Source, view.Watching, view.Halt = x, true, x.halt
		l.speculation.Store(x)
	}
	if undoable := !l.relaxed(); x.undoable.Load() != undoable {
		x.undoable.Store(undoable)
	}
	x.endCare()
}

// speculateTask runs the lane's task in a speculative wave.
func (l *lane) speculateTask() {
	for l.hasWork() {
		if x := l.speculation.Load(); !x.attempt() {
			x.endCarefully()
			l.putOffIfDue(x.seat)
		}
	}
}

// putOffIfDue leaves the rest of an agent's activations for the next wave.
func (l *lane) putOffIfDue(s seat) {
	if ag := s.agent(); l.isDue(ag) {
		l.remind(s, ag.due)
	}
}

// attempt goes on with the task, and reports false if an activation has panicked.
func (x *speculation) attempt() (done bool) {
	defer func() {
		if f := &x.frame; !done && f.Acting() {
			f.Unwound(recover(), x.memory)
			f.Gate.Enter()
		}
	}()
	for l := x.lane; l.hasWork() && l.speculation.Load() == x; {
		x.step(l.take())
	}
	return true
}

// step runs an agent's activations of the wave. An agent that has changed an item waits for the next,
// which will let it see the change.
func (x *speculation) step(s seat) {
	l, ag := x.lane, s.agent()
	if l.inRanks() && !l.turning.enrol(s) {
		return
	}
	if !l.isDue(ag) {
		l.passOver(s)
		return
	}
	l.window.changed = false
	for n := 0; ; n++ {
		switch {
		case n == mostInWave || l.window.changed || !l.hasRoom():
			l.remind(s, ag.due)
			return
		case l.sampler.due() || l.wary || ag.cancelling || ag.is(inquiring):
			if !x.tryCarefully(s) {
				return
			}
		default:
			x.turnTo(s)
			x.begin(ag)
			if x.save(ag) {
				x.act()
			}
			if x.enter(ag) {
				l.finishPlainly(&x.activation, ag)
			}
		}
		if !l.isDue(ag) {
			return
		}
	}
}

// hasRoom reports whether the lane is within its allowance for the wave.
func (l *lane) hasRoom() bool {
	return l.scribe.entries < l.allowance.entries && l.scribe.bytes+l.scribe.largest <= l.allowance.bytes
}

// allowance is how much history a lane may write in a wave.
type allowance struct {
	entries int
	bytes   int64
}

// save keeps the state of an activation that has begun, and then is openMail.
func (x *speculation) save(ag *agent) bool {
	f, pg := &x.frame, x.page
	x.memory = x.state()
	f.View.Footprints, f.Logging = f.View.Footprints[:0], !pg.flat
	x.polls, x.searches = x.polls[:0], x.searches[:0]
	x.scratch.Reset()
	if pg.flat {
		x.lane.scribe.save(x.memory, pg.stateSize)
	} else {
		x.before.save(&x.activation)
	}
	return pg.boxes == nil || x.box(0).Next() > f.At || x.openMail(ag)
}

// act calls the agent's handlers, during which it may be shut out.
func (x *speculation) act() {
	x.tickets++
	x.frame.Gate.Admit(x.tickets)
	x.frame.Act(x.memory)
	x.frame.Gate.Enter()
}

// enter puts an activation that has run in the history, and reports true, unless it has been abandoned.
func (x *speculation) enter(ag *agent) bool {
	l, f := x.lane, &x.frame
	if f.Logging {
		x.before.takeUndo(f)
	}
	if f.Abandoned || x.holding {
		f.Counts = model.Counts{}
		l.setAside(&x.activation, x.saved())
		return false
	}
	id := l.scribe.enter(&x.activation, ag)
	if len(f.View.Footprints) > 0 {
		l.readers.Note(ssv.Reader{At: x.at, Tag: int32(id)}, f.View.Footprints)
	}
	for _, s := range x.searches {
		l.readers.NoteSearch(ssv.Reader{At: x.at, Tag: int32(id)}, s.Index, s.Bounds)
	}
	if x.inquiry != nil {
		x.inquiry.entry = id
	}
	l.ledger.Take(&f.Counts)
	return true
}

// saved is what save has kept, for an activation that will have no entry.
func (x *speculation) saved() *savedState {
	if !x.page.flat {
		return &x.before
	}
	return &savedState{bytes: x.lane.scribe.saved(x.page.stateSize)}
}

// tryCarefully is the plain rule, of which step has a fast path. It reports false if the activation has been left behind.
func (x *speculation) tryCarefully(s seat) bool {
	l := x.lane
	if l.onlyCancels(s) {
		return true
	}
	x.indirect()
	l.beginCarefully(&x.activation, s)
	switch {
	case !x.save(s.agent()):
	case l.Invoke == nil:
		x.act()
	default:
		if at, overrun := x.at, l.Invoke(&x.frame, x.memory, l.relaxed()); overrun != nil {
			x.giveUp(at, overrun)
			return false
		}
	}
	x.endCarefully()
	return true
}

func (x *speculation) endCarefully() {
	l, f := x.lane, &x.frame
	if l.isDueTurn(x.at) && !f.Abandoned {
		x.holding = mailsItself(f)
		l.leftovers.turns = append(l.leftovers.turns, takenTurn{x.at, f.ID})
	}
	if x.enter(x.agent()) {
		l.finish(&x.activation, l.window.readyFor(&x.activation))
		if x.sampled {
			l.sampler.effects(l.core, f)
		}
	}
	x.endCare()
}

// endCare readies the speculation for the fast path.
func (x *speculation) endCare() {
	l, f := x.lane, &x.frame
	x.direct()
	f.Out.Journal, f.View.Final, f.Rank = nil, x.shelves(), 0
	x.sampled, x.undone = false, 0
	l.window.standing = l.window.standing[:0]
}
