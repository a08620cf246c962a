package plain

import (
	"math"
	"math/rand/v2"
)

// The schelling loop has the large town of the ABM frameworks comparison.
const (
	Radius  = 2
	HappyAt = 8
)

// TownSide is the side of a grid that so many residents fill to four fifths.
func TownSide(residents int) int { return max(int(math.Round(math.Sqrt(float64(residents)/0.8))), 4) }

type household struct {
	column, row int32
	group       int8
}

type town struct {
	random     *rand.Rand
	side       int
	households []household
	// tenants has the number of each cell's household, from 1, or 0 if it is vacant.
	tenants []int32
}

// schelling takes the residents in turn, in a new order each step. Its check is the
// share who were content in the last.
func schelling(residents int, seed uint64) Loop {
	side := TownSide(residents)
	t := &town{stream(seed), side, make([]household, residents), make([]int32, side*side)}
	for i := range t.households {
		t.households[i].group = int8(i % 2)
		t.house(i)
	}
	turns := t.random.Perm(residents)
	return func(steps int) (work int, check float64) {
		content := 0
		for range steps {
			shuffle(t.random, turns)
			content = t.step(turns)
		}
		return residents * steps, float64(content) / float64(residents)
	}
}

func (t *town) step(turns []int) (content int) {
	for _, i := range turns {
		me := t.households[i]
		if t.alike(me) >= HappyAt {
			content++
			continue
		}
		t.house(i)
		t.tenants[int(me.row)*t.side+int(me.column)] = 0
	}
	return content
}

// alike counts a household's neighbours of its own group.
func (t *town) alike(me household) int {
	left, right := max(int(me.column)-Radius, 0), min(int(me.column)+Radius+1, t.side)
	top, bottom := max(int(me.row)-Radius, 0), min(int(me.row)+Radius+1, t.side)
	households, found := t.households, 0
	for row := top; row < bottom; row++ {
		for _, tenant := range t.tenants[row*t.side+left : row*t.side+right] {
			if tenant > 0 && households[tenant-1].group == me.group {
				found++
			}
		}
	}
	return found - 1 // the household itself
}

// house draws cells until one is vacant, and gives it to a household.
func (t *town) house(i int) {
	for {
		if cell := t.random.IntN(len(t.tenants)); t.tenants[cell] == 0 {
			t.tenants[cell] = int32(i + 1)
			t.households[i].column = int32(cell % t.side)
			t.households[i].row = int32(cell / t.side)
			return
		}
	}
}
