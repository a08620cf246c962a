// Package wolfsheep is the predator and prey model of wolves, sheep and grass.
// The wolves all move at the start of a step, and the sheep all half-way through it.
package wolfsheep

import "github.com/warptree/warptree"

const grassEnergy, sheepEnergy = 5, 13

const green, earth = 0x1f7a35, 0x2e2218

type animal struct {
	at     warptree.Cell
	energy float64
}

// Model is the meadow.
var Model = warptree.Define("wolfsheep", "Wolves eat sheep, and sheep eat grass that grows back.", func(b *warptree.Builder) {
	nSheep := b.Int("sheep", 1000, 0, 100_000_000, "sheep at the start")
	nWolves := b.Int("wolves", 500, 0, 100_000_000, "wolves at the start")
	side := b.Int("side", 100, 1, 10_000, "side of the torus")
	regrowth := b.Time("regrowth", 20*warptree.Step, "time that grass takes to grow back")
	sheepBirth := b.Float("sheep_birth", 0.2, 0, 1, "a sheep's chance of a lamb in each step")
	wolfBirth := b.Float("wolf_birth", 0.1, 0, 1, "a wolf's chance of a cub in each step")
	b.Until(100 * warptree.Step)

	board, grownAt := warptree.Board{Width: side, Height: side, Wrap: true}, make([]warptree.Time, side*side)
	for i := range grownAt { // half of the grass is grown at the start
		grownAt[i] = max(0, warptree.Time(b.Rand().Int64N(2*int64(regrowth)+1))-regrowth)
	}
	grass := warptree.NewLayer(b, "grass", board, func(c warptree.Cell) warptree.Time { return grownAt[c.Y*side+c.X] })
	grass.Draw(func(ready, now warptree.Time) warptree.Colour {
		return warptree.Blend(green, earth, float64(ready-now)/float64(regrowth))
	})
	flock, pack := warptree.NewGrid[struct{}](b, "flock", board), warptree.NewGrid[struct{}](b, "pack", board)
	sheep, wolves := species(b, "sheep", flock, sheepBirth, grassEnergy), species(b, "wolf", pack, wolfBirth, sheepEnergy)
	b.Metric("sheep", "living sheep", sheep.Count())
	b.Metric("wolves", "living wolves", wolves.Count())
	eaten, meals := b.Tally("sheep_eaten", "as the sheep count it"), b.Tally("wolf_meals", "as the wolves count it")

	sheep.Create(nSheep, func(a *warptree.Agent, me *animal) {
		sheep.start(a, me, board.Random(a))
		a.At(warptree.Step / 2)
	})
	sheep.Step(func(a *warptree.Agent, me *animal) {
		if flock.Taken(a) {
			eaten.Add(a, 1)
			a.Die()
			return
		}
		sheep.walk(a, me)
		if ready := grass.Read(a, me.at); ready <= a.Now() {
			grass.Claim(a, me.at, ready, a.Now()+regrowth)
		} else {
			sheep.live(a, me, false)
		}
	})
	sheep.OnClaim(sheep.live)

	wolves.Create(nWolves, func(a *warptree.Agent, me *animal) { wolves.start(a, me, board.Random(a)) })
	wolves.Step(func(a *warptree.Agent, me *animal) {
		wolves.walk(a, me)
		if prey := flock.At(a, me.at); len(prey) > 0 {
			flock.Take(a, prey[a.Rand().IntN(len(prey))])
		} else {
			wolves.live(a, me, false)
		}
	})
	wolves.OnClaim(func(a *warptree.Agent, me *animal, ate bool) {
		if wolves.live(a, me, ate); ate {
			meals.Add(a, 1)
		}
	})
})

// herd is what wolves and sheep have in common.
type herd struct {
	*warptree.Kind[animal]
	ground      *warptree.Grid[struct{}]
	birth, meal float64
}

func species(b *warptree.Builder, name string, ground *warptree.Grid[struct{}], birth, meal float64) *herd {
	h := &herd{warptree.NewKind[animal](b, name), ground, birth, meal}
	h.Every(warptree.Step)
	h.OnBirth(func(a *warptree.Agent, me *animal) { ground.Move(a, me.at, struct{}{}) })
	return h
}

func (h *herd) start(a *warptree.Agent, me *animal, at warptree.Cell) {
	me.at, me.energy = h.ground.Move(a, at, struct{}{}), float64(1+a.Rand().IntN(2*int(h.meal)))
}

// walk moves to one of the eight cells around.
func (h *herd) walk(a *warptree.Agent, me *animal) {
	way := (5 + a.Rand().IntN(8)) % 9
	me.at = h.ground.Move(a, warptree.Cell{X: me.at.X + way%3 - 1, Y: me.at.Y + way/3 - 1}, struct{}{})
	me.energy--
}

// live ends a step: the animal digests, and then may starve or breed.
func (h *herd) live(a *warptree.Agent, me *animal, ate bool) {
	if ate {
		me.energy += h.meal
	}
	if me.energy < 0 {
		a.Die()
	} else if a.Rand().Float64() < h.birth {
		me.energy /= 2
		h.Spawn(a, *me)
	}
}
