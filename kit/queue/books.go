package queue

import (
	"math"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// books is what all resources, stores and containers of a model share, so as to hear of deaths and to settle
// ties. It is the model's Aside: one in which neither happens has the digest that it would without.
type books struct {
	b     *warptree.Builder
	notes notes

	// warmUp is where statistics start.
	warmUp warptree.Time

	// slips has grants in full, and those that are given back. bulk has requests for several units.
	slips                          *warptree.Port[slip]
	bulk                           *warptree.Port[wish]
	recalls                        *warptree.Port[recall]
	slipPort, bulkPort, recallPort uint8
	// yields has, by the number of a port on which resources or stores answer, what gives an answer back if it must.
	yields [math.MaxUint8 + 1]func(*model.Frame, *model.Mail, []note) bool

	// stations counts the resources, and resources lists their families.
	stations  int
	resources []*resources
	// hasGets says that there are stores or containers.
	hasGets bool
	// told is the stations that hear of every death. Any other hears only of agents that have a claim on it.
	told []vt.ID
}

// Up to so many resources, telling each of every death is cheaper than noting who uses which.
const fewStations = 2

// recall tells a station, a depot or a tank of an agent.
type recall struct {
	agent warptree.ID
	why   reason
}

type reason uint8

const (
	// died comes from the agent or from its killer.
	died reason = iota
	// left comes from the station itself, and says that the agent released just after a contested grant.
	left
	// tookBack comes from the depot itself, and says that its items have other numbers than its last receipts gave.
	tookBack
	// A reminder comes from the receiver itself, which has left something to this round.
	reminder
)

func (k *books) remind(a *warptree.Agent) { k.recalls.Send(a, a.ID(), 0, recall{why: reminder}) }

// recalled is what the recalls of an instant tell a depot or a tank.
type recalled struct {
	// dead is those who have just died with a get that is not over, or nil.
	dead               map[warptree.ID]bool
	tookBack, reminder bool
}

func (k *books) recalled(a *warptree.Agent) (heard recalled) {
	for _, l := range k.recalls.Received(a) {
		switch l.Value.why {
		case died:
			if heard.dead == nil {
				heard.dead = map[warptree.ID]bool{}
			}
			heard.dead[l.Value.agent] = true
		case tookBack:
			heard.tookBack = true
		case reminder:
			heard.reminder = true
		}
	}
	return heard
}

// The verbs of errands. Other is the station, the depot or the tank.
const (
	// These have as their operands a priority, and the units or items that they may bid for.
	requesting = model.Death + 1 + iota
	getting
	putting

	releasing
	// yielding has the place of a grant that is given back: its terms, its since and its ticket.
	yielding
)

func booksOf(b *warptree.Builder) *books {
	checkOpen(b)
	spec := specOf(b)
	if spec.Aside == nil {
		spec.Aside = &books{b: b}
	}
	return spec.Aside.(*books)
}

// Declare comes last, so that the model's own ports and variables keep their numbers.
func (k *books) Declare() {
	k.slips, k.slipPort = newPort[slip](k.b, "queue-kit-slip", "")
	k.recalls, k.recallPort = newPort[recall](k.b, "queue-kit-recall", "")
	k.bulk, k.bulkPort = newPort[wish](k.b, "queue-kit-bulk", "")
	k.yields[k.slipPort] = k.yieldsUnits
	k.notes = newNotes(k.b)
	if k.stations <= fewStations {
		for _, family := range k.resources {
			for i := range family.kind.Len() {
				k.told = append(k.told, vt.ID(family.kind.ID(i)))
			}
		}
	}
	for _, kind := range specOf(k.b).Kinds {
		if kind.Step != nil && !kind.OnCall {
			kind.Step = k.unlessOutbid(kind.Step)
		}
	}
}

// Conclude sees to deaths last, as those must find the claims of the same activation.
func (k *books) Conclude(f *model.Frame, errands []model.Errand) {
	for i := 0; i < len(errands); i++ {
		switch e := &errands[i]; e.Verb {
		case requesting:
			if len(k.told) == 0 {
				k.notes.put(f, i, note{owner: e.Agent, other: e.Other, sort: claim})
			}
			k.bid(f, e, bid, i)
		case getting:
			first := i
			for i+1 < len(errands) && errands[i+1] == *e {
				i++
			}
			k.notes.put(f, i, note{owner: e.Agent, other: e.Other, sort: claim, number: int64(i + 1 - first)})
			for serial := first; serial <= i; serial++ {
				k.bid(f, e, bid, serial)
			}
		case putting:
			k.bid(f, e, putBid, i)
		case yielding:
			k.giveBack(f, e)
		}
	}
	for i := range errands {
		if errands[i].Verb == model.Death {
			k.announce(f, errands[i].Agent, errands)
		}
	}
}

// announce tells of a death wherever the agent may hold or await something.
func (k *books) announce(f *model.Frame, dead vt.ID, errands []model.Errand) {
	tell := func(to vt.ID) { k.recalls.Send(agentOf(f), warptree.ID(to), 0, recall{warptree.ID(dead), died}) }
	if f.InTurn() {
		errands = nil // they may be many, and a turn reads its own notes
	}
	for _, station := range k.told {
		if !endsWithRelease(errands, station) {
			tell(station)
		}
	}
	if len(k.told) > 0 && !k.hasGets {
		return
	}
	for n := range k.notes.of(f, dead) {
		if n.sort == claim {
			tell(n.other)
		}
	}
	for _, e := range errands {
		if e.Verb == requesting || e.Verb == getting {
			tell(e.Other)
		}
	}
}

// endsWithRelease reports whether the last of an activation's dealings with a station was to release it.
func endsWithRelease(errands []model.Errand, station vt.ID) bool {
	for i := len(errands) - 1; i >= 0; i-- {
		if e := &errands[i]; e.Other == station {
			return e.Verb == releasing
		}
	}
	return false
}

func postpone(a *warptree.Agent, verb model.Verb, other vt.ID, priority, units int64) {
	f := frameOf(a)
	f.Postpone(model.Errand{Verb: verb, Agent: f.ID, Other: other, Operands: [...]int64{priority, units, 0, 0}})
}
