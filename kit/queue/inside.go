package queue

import (
	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// The kit needs what the model API does not offer. These reach it, since an Agent is a Frame, a
// Builder starts with its Draft, and a Measure is a function of Totals.

func frameOf(a *warptree.Agent) *model.Frame   { return raw.As[model.Frame](raw.Address(a)) }
func agentOf(f *model.Frame) *warptree.Agent   { return raw.As[warptree.Agent](raw.Address(f)) }
func draftOf(b *warptree.Builder) *model.Draft { return *raw.As[*model.Draft](raw.Address(b)) }
func specOf(b *warptree.Builder) *model.Spec   { return draftOf(b).Spec }

// checkOpen refuses a declaration that comes after the build.
func checkOpen(b *warptree.Builder) {
	if draftOf(b).Sealed {
		panic(model.Misuse("changed the rules of a queue after the build: declare everything before the run"))
	}
}

// borrow is an empty list with room for n, which lasts until the activation ends. A T must hold no pointer.
func borrow[T any](a *warptree.Agent, n int) []T {
	return raw.Borrow[T](&frameOf(a).View.Scratch, n)[:0]
}

// received is the mail that has woken an agent, on all ports.
func received(a *warptree.Agent) []model.Mail {
	if f := frameOf(a); f.Mailed {
		return f.Woke
	}
	return nil
}

// ofHorizon measures a function of the time at which averages end. Unlike the Clock, that does not stop when a
// run falls idle before its set end.
func ofHorizon(of func(horizon warptree.Time) float64) warptree.Measure {
	value := func(t *model.Totals) float64 { return of(warptree.Time(t.Horizon)) }
	return *raw.As[warptree.Measure](raw.Address(&value))
}

// newOnCall declares a kind of the kit's own, with n agents that may never be asked for anything.
func newOnCall[S any](b *warptree.Builder, name string, n int, init func(*warptree.Agent, *S)) *warptree.Kind[S] {
	kind, spec := warptree.NewKind[S](b, name), specOf(b)
	kind.Create(n, init)
	spec.Kinds[len(spec.Kinds)-1].OnCall = true
	return kind
}

// widen gives the kind of an agent a longer state, and a step that takes it. The state starts with
// the old one, so the kind's measures still hold. Models that need no more keep their stored form.
func widen[S any](b *warptree.Builder, member warptree.ID, step func(*warptree.Agent, *S)) {
	state, err := codec.Of[S]()
	b.Check(err)
	if kind := specOf(b).KindOf(vt.ID(member)); kind != nil {
		kind.State = state
		kind.Step = func(f *model.Frame, s raw.Pointer) { step(agentOf(f), raw.As[S](s)) }
	}
}

// newPort declares a port whose mail is never stored, and returns its number too. Checkpoints
// describe it by the signature, or if that is empty, leave it out as part of the books.
func newPort[T any](b *warptree.Builder, name, signature string) (*warptree.Port[T], uint8) {
	port := warptree.NewPort[T](b, name)
	ports := specOf(b).Ports
	declared := ports[len(ports)-1]
	declared.Signature, declared.Aside = signature, signature == ""
	return port, uint8(len(ports) - 1)
}

// signatureOf describes T as a checkpoint does. If T cannot be stored, its port has already said so.
func signatureOf[T any]() string {
	t, err := codec.Of[T]()
	if err != nil {
		return ""
	}
	return t.Signature()
}
