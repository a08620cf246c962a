package queue

import (
	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
)

// The kit needs what the model API does not offer. These reach it, since an Agent is a Frame, a
// Builder starts with its Draft, and a Measure is a function of Totals.

func frameOf(a *warptree.Agent) *model.Frame { return raw.As[model.Frame](raw.Address(a)) }
func agentOf(f *model.Frame) *warptree.Agent { return raw.As[warptree.Agent](raw.Address(f)) }
func specOf(b *warptree.Builder) *model.Spec { return (*raw.As[*model.Draft](raw.Address(b))).Spec }

// received is the mail that has woken an agent, on all ports.
func received(a *warptree.Agent) []model.Mail {
	if f := frameOf(a); f.Mailed {
		return f.Woke
	}
	return nil
}

// horizon measures the steps that averages cover. Unlike the Clock, it does not stop when a
// run falls idle before its set end.
func horizon() warptree.Measure {
	steps := func(t *model.Totals) float64 { return t.Horizon.Steps() }
	return *raw.As[warptree.Measure](raw.Address(&steps))
}

// newOnCall declares a kind of the kit's own, with n agents that may never be asked for anything.
func newOnCall[S any](b *warptree.Builder, name string, n int) *warptree.Kind[S] {
	kind, spec := warptree.NewKind[S](b, name), specOf(b)
	kind.Create(n, nil)
	spec.Kinds[len(spec.Kinds)-1].OnCall = true
	return kind
}

// lastPort is the one that was declared last, and its number.
func lastPort(b *warptree.Builder) (*model.Port, uint8) {
	ports := specOf(b).Ports
	return ports[len(ports)-1], uint8(len(ports) - 1)
}

// signatureOf describes T as a checkpoint does. If T cannot be stored, its port has already said so.
func signatureOf[T any]() string {
	t, err := codec.Of[T]()
	if err != nil {
		return ""
	}
	return t.Signature()
}
