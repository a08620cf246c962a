package warptree

import (
	"slices"

	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/model"
)

// noteLoss tells a verification that Set was given a value for the dead. A zero is no loss,
// since that is what Get gives.
//
//go:noinline
func (at *Attribute[T]) noteLoss(a *Agent, value T) {
	observer, observed := a.f.View.Source.(model.LossObserver)
	if !observed {
		return
	}
	if slices.ContainsFunc(codec.Put(plan[T]("attribute", at.name), nil, value), func(b byte) bool { return b != 0 }) {
		observer.SetOnTheDead(at.founders.first.Var())
	}
}
