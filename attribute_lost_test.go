package warptree_test

import (
	"testing"

	"github.com/warptree/warptree"
)

func TestVerifyWarnsOfAValueThatIsSetOnTheDead(t *testing.T) {
	type coins = *warptree.Attribute[int]
	paying := func(meant bool, pay func(a *agent, purse coins, payee warptree.ID)) func(b *builder) {
		return func(b *builder) {
			b.Until(3 * step)
			heirs := warptree.NewKind[none](b, "heir")
			purse := warptree.NewAttribute[int](heirs, "purse")
			if meant {
				purse.AllowCollisions()
			}
			heirs.Create(1, func(a *agent, _ *none) { a.At(step) })
			heirs.Step(func(a *agent, _ *none) { a.Die() })
			payers := warptree.NewKind[none](b, "payer")
			payers.InTurn(step)
			payers.Create(1, nil)
			payers.Step(func(a *agent, _ *none) { pay(a, purse, heirs.ID(0)) })
		}
	}
	blindly := func(a *agent, purse coins, payee warptree.ID) { purse.Set(a, payee, purse.Get(a, payee)+1) }
	for name, c := range map[string]struct {
		build   func(b *builder)
		warning string
	}{
		"blindly":  {paying(false, blindly), "attribute purse lost 2 values that agents of kind payer Set on the dead (first payer 0 (id 2) at time 1)"},
		"as meant": {paying(true, blindly), ""},
		"a zero":   {paying(false, func(a *agent, purse coins, payee warptree.ID) { purse.Set(a, payee, 0) }), ""},
		"after asking": {paying(false, func(a *agent, purse coins, payee warptree.ID) {
			if purse.Has(a, payee) {
				blindly(a, purse, payee)
			}
		}), ""},
	} {
		warnings, _, err := warningsOf(t, c.build)
		if err != nil {
			t.Fatal(err)
		}
		wantWarning(t, name, warnings, c.warning)
	}
}
