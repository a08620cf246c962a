package queue

import (
	"math"
	"slices"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// books is what all resources and stores of a model share, so as to hear of deaths and to settle
// ties. It is the model's Aside: one in which neither happens has the digest that it would without.
type books struct {
	b     *warptree.Builder
	notes notes

	priorities   *warptree.Port[int]
	recalls      *warptree.Port[recall]
	returns      *warptree.Port[place]
	priorityPort uint8
	// yields has, by the number of a port on which resources or stores answer, what gives an answer back if it must.
	yields [math.MaxUint8 + 1]func(*model.Frame, *model.Mail) bool

	// stations counts the resources, and resources lists their families.
	stations  int
	resources []*resources
	hasStores bool
	// told is the stations that hear of every death. Any other hears only of agents that have a claim on it.
	told []vt.ID
}

// Up to so many resources, telling each of every death is cheaper than noting who uses which.
const fewStations = 2

// recall tells a station or a depot of an agent.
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
)

// The verbs of errands. Other is the station or the depot.
const (
	// requesting has a priority and a patience as its operands.
	requesting = model.Death + 1 + iota
	releasing
	// getting and putting have a priority. gettingAgain follows a receipt that is given back.
	getting
	putting
	gettingAgain
	// yielding has the priority of a grant that is given back, its since and its ticket.
	yielding
)

func booksOf(b *warptree.Builder) *books {
	spec := specOf(b)
	if spec.Aside == nil {
		spec.Aside = &books{b: b}
	}
	return spec.Aside.(*books)
}

func newAsidePort[T any](b *warptree.Builder, name string) (*warptree.Port[T], uint8) {
	port := warptree.NewPort[T](b, "queue-kit-"+name)
	declared, number := lastPort(b)
	declared.Aside = true
	return port, number
}

// Declare comes last, so that the model's own ports and variables keep their numbers.
func (k *books) Declare() {
	k.priorities, k.priorityPort = newAsidePort[int](k.b, "priority")
	k.recalls, _ = newAsidePort[recall](k.b, "recall")
	k.returns, _ = newAsidePort[place](k.b, "return")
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
			k.noteRequest(f, e, i)
		case getting, gettingAgain:
			first := i
			for i+1 < len(errands) && errands[i+1] == *e {
				i++
			}
			k.notes.put(f, i, note{owner: e.Agent, other: e.Other, sort: claim, number: int64(i + 1 - first)})
			for serial := first; e.Verb == getting && serial <= i; serial++ {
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

func (k *books) noteRequest(f *model.Frame, e *model.Errand, serial int) {
	patience := e.Operands[1]
	if len(k.told) == 0 || patience > 0 {
		k.notes.put(f, serial, note{owner: e.Agent, other: e.Other, sort: claim, number: patience})
	}
	if len(k.told) > 0 && patience > 0 {
		k.notes.mark(f, e.Other, hasClaims)
	}
	k.bid(f, e, bid, serial)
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
	if len(k.told) > 0 && !k.hasStores {
		return
	}
	for n := range k.notes.of(f, dead) {
		if n.sort == claim {
			tell(n.other)
		}
	}
	for _, e := range errands {
		if e.Verb == requesting || e.Verb == getting || e.Verb == gettingAgain {
			tell(e.Other)
		}
	}
}

// endsWithRelease reports whether the last of an activation's dealings with a station was to release it.
func endsWithRelease(errands []model.Errand, station vt.ID) bool {
	for _, e := range slices.Backward(errands) {
		if e.Other == station {
			return e.Verb == releasing
		}
	}
	return false
}

func postpone(a *warptree.Agent, verb model.Verb, other warptree.ID, operands ...int64) {
	e := model.Errand{Verb: verb, Agent: vt.ID(a.ID()), Other: vt.ID(other)}
	copy(e.Operands[:], operands)
	frameOf(a).Postpone(e)
}
