package pins_test

import "github.com/warptree/warptree"

type larva struct {
	parent warptree.ID
	at     warptree.Point
	heard  []string
	met    warptree.Map[warptree.ID, int]
	meals  warptree.Slice[float64]
}

// nursery has what no bundled model has at once: spaces, children, and mail of both
// sorts that is on its way at any time. A fixture is of it, so it must not change.
var nursery = warptree.Define("nursery", "Larvae drift, feed, divide and call to each other.", func(b *warptree.Builder) {
	const step = warptree.Step
	board := warptree.Board{Width: 20, Height: 20, Wrap: true}
	pond := warptree.NewSpace[int32](b, "pond", warptree.Area{Width: 20, Height: 20, Wrap: true, Reach: 1})
	bank := warptree.NewGrid[uint8](b, "bank", board)
	food := warptree.NewLayer(b, "food", board, func(c warptree.Cell) float64 { return float64(c.X + c.Y) })
	calls, notes := warptree.NewPort[int](b, "calls"), warptree.NewMailbox[string](b, "notes")
	births := b.Tally("births", "larvae born")

	larvae := warptree.NewKind[larva](b, "larva")
	larvae.Every(step)
	larvae.OnBirth(func(a *warptree.Agent, me *larva) { pond.Move(a, me.at, 0) })
	larvae.Step(func(a *warptree.Agent, me *larva) {
		for _, note := range notes.Poll(a) {
			me.heard = append(me.heard, note.Value)
		}
		for _, call := range calls.Received(a) {
			me.met.Set(a, call.From, call.Value)
		}
		if !a.Fired() {
			return
		}
		for _, other := range pond.Near(a, me.at, 2) {
			calls.Send(a, other.ID, 5*step/2, int(other.Value))
		}
		cell := warptree.Cell{X: int(me.at.X), Y: int(me.at.Y)}
		me.meals.Append(a, food.Read(a, cell)/2)
		food.Write(a, cell, food.Read(a, cell)/2)
		notes.Send(a, me.parent, 3*step/2, a.Now().String())
		me.at = pond.Move(a, warptree.Point{X: me.at.X + a.Rand().Float64(), Y: me.at.Y - a.Rand().Float64()}, int32(me.meals.Len()))
		switch a.Rand().IntN(6) {
		case 0:
			a.Die()
		case 1:
			larvae.Spawn(a, larva{parent: a.ID(), at: me.at})
			births.Add(a, 1)
		}
	})

	frogs := warptree.NewKind[int](b, "frog")
	frogs.Every(2 * step)
	frogs.Create(6, func(a *warptree.Agent, _ *int) { bank.Move(a, board.Random(a), uint8(a.Index())) })
	frogs.Step(func(a *warptree.Agent, seen *int) {
		at := bank.Move(a, board.Random(a), uint8(a.Index()))
		*seen += len(notes.Poll(a)) + len(bank.Near(a, at, 5))
		larvae.Spawn(a, larva{parent: a.ID(), at: pond.Random(a)})
		births.Add(a, 1)
	})
	b.Metric("larvae", "in the pond", pond.Count())
})
