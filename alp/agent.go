package alp

import (
	"math/bits"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/mailbox"
)

// agent is the kernel's record of a living agent, or of one that is dead or unborn
// but has history or mail.
type agent struct {
	id vt.ID
	// due is when it next needs attention. An event in an agenda counts only if it agrees.
	due  vt.Instant
	core model.Core
	// past is its newest live entry, or failing that its first undone one.
	past   entryID
	status status
	// waits names the queue that it is in.
	waits waiting
	// won says that its claim has succeeded. If it is unset, the store knows.
	won bool
	// cancelling says that some of its entries are undone.
	cancelling bool
}

// status is a set of facts about an agent.
type status uint8

const (
	alive status = 1 << iota
	// newborn has its first state, and is due for its birth.
	newborn
	// expected may have a birth among its mail.
	expected
	// halted follows a fault. evicted is final, and nothing rolls it back.
	halted
	evicted
	// paused has begun a safe activation that waits for answers, and inquiring has one that will start again.
	paused
	inquiring
	// indexed can be found by its id.
	indexed

	// undoable is the facts that a rollback restores.
	undoable = alive | newborn | halted
)

func (ag *agent) is(s status) bool { return ag.status&s != 0 }

// take records what an activation has left in its frame. The agent's next instant is left for later,
// since its own mail has a say, unless it has a claim to hear about.
func (ag *agent) take(f *model.Frame) {
	ag.core, ag.due, ag.won = f.Core, f.At+1, false
	ag.status = ag.status&^(undoable|paused) | alive
}

// active reports whether timers and mail wake the agent.
func (ag *agent) active() bool { return ag.status&(alive|halted) == alive }

// pageSlots is the most agents in a page. A set of them is a word.
const pageSlots = 64

// slot is where an agent lies: its page's number, above six bits for its index there.
type slot int32

const noSlot slot = -1

func (s slot) page() int32 { return int32(s >> 6) }
func (s slot) index() int  { return int(s & (pageSlots - 1)) }
func (s slot) bit() uint64 { return 1 << s.index() }

func slotAt(page int32, index int) slot { return slot(page)<<6 | slot(index) }

// members is a set of those in a page.
type members = uint64

func firstOf(set members) int { return bits.TrailingZeros64(set) & (pageSlots - 1) }

// page holds agents of one kind, with their states and their mail side by side.
type page struct {
	// agents is a slice, since checking a pointer to an array for nil would load its first
	// line, which is a cache miss of its own.
	agents []agent
	// first is where they begin, and states where their states do.
	first, states raw.Pointer
	// These repeat what the kind says of its state, which lies two pointers away.
	stateSize int
	flat      bool
	// boxes has the agents' boxes of waking mail, and then those of each polled port.
	// It is nil while no mail can come.
	boxes [][pageSlots]mailbox.Box
	kind  *model.Kind
	// used is the slots that are taken, out of all.
	used, all members
	number    int32
	// district says roughly where its agents are, among those of its kind.
	district int32
	// offered says that the page is listed as having room, or is being filled.
	offered bool
	// periodic says that its kind has a period and a step, and takes no turns.
	periodic bool
}

// moveStates gives the page new memory for its states. One of them is left in the old, and is zero in the new.
func (p *page) moveStates(left int) {
	t := p.kind.State
	moved := t.Allocate(bits.OnesCount64(p.all))
	for set := p.all &^ (1 << left); set != 0; set &= set - 1 {
		t.Assign(t.Element(moved, firstOf(set)), seat{p, firstOf(set)}.state())
	}
	p.states = moved
}

// seat is where an agent lies, as a slot is, but with its page at hand.
type seat struct {
	page  *page
	index int
}

func (s seat) slot() slot         { return slotAt(s.page.number, s.index) }
func (s seat) agent() *agent      { return (*agent)(raw.Add(s.page.first, s.index*raw.SizeOf[agent]())) }
func (s seat) state() raw.Pointer { return raw.Add(s.page.states, s.index*s.page.stateSize) }

// box is one of the agent's. Number 0 has its waking mail.
func (s seat) box(number uint8) *mailbox.Box {
	return (*mailbox.Box)(raw.Add(raw.First(s.page.boxes), (int(number)*pageSlots+s.index)*raw.SizeOf[mailbox.Box]()))
}

// boxes ranges over all of them.
func (s seat) boxes(yield func(*mailbox.Box) bool) {
	for number := range s.page.boxes {
		if !yield(s.box(uint8(number))) {
			return
		}
	}
}

// wakes is the instant of the agent's next activation.
func (s seat) wakes() vt.Instant {
	ag := s.agent()
	switch {
	case ag.is(newborn | paused):
		return ag.due
	case !ag.active():
		return s.birth()
	case ag.core.Claim != 0:
		return ag.due
	case s.page.boxes == nil:
		return ag.core.Timer
	}
	return min(ag.core.Timer, s.box(0).Next())
}

// birth is the instant at which an agent that is not alive will be.
func (s seat) birth() vt.Instant {
	ag := s.agent()
	if ag.status&(expected|halted) != expected {
		return vt.Never
	}
	at := s.box(0).NextOn(model.BirthPort)
	if at == vt.Never {
		ag.status &^= expected
	}
	return at
}
