package alp

import (
	"iter"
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
	// past is its place in history.pasts, or zero if it has neither entries nor doubts.
	past   int32
	status status
	// waits names the agenda that it is in.
	waits waiting
	// won is the outcome of its claim, in an ALP that is alone.
	won bool
	// misses counts how often its next activation has had to wait for a tile.
	misses uint8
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
	// midway has begun a safe activation that waits for a reply.
	midway
	// routed gets even this ALP's mail by way of a CLP.
	routed
	// indexed can be found by its id.
	indexed

	// undoable is the facts that a rollback restores.
	undoable = alive | newborn | halted
)

func (ag *agent) is(s status) bool { return ag.status&s != 0 }

// active reports whether timers and mail wake the agent.
func (ag *agent) active() bool { return ag.status&(alive|halted) == alive }

// pageSlots is the most agents in a page. A set of them is a word.
const pageSlots = 64

// slot is where an agent lies: its page's number, above six bits for its place there.
type slot int32

const noSlot slot = -1

func (s slot) page() int32 { return int32(s >> 6) }
func (s slot) place() int  { return int(s & (pageSlots - 1)) }
func (s slot) bit() uint64 { return 1 << s.place() }

func slotAt(page int32, place int) slot { return slot(page)<<6 | slot(place) }

// places is a set of those in a page.
type places = uint64

func firstOf(set places) int { return bits.TrailingZeros64(set) & (pageSlots - 1) }

// page holds agents of one kind, with their states and their mail side by side.
type page struct {
	// agents is a slice, since checking a pointer to an array for nil would load its first
	// line, which is a cache miss of its own.
	agents []agent
	states raw.Pointer
	// stateSize repeats the kind's, which lies two pointers away.
	stateSize int
	// boxes has the agents' boxes of waking mail, and then those of each polled port.
	// It is nil while no mail can come.
	boxes [][pageSlots]mailbox.Box
	kind  *model.Kind
	// used is the places that are taken, out of all.
	used, all places
	// gathered is scratch, for making a wave.
	gathered places
	number   int32
	// district says roughly where its agents are, among those of its kind.
	district int32
	// offered says that the page is listed as having room, or is being filled.
	offered bool
}

func (p *page) state(place int) raw.Pointer { return raw.Add(p.states, place*p.stateSize) }

// box is one of an agent's. Number 0 has its waking mail.
func (p *page) box(number uint8, place int) *mailbox.Box {
	return &p.boxes[number][place&(pageSlots-1)]
}

// boxesOf ranges over all of an agent's boxes.
func (p *page) boxesOf(place int) iter.Seq[*mailbox.Box] {
	return func(yield func(*mailbox.Box) bool) {
		for number := range p.boxes {
			if !yield(&p.boxes[number][place]) {
				return
			}
		}
	}
}

// wakes is the instant of an agent's next activation.
func (p *page) wakes(place int) vt.Instant {
	ag := &p.agents[place]
	switch {
	case ag.is(newborn | midway):
		return ag.due
	case !ag.active():
		return p.birth(place)
	case ag.core.Claim != 0:
		return ag.due
	case p.boxes == nil:
		return ag.core.Timer
	}
	return min(ag.core.Timer, p.box(0, place).Next())
}

// birth is the instant at which an agent that is not alive will be.
func (p *page) birth(place int) vt.Instant {
	ag := &p.agents[place]
	if ag.status&(expected|halted) != expected {
		return vt.Never
	}
	at := p.box(0, place).NextOn(model.BirthPort)
	if at == vt.Never {
		ag.status &^= expected
	}
	return at
}
