package plain

import (
	"math"
	"slices"
)

// LatticeSide is that of a torus with about so many sites.
func LatticeSide(sites int) int { return max(int(math.Round(math.Sqrt(float64(sites)))), 2) }

// wealth has each trader who owns a coin give one away. Its check is the Gini coefficient.
func wealth(traders int, seed uint64) Loop {
	random := stream(seed)
	coins, order := make([]int, traders), random.Perm(traders)
	for i := range coins {
		coins[i] = 1
	}
	return func(steps int) (work int, check float64) {
		for range steps {
			shuffle(random, order)
			for _, giver := range order {
				if coins[giver] > 0 {
					coins[giver]--
					coins[random.IntN(traders)]++
				}
			}
		}
		return steps * traders, gini(coins)
	}
}

// gini counts the holders of each amount, which costs little beside the steps.
func gini(coins []int) (inequality float64) {
	holders, poorer := make([]float64, slices.Max(coins)+1), 0.0
	for _, own := range coins {
		holders[own] += 1 / float64(len(coins))
	}
	for _, share := range holders {
		poorer += share
		inequality += poorer * (1 - poorer) // the mean is 1
	}
	return inequality
}

// ising flips spins by the rule of Metropolis. Its check is the size of the mean spin.
func ising(sites int, seed uint64) Loop {
	const temperature, up = 2, 0.6
	random, side := stream(seed), LatticeSide(sites)
	spins, order := make([]int8, side*side), random.Perm(side*side)
	for i := range spins {
		if spins[i] = -1; random.Float64() < up {
			spins[i] = 1
		}
	}
	chance := [...]float64{2: math.Exp(-4.0 / temperature), 4: math.Exp(-8.0 / temperature)}
	return func(steps int) (work int, check float64) {
		for range steps {
			shuffle(random, order)
			for _, i := range order {
				x, y := i%side, i/side
				across := spins[y*side+(x+1)%side] + spins[y*side+(x+side-1)%side]
				down := spins[(y+1)%side*side+x] + spins[(y+side-1)%side*side+x]
				if agreement := spins[i] * (across + down); agreement <= 0 || random.Float64() < chance[agreement] {
					spins[i] = -spins[i]
				}
			}
		}
		for _, spin := range spins {
			check += float64(spin) / float64(len(spins))
		}
		return steps * len(spins), math.Abs(check)
	}
}

type microbe struct {
	x, y         int32
	mutant, dead bool
}

// microbes has microbes divide, each child killing a neighbour. A child has its first turn in the next step.
// Its check is the share of mutants.
func microbes(sites int, seed uint64) Loop {
	const division, fitness = 0.2, 1.1
	random, side := stream(seed), int32(LatticeSide(sites))
	dish, living := make([]*microbe, side*side), make([]*microbe, side*side)
	for i := range side * side {
		dish[i] = &microbe{x: i % side, y: i / side, mutant: i%2 == 1}
	}
	ways := [...][2]int32{{1, 0}, {0, 1}, {side - 1, 0}, {0, side - 1}}
	return func(steps int) (work int, check float64) {
		for range steps {
			copy(living, dish)
			shuffle(random, living)
			for _, m := range living {
				if m.dead {
					continue
				}
				work++
				chance := division
				if m.mutant {
					chance *= fitness
				}
				if random.Float64() < chance {
					way := ways[random.IntN(len(ways))]
					child := &microbe{x: (m.x + way[0]) % side, y: (m.y + way[1]) % side, mutant: m.mutant}
					cell := &dish[child.y*side+child.x]
					(*cell).dead, *cell = true, child
				}
			}
		}
		for _, m := range dish {
			if m.mutant {
				check += 1 / float64(len(dish))
			}
		}
		return work, check
	}
}
