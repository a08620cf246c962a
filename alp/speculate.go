package alp

import (
	"sync/atomic"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/ssv"
)

// An agent has at most so many activations in one speculative wave, lest it run far ahead of the others.
const mostInWave = 16

// A speculative activation that makes more searches is held, since every late write is checked against them.
const mostSearches = 256

// speculation is all that a speculative activation can touch. It is a model.Source.
//
// Such an activation can see a world that could not exist, and then never return. So it works on
// a copy of the state, and reaches all else through its frame's gate: the ALP can leave it behind
// at any moment.
type speculation struct {
	*activation
	// copies has room for a state of each kind, and copy is the one in use.
	copies [vt.MaxKinds]raw.Pointer
	copy   raw.Pointer
	// polled is a copy of its mail, which is valid until the next poll.
	polled  []model.Mail
	tickets uint64
	// undoable says that it may be left behind, which it may not in a relaxed mode.
	undoable atomic.Bool
}

// readyToSpeculate gives the lane a speculation, unless it has one. It has none after it has left one behind.
func (l *lane) readyToSpeculate() {
	x := l.speculation.Load()
	if x == nil {
		x = &speculation{activation: newActivation(l)}
		x.speculative = true
		view := &x.frame.View
		view.Source, view.Watching, view.Halt = x, true, x.halt
		l.speculation.Store(x)
	}
	if undoable := !l.relaxed(); x.undoable.Load() != undoable {
		x.undoable.Store(undoable)
	}
}

// speculate runs an agent's activations of a speculative wave. An agent that has changed an item waits for the next,
// which will let it see the change.
func (l *lane) speculate(s seat) {
	ag := s.agent()
	if l.inRanks() && !l.turning.enrol(s) {
		return
	}
	if !l.isDue(ag) {
		l.passOver(s)
		return
	}
	l.window.changed = false
	for n := 0; l.isDue(ag); n++ {
		switch {
		case n == mostInWave || l.window.changed || !l.hasRoom():
			l.remind(s, ag.due)
			return
		case ag.past == 0 || !l.mayCancel || !l.onlyCancels(s):
			l.try(s)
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

// try runs an activation that is not safe, and enters it in the history.
func (l *lane) try(s seat) {
	x := l.speculation.Load()
	f, t := &x.frame, s.page.kind.State
	l.sampler.due()
	l.beginCarefully(x.activation, s)
	f.View.Footprints, f.Logging, f.Counts = f.View.Footprints[:0], !t.Flat, model.Counts{}
	x.before.bytes, x.searches = x.before.bytes[:0], x.searches[:0]
	if !t.Flat {
		x.before.save(x.activation)
	}
	if !l.runAhead(x) {
		return
	}
	if !t.Flat {
		t.Assign(s.state(), x.copy)
		x.before.takeUndo(f)
	}
	if l.isDueTurn(x.at) && !f.Abandoned {
		x.holding = mailsItself(f)
		l.leftovers.turns = append(l.leftovers.turns, takenTurn{x.at, f.ID})
	}
	if f.Abandoned || x.holding {
		l.setAside(x.activation, &x.before)
		return
	}
	id := l.scribe.enter(x.activation, &x.before)
	if t.Flat {
		raw.Copy(s.state(), x.copy, t.Size)
	}
	if len(f.View.Footprints) > 0 {
		l.readers.Note(ssv.Reader{At: x.at, Tag: int32(id)}, f.View.Footprints)
	}
	for _, s := range x.searches {
		l.readers.NoteSearch(ssv.Reader{At: x.at, Tag: int32(id)}, s.Index, s.Bounds)
	}
	if x.inquiry != nil {
		x.inquiry.entry = id
	}
	l.finish(x.activation, l.window.readyFor(x.activation))
	if x.sampled {
		l.sampler.effects(l.core, f)
	}
}

// runAhead calls the agent's handlers on a copy of its state, and reports whether they came back.
func (l *lane) runAhead(x *speculation) bool {
	f, kind, at, opened := &x.frame, x.page.kind, x.at, x.openMail(x.agent())
	if x.copies[kind.Index] == nil {
		x.copies[kind.Index] = kind.State.Allocate(1)
	}
	x.copy = x.copies[kind.Index]
	if t := kind.State; t.Flat {
		raw.Copy(x.copy, x.state(), t.Size)
	} else {
		t.Assign(x.copy, x.state())
	}
	if !opened {
		return true
	}
	if f.Mailed {
		x.keepWoke()
	}
	if l.Invoke == nil {
		x.tickets++
		f.Gate.Admit(x.tickets)
		f.Run(x.copy)
		f.Gate.Enter()
		return true
	}
	overrun := l.Invoke(f, x.copy, l.relaxed())
	switch {
	case overrun == nil:
		return true
	case l.relaxed():
		l.speculation.Store(nil)
		l.readyToSpeculate()
		l.evict(x.seat, at, overrun)
	default:
		kind.State.Detach(x.copy)
		l.recover()
	}
	return false
}

// Speculating names the speculative activation whose own code a lane is running, or is zero.
// It may be called on any goroutine.
func (a *ALP) Speculating(lane int) (ticket uint64) {
	if x := a.core.lanes[lane].speculation.Load(); x != nil && x.undoable.Load() {
		return x.frame.Gate.Ticket()
	}
	return 0
}

// ShutOut gives up on a speculative activation, and reports whether it was still running. It may
// be called on any goroutine, which then takes over the lane and calls Recover. The goroutine
// that ran the activation exits if that ever returns.
func (a *ALP) ShutOut(lane int, ticket uint64) bool {
	x := a.core.lanes[lane].speculation.Load()
	if x == nil || !x.frame.Gate.Shut(ticket) {
		return false
	}
	x.page.kind.State.Detach(x.copy)
	return true
}

// Recover undoes the activation that was shut out, and holds its agent until it is safe. The
// lane does no more in this wave. If its goroutine was the ALP's own, Resume must follow.
func (a *ALP) Recover(lane int) {
	l := a.core.lanes[lane]
	l.recover()
	l.allowance, l.interrupted = allowance{}, true
}

// Resume closes a wave whose goroutine has been left behind, once the other lanes are done with it.
func (a *ALP) Resume() { a.window.close() }

func (l *lane) recover() {
	x := l.speculation.Swap(nil)
	l.readyToSpeculate()
	x.before.undo, x.holding = x.frame.Undo, true
	l.setAside(x.activation, &x.before)
}

func (x *speculation) halt() {
	x.frame.Gate.Enter()
	x.hold()
}

func (x *speculation) Read(key vt.Key) []byte {
	x.frame.Gate.Enter()
	value := x.activation.Read(key)
	x.frame.Gate.Leave()
	return value
}

func (x *speculation) ReadRun(runs [][]byte, key vt.Key, n int) [][]byte {
	x.frame.Gate.Enter()
	runs = x.activation.ReadRun(runs, key, n)
	x.frame.Gate.Leave()
	return runs
}

func (x *speculation) Won(key vt.Key) bool {
	x.frame.View.Watch(key)
	x.frame.Gate.Enter()
	won := x.activation.Won(key)
	x.frame.Gate.Leave()
	return won
}

func (x *speculation) Complete() bool {
	x.frame.Gate.Enter()
	complete := x.activation.Complete()
	x.frame.Gate.Leave()
	return complete
}

func (x *speculation) Search(s model.Search) []model.Entry {
	x.frame.Gate.Enter()
	if len(x.searches) >= mostSearches {
		x.hold()
	}
	found := x.activation.Search(s)
	x.frame.Gate.Leave()
	return found
}

func (x *speculation) Hold() {
	x.frame.Gate.Enter()
	x.activation.Hold()
	x.frame.Gate.Leave()
}

func (x *speculation) Poll(port uint8) []model.Mail {
	x.frame.Gate.Enter()
	x.polled = append(x.polled[:0], x.activation.Poll(port)...)
	x.frame.Gate.Leave()
	return x.polled
}
