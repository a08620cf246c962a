package model

import "github.com/warptree/warptree/internal/vt"

// Aside is the bookkeeping of a kit that must leave no trace in a model's results.
//
// Its ports and variables follow the model's own, and are marked as aside, which keeps them out
// of the schema, the digest and snapshots. Its effects follow an activation's own, so that
// those keep their numbers.
type Aside interface {
	// Declare is called once the build has declared all else.
	Declare()
	// Conclude ends an activation that has left errands, in their order. Each death is among them.
	Conclude(f *Frame, errands []Errand)
}

// Errand is something that an activation leaves to the model's Aside.
type Errand struct {
	// Verb is Death, or one of the Aside's own, which also gives the rest its meaning.
	Verb         Verb
	Agent, Other vt.ID
	Operands     [4]int64
}

// Verb tells errands apart.
type Verb uint8

// Death is the errand of an agent that has died or been killed. Its Agent is the dead.
const Death Verb = 0

// postponing says that the frame's errands are this activation's.
const postponing pending = 1 << 7

// Postpone adds an errand. The model must have an Aside.
func (f *Frame) Postpone(e Errand) {
	if f.deferred.pending&postponing == 0 {
		f.errands = f.errands[:0]
		f.deferred.pending |= postponing
	}
	f.errands = append(f.errands, e)
}

// HasErrands reports whether the activation has left any so far.
func (f *Frame) HasErrands() bool { return f.deferred.pending&postponing != 0 }

func (f *Frame) noteDeath(id vt.ID) {
	if f.Spec.Aside != nil {
		f.Postpone(Errand{Verb: Death, Agent: id})
	}
}

// conclude follows all other effects of an activation, and of the births within a turn.
func (f *Frame) conclude() {
	if f.deferred.pending&postponing != 0 {
		f.runErrands()
	}
}

func (f *Frame) runErrands() {
	f.Spec.Aside.Conclude(f, f.errands)
	if f.InTurn() {
		f.turn.sign(f)
	}
}
