package alp

import (
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/ssv"
)

// activation is one in progress, and the model.Source through which it perceives the world.
type activation struct {
	lane  *lane
	frame model.Frame
	seat
	// at is its instant, or its rank if turns go by rank.
	at vt.Instant

	polls []poll
	// before is the state to go back to, if the activation can be abandoned.
	before  savedState
	scratch ssv.Scratch
	// speculative reads write periods, and others only final values.
	speculative bool
	// undone is the entry that the agent has from when it ran at this instant before, if any.
	undone entryID
	// sampled has its accesses noted for migration.
	sampled bool
	// holding says that it is being abandoned until it is safe.
	holding bool

	// inquiry is nil unless it has asked another LP. Incomplete says that a range has to.
	inquiry    *inquiry
	incomplete bool
	// pause, if set, waits for the answers in place of abandoning it.
	pause func()
	// found is the answer to its latest search, and searches what a speculative one has looked for.
	found    []model.Entry
	searches []model.Search
	// woke is room for a copy of its waking mail, and sole for one that it has taken. Letters is room for those that it sends.
	woke    []model.Mail
	sole    [1]model.Mail
	letters []model.Letter
}

// poll is a look into a box of polled mail.
type poll struct {
	box uint8
	// copied says that mails no longer lies in the box.
	copied bool
	// before is where the box's pointer was; mails is valid during the activation.
	before vt.Instant
	mails  []model.Mail
}

func newActivation(l *lane) *activation {
	x := new(activation)
	x.init(l)
	return x
}

func (x *activation) init(l *lane) {
	x.lane = l
	x.frame.Init(l.Spec, x)
	x.frame.View.Final = l.Store.Final()
}

// shelves is the values that the activation may read in place. Its source hears nothing of those reads.
func (x *activation) shelves() []tile.Shelf {
	l := x.lane
	if x.sampled || x.speculative && !l.alp.window.inPlace || l.Invoke != nil {
		return l.Spec.NoShelves()
	}
	return l.Store.Final()
}

// turnTo chooses the agent of the next activation.
func (x *activation) turnTo(s seat) {
	if x.index = s.index; x.page != s.page {
		x.page, x.frame.Kind = s.page, s.page.kind
	}
}

// begin starts that at the instant when the agent is due. It changes nothing of the agent's.
func (x *activation) begin(ag *agent) {
	f := &x.frame
	x.at, f.ID, f.At, f.Core = ag.due, ag.id, ag.due, ag.core
	f.Born, f.Mailed, f.Told = ag.status&newborn != 0, false, ag.won
	f.Tag = x.page.number<<6 | int32(x.index)
}

// direct gives the activation its lane's journal and room for letters, as far as the lane allows.
func (x *activation) direct() {
	x.frame.Out.Journal = x.lane.directJournal
	if x.letters == nil && x.lane.Spec.HasMail() && !x.lane.Spec.Traced && !x.lane.whenDue {
		x.letters = make([]model.Letter, 0, laneLetters)
	}
	x.frame.Out.Letters = x.letters
}

// indirect has all its effects listed.
func (x *activation) indirect() { x.frame.Out.Journal, x.frame.Out.Letters = nil, nil }

// takeMail is openMail for an activation that will not be undone.
func (x *activation) takeMail(ag *agent) bool {
	x.polls = x.polls[:0]
	box := x.box(0)
	if box.IsEmpty() {
		return true
	}
	if ag.status&(alive|expected) != alive || !box.TakeSole(x.at, &x.sole[0]) {
		return x.openMail(ag)
	}
	x.lane.mails--
	x.frame.Mailed, x.frame.Woke = true, x.sole[:]
	return true
}

// openMail reads the waking mail of the instant. If that shows two agents with one
// id, it fails the activation and reports false.
func (x *activation) openMail(ag *agent) bool {
	if x.page.boxes == nil {
		return true
	}
	f, box := &x.frame, x.box(0)
	x.polls = x.polls[:0]
	if box.Next() > f.At {
		return true
	}
	if f.Rank.IsAftermath() {
		return x.openFates()
	}
	f.Woke = box.Read(f.At)
	if ag.status&(alive|expected) != alive {
		return x.findBirth()
	}
	f.Mailed = true
	return true
}

// findBirth is the rest of openMail, for mail that may have the agent's birth among it.
func (x *activation) findBirth() bool {
	f := &x.frame
	for i := range f.Woke {
		switch m := &f.Woke[i]; {
		case m.Port != model.BirthPort:
			f.Mailed = true
		case x.agent().is(alive) || f.Born:
			f.Refuse(f.Spec.Collision(f.ID, f.At))
			return false
		default:
			f.Born = true
			f.Kind.SetState(x.state(), m.Body())
		}
	}
	return true
}

// keepWoke gives the frame its own copy of the waking mail.
func (x *activation) keepWoke() {
	if len(x.frame.Woke) == 1 {
		x.sole[0], x.frame.Woke = x.frame.Woke[0], x.sole[:]
		return
	}
	x.woke = append(x.woke[:0], x.frame.Woke...)
	x.frame.Woke = x.woke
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
		s.bytes = resized(s.bytes, t.Size)
		raw.Copy(raw.First(s.bytes), x.state(), t.Size)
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

// restore puts back an agent's state and its mail, as they were before an activation, which read its mail at an instant.
func (s *savedState) restore(of seat, at vt.Instant, polls []poll) {
	s.restoreState(of)
	if of.page.boxes != nil && of.box(0).Late(at) {
		of.box(0).AntiRead(at - 1)
	}
	for _, p := range polls {
		of.box(p.box).AntiRead(p.before)
	}
}

func (s *savedState) restoreState(of seat) {
	for _, step := range slices.Backward(s.undo) {
		step()
	}
	s.forgetUndo()
	if t := of.page.kind.State; t.Flat {
		copy(t.Memory(of.state()), s.bytes)
	} else {
		t.Restore(s.bytes, of.state(), s.handles)
	}
}
