package pins_test

import (
	"github.com/warptree/warptree"
	"github.com/warptree/warptree/kit/queue"
)

// bank has long lines, with priorities and deadlines, at a resource and at a store. A fixture was written from it.
var bank = warptree.Define("bank", "", func(b *warptree.Builder) {
	tellers, forms := queue.NewResource(b, "tellers", 2), queue.NewStore[int](b, "forms", 2)
	customers, pause := warptree.NewKind[int](b, "customer"), queue.Exponential(1)
	customers.Create(80, func(a *warptree.Agent, _ *int) { a.After(pause(a)) })
	customers.Step(func(a *warptree.Agent, stage *int) {
		terms := queue.Terms{Priority: a.Rand().IntN(3), Patience: warptree.Steps(1 + 9*a.Rand().Float64())}
		switch {
		case !a.Fired():
			a.After(pause(a))
			return
		case *stage%3 == 0:
			tellers.RequestOn(a, terms)
		case *stage%3 == 1:
			tellers.Release(a)
			forms.GetOn(a, terms)
		default:
			forms.PutOn(a, *stage, terms)
		}
		*stage++
	})
	clerks := warptree.NewKind[struct{}](b, "clerk")
	clerks.Create(5, func(a *warptree.Agent, _ *struct{}) { forms.Put(a, a.Index()) })
})
