package alp

import (
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/mailbox"
	"github.com/warptree/warptree/ssv"
)

// activation is one in progress, and the model.Source through which it perceives the world.
type activation struct {
	alp   *ALP
	frame *model.Frame
	page  *page
	place int
	agent *agent
	// at is its instant, or its place if it is a turn in an ALP that is not alone.
	at vt.Instant

	polls []poll
	// before is the state to go back to, if the activation is safe but can be abandoned.
	before  savedState
	scratch ssv.Scratch
	// reader is how to find the activation again, if it is speculative.
	reader      ssv.Reader
	speculative bool
	// reads counts the readers that it has left.
	reads int
	// sampled has its accesses noted for migration.
	sampled bool
	// missed and holding are why it is being abandoned.
	missed, holding bool
	// pause, if set, waits for a reply in place of abandoning it.
	pause func()
}

// poll is a look into a box of polled mail.
type poll struct {
	box uint8
	// before is where the box's pointer was; mails is valid during the activation.
	before vt.Instant
	mails  []model.Mail
}

func newActivation(a *ALP) *activation {
	x := &activation{alp: a}
	x.frame = model.NewFrame(a.Spec, x)
	return x
}

func (x *activation) slot() slot         { return slotAt(x.page.number, x.place) }
func (x *activation) state() raw.Pointer { return x.page.state(x.place) }

func (x *activation) box(number uint8) *mailbox.Box { return x.page.box(number, x.place) }

// begin turns to an agent, at the instant when it is due. It changes nothing of the agent's.
func (x *activation) begin(pg *page, place int) {
	ag, f := &pg.agents[place], x.frame
	if x.page != pg {
		x.page, f.Kind = pg, pg.kind
	}
	x.place, x.agent, x.at = place, ag, ag.due
	x.polls = x.polls[:0]
	f.ID, f.At, f.Core = ag.id, ag.due, ag.core
	f.Born, f.Mailed = ag.is(newborn), false
}

// run opens the agent's mail and calls its handlers.
func (x *activation) run() {
	if x.page.boxes == nil || x.openMail() {
		x.frame.Run(x.state())
	}
}

// openMail reads the waking mail of the instant. If that shows two agents with one
// id, it fails the activation and reports false.
func (x *activation) openMail() bool {
	box, f := x.box(0), x.frame
	if box.Next() > f.At {
		return true
	}
	f.Woke = box.Read(f.At)
	for i := range f.Woke {
		switch m := &f.Woke[i]; {
		case m.Port != model.BirthPort:
			f.Mailed = true
		case x.agent.is(alive) || f.Born:
			f.Refuse(f.Spec.Collision(f.ID, f.At))
			return false
		default:
			f.Born = true
			f.Kind.SetState(x.state(), m.Body())
		}
	}
	return true
}

// end gives the agent what its handlers have made of it. Its next instant is left
// for later, since its own mail has a say, unless it has a claim to hear about.
func (x *activation) end() {
	ag, f := x.agent, x.frame
	ag.core, ag.due = f.Core, f.At+1
	ag.won, ag.misses = false, 0
	ag.status &^= undoable | midway
	if !f.Died {
		ag.status |= alive
	}
	if f.Fault != nil {
		ag.status |= halted
	}
}

// forgetMail drops what a safe activation has read, and returns how much that was.
func (x *activation) forgetMail() (n int) {
	f := x.frame
	if f.Mailed || f.Born {
		n = x.box(0).Forget(f.At)
	}
	for i := range x.polls {
		n += x.box(x.polls[i].box).Forget(f.At)
	}
	return n
}

// savedState is an agent's state before an activation. What its undo-logged containers
// held is not copied: handles say where that is, and undo how to bring it back.
type savedState struct {
	bytes   []byte
	handles []raw.Pointer
	undo    []func()
}

func (s *savedState) save(x *activation) {
	t := x.page.kind.State
	if t.Flat {
		s.bytes = append(s.bytes[:0], t.Memory(x.state())...)
		return
	}
	s.handles = s.handles[:0]
	s.bytes = t.Save(s.bytes[:0], x.state(), &s.handles)
}

// takeUndo moves a frame's undo log here.
func (s *savedState) takeUndo(f *model.Frame) {
	s.forgetUndo()
	if len(f.Undo) > 0 {
		s.undo, f.Undo = f.Undo, s.undo
	}
}

func (s *savedState) forgetUndo() {
	clear(s.undo)
	s.undo = s.undo[:0]
}

// restore puts back an agent's state and its mail, as they were before an activation.
func (s *savedState) restore(pg *page, place int, at vt.Instant, polls []poll) {
	for _, step := range slices.Backward(s.undo) {
		step()
	}
	s.forgetUndo()
	if t := pg.kind.State; t.Flat {
		copy(t.Memory(pg.state(place)), s.bytes)
	} else {
		t.Restore(s.bytes, pg.state(place), s.handles)
	}
	if pg.boxes != nil && pg.box(0, place).Late(at) {
		pg.box(0, place).AntiRead(at - 1)
	}
	for _, p := range polls {
		pg.box(p.box, place).AntiRead(p.before)
	}
}
