package alp

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// This is how a speculative activation that does not return is left behind, and the gate that allows that.

// A speculative activation that makes more searches is held, since every late write is checked against them.
const mostSearches = 256

// giveUp leaves behind an activation that has overrun the watchdog's budget.
func (x *speculation) giveUp(at vt.Instant, overrun *model.Fault) {
	l := x.lane
	x.page.kind.State.Detach(x.memory)
	l.speculation.Store(nil)
	l.readyToSpeculate()
	if !l.relaxed() {
		x.takeBack()
		return
	}
	x.page.moveStates(x.index)
	x.before.undo = x.frame.Undo
	x.saved().restoreState(x.seat)
	l.evict(x.seat, at, overrun)
}

// takeBack undoes an activation that has been left behind, and holds its agent until it is safe. No lane is at work.
func (x *speculation) takeBack() {
	x.page.moveStates(x.index)
	for box := range x.boxes {
		box.Move()
	}
	x.before.undo, x.holding = x.frame.Undo, true
	x.lane.setAside(&x.activation, x.saved())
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
	x.page.kind.State.Detach(x.memory)
	return true
}

// Recover has the lane do no more in this wave, whose close takes back the activation that was shut out.
// If the lane's goroutine was the ALP's own, Resume must follow.
func (a *ALP) Recover(lane int) {
	l := a.core.lanes[lane]
	l.allowance, l.leftBehind = allowance{}, l.speculation.Swap(nil)
	l.readyToSpeculate()
}

// Resume closes a wave whose goroutine has been left behind, once the other lanes are done with it.
func (a *ALP) Resume() { a.window.close() }

func (x *speculation) halt() {
	x.frame.Gate.Enter()
	x.hold()
}

func (x *speculation) Read(key vt.Key) []byte {
	if l := x.lane; !x.sampled && !l.mayMiss { // like a read of the shelves, this needs no gate
		if value, ok := l.readers.Settled(key); ok {
			return value
		}
	}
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
	mails := x.activation.Poll(port)
	x.frame.Gate.Leave()
	return mails
}
