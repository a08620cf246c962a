package plain

import (
	"math"
	"math/rand/v2"
)

// The wolfsheep loop has the large meadow of the ABM frameworks comparison.
const (
	Regrowth              = 10
	SheepBirth, WolfBirth = 0.4, 0.2

	grassMeal, sheepMeal = 5, 13
)

// PastureSide is the side of a torus with ten cells for each sheep.
func PastureSide(sheep int) int { return int(math.Round(math.Sqrt(10 * float64(sheep)))) }

type beast struct {
	column, row int32
	// energy is negative once the beast is dead.
	energy float64
	// behind is the number of the next sheep in the cell, from 1, or 0.
	behind int32
}

type species struct {
	beasts      []beast
	meal, birth float64
}

type pasture struct {
	random        *rand.Rand
	side, now     int32
	sheep, wolves species
	// For each cell, the step from which it has grass, and the number of its first sheep.
	ripe, front []int32
}

// wolfsheep takes the sheep in turn and then the wolves, who start half as many, in
// a new order each step. Its work is their turns, and its check the sheep at the end.
func wolfsheep(sheep int, seed uint64) Loop {
	side := PastureSide(sheep)
	p := &pasture{random: stream(seed), side: int32(side), ripe: make([]int32, side*side), front: make([]int32, side*side)}
	for cell := range p.ripe {
		p.ripe[cell] = max(p.random.Int32N(2*Regrowth+1)-Regrowth, 0)
	}
	p.sheep = p.release(sheep, grassMeal, SheepBirth)
	p.wolves = p.release(sheep/2, sheepMeal, WolfBirth)
	return func(steps int) (work int, check float64) {
		for range steps {
			work += len(p.sheep.beasts) + len(p.wolves.beasts)
			p.step()
		}
		return work, float64(len(p.sheep.beasts))
	}
}

func (p *pasture) release(n, meal int, birth float64) species {
	beasts := make([]beast, n)
	for i := range beasts {
		beasts[i] = beast{column: p.random.Int32N(p.side), row: p.random.Int32N(p.side), energy: float64(p.random.IntN(2*meal) + 1)}
	}
	return species{beasts, float64(meal), birth}
}

func (p *pasture) step() {
	p.roam(&p.sheep, p.crop)
	p.lineUpSheep()
	p.roam(&p.wolves, p.seize)
	p.sheep.bury()
	p.now++
}

// roam gives each beast its turn. Its young have their first in the next step.
func (p *pasture) roam(s *species, feed func(cell int32) bool) {
	shuffle(p.random, s.beasts)
	for i := range len(s.beasts) {
		b := &s.beasts[i]
		// The middle of the nine cells is number 4.
		heading := (p.random.Int32N(8) + 5) % 9
		b.column = (b.column + p.side + heading%3 - 1) % p.side
		b.row = (b.row + p.side + heading/3 - 1) % p.side
		b.energy--
		if feed(b.row*p.side + b.column) {
			b.energy += s.meal
		}
		if b.energy >= 0 && p.random.Float64() < s.birth {
			b.energy /= 2
			s.beasts = append(s.beasts, *b)
		}
	}
	s.bury()
}

func (s *species) bury() {
	beasts, alive := s.beasts, 0
	for _, b := range beasts {
		if b.energy >= 0 {
			beasts[alive] = b
			alive++
		}
	}
	s.beasts = beasts[:alive]
}

func (p *pasture) crop(cell int32) bool {
	if p.now < p.ripe[cell] {
		return false
	}
	p.ripe[cell] = p.now + Regrowth
	return true
}

// lineUpSheep chains the sheep of each cell, for the wolves to find.
func (p *pasture) lineUpSheep() {
	clear(p.front)
	for i := range p.sheep.beasts {
		b := &p.sheep.beasts[i]
		cell := b.row*p.side + b.column
		b.behind = p.front[cell]
		p.front[cell] = int32(i + 1)
	}
}

func (p *pasture) seize(cell int32) bool {
	if p.front[cell] == 0 {
		return false
	}
	prey := &p.sheep.beasts[p.front[cell]-1]
	p.front[cell] = prey.behind
	prey.energy = -1
	return true
}
