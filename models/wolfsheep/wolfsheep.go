// Package wolfsheep is the predator and prey model of wolves, sheep and grass.
// By default the wolves all move at the start of a step, and the sheep all half-way
// through it. In turn, the sheep go one after another, and then the wolves.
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
	order := b.Choice("order", []string{"together", "turn"}, "whether the animals of a species act all at once, or one after another in a random order")
	b.Until(100 * warptree.Step)

	board, grownAt := warptree.Board{Width: side, Height: side, Wrap: true}, make([]warptree.Time, side*side)
	for i := range grownAt { // half of the grass is grown at the start
		grownAt[i] = max(0, warptree.Time(b.Rand().Int64N(2*int64(regrowth)+1))-regrowth)
	}
	grass := warptree.NewLayer(b, "grass", board, func(c warptree.Cell) warptree.Time { return grownAt[c.Y*side+c.X] })
	grass.Draw(func(_ warptree.Cell, ready, now warptree.Time) warptree.Colour {
		return warptree.Blend(green, earth, float64(ready-now)/float64(regrowth))
	})
	grass.DrawKey(warptree.Key{Name: "grass", Colours: []warptree.Colour{earth, green}, High: 1})
	flock, pack := warptree.NewGrid[struct{}](b, "flock", board), warptree.NewGrid[struct{}](b, "pack", board)
	m := &meadow{grass: grass, regrowth: regrowth}
	m.sheep = species(b, "sheep", flock, sheepBirth, grassEnergy)
	m.wolves = species(b, "wolf", pack, wolfBirth, sheepEnergy)
	b.Metric("sheep", "living sheep", m.sheep.Count())
	b.Metric("wolves", "living wolves", m.wolves.Count())
	m.eaten = b.Tally("sheep_eaten", "as the sheep count it")
	m.meals = b.Tally("wolf_meals", "as the wolves count it")

	m.sheep.Create(nSheep, func(a *warptree.Agent, me *animal) {
		m.sheep.start(a, me, board.Random(a))
		if order == "together" {
			a.At(warptree.Step / 2)
		}
	})
	m.wolves.Create(nWolves, func(a *warptree.Agent, me *animal) { m.wolves.start(a, me, board.Random(a)) })
	if order == "turn" {
		m.inTurn()
	} else {
		m.together()
	}
})

type meadow struct {
	// grass holds the time at which each cell has grown.
	grass         *warptree.Layer[warptree.Time]
	regrowth      warptree.Time
	sheep, wolves *herd
	eaten, meals  warptree.Tally
}

func (m *meadow) inTurn() {
	m.sheep.InTurn(warptree.Step)
	m.sheep.Step(func(a *warptree.Agent, me *animal) {
		m.sheep.walk(a, me)
		grown := m.grass.Read(a, me.at) <= a.Now()
		if grown {
			m.grass.Write(a, me.at, a.Now()+m.regrowth)
		}
		m.sheep.live(a, me, grown)
	})
	m.wolves.InTurn(warptree.Step)
	m.wolves.Step(func(a *warptree.Agent, me *animal) {
		m.wolves.walk(a, me)
		prey := m.sheep.ground.At(a, me.at)
		if len(prey) > 0 {
			a.Kill(prey[a.Rand().IntN(len(prey))].ID)
			m.eaten.Add(a, 1)
			m.meals.Add(a, 1)
		}
		m.wolves.live(a, me, len(prey) > 0)
	})
}

// together needs claims, since several animals may want one meal at one instant.
func (m *meadow) together() {
	flock := m.sheep.ground
	m.sheep.Every(warptree.Step)
	m.sheep.Step(func(a *warptree.Agent, me *animal) {
		if flock.Taken(a) {
			m.eaten.Add(a, 1)
			a.Die()
			return
		}
		m.sheep.walk(a, me)
		if ready := m.grass.Read(a, me.at); ready <= a.Now() {
			m.grass.Claim(a, me.at, ready, a.Now()+m.regrowth)
		} else {
			m.sheep.live(a, me, false)
		}
	})
	m.sheep.OnClaim(m.sheep.live)

	m.wolves.Every(warptree.Step)
	m.wolves.Step(func(a *warptree.Agent, me *animal) {
		m.wolves.walk(a, me)
		if prey := flock.At(a, me.at); len(prey) > 0 {
			flock.Take(a, prey[a.Rand().IntN(len(prey))])
		} else {
			m.wolves.live(a, me, false)
		}
	})
	m.wolves.OnClaim(func(a *warptree.Agent, me *animal, ate bool) {
		m.wolves.live(a, me, ate)
		if ate {
			m.meals.Add(a, 1)
		}
	})
}

// herd is what wolves and sheep have in common.
type herd struct {
	*warptree.Kind[animal]
	ground      *warptree.Grid[struct{}]
	birth, meal float64
}

func species(b *warptree.Builder, name string, ground *warptree.Grid[struct{}], birth, meal float64) *herd {
	h := &herd{warptree.NewKind[animal](b, name), ground, birth, meal}
	h.OnBirth(func(a *warptree.Agent, me *animal) { ground.Move(a, me.at, struct{}{}) })
	return h
}

func (h *herd) start(a *warptree.Agent, me *animal, at warptree.Cell) {
	me.at = h.ground.Move(a, at, struct{}{})
	me.energy = float64(1 + a.Rand().IntN(2*int(h.meal)))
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
