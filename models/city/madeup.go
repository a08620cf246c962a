package city

import (
	"math"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/kit/geo"
)

// The town is a bent lattice of blocks, round a lake. A district is a square of them.
const (
	blockMetres = 260
	blocks      = 4 // along a district
)

// districts has north at the top. A digit is a district's share of the people.
var districts = []string{
	" 1121  ",
	"1247421",
	"2469 31",
	"135742 ",
	" 121   ",
}

// corner is where a crossing of the lattice lies.
func corner(c warptree.Cell) warptree.Point {
	x, y := float64(c.X), float64(c.Y)
	return warptree.Point{
		X: blockMetres * (x + 1.1*math.Sin(y/3.1) + 0.5*math.Sin(x/2.3+y/5)),
		Y: blockMetres * (y + 1.2*math.Sin(x/4.3+1) + 0.4*math.Cos(y/1.9-x/6)),
	}
}

// makeUp gives the same town under every seed.
func makeUp(m *geo.Map, people int) (*geo.Regions[district], *geo.Streets) {
	var southWest []warptree.Cell
	var shares []int
	total := 0
	for row, line := range districts {
		for column, digit := range line {
			if digit != ' ' {
				southWest = append(southWest, warptree.Cell{X: column * blocks, Y: (len(districts) - 1 - row) * blocks})
				shares, total = append(shares, int(digit-'0')), total+int(digit-'0')
			}
		}
	}
	var rows []district
	var outlines [][]warptree.Point
	for i, share := range shares {
		population := people * share / total
		people, total = people-population, total-share
		rows, outlines = append(rows, district{population}), append(outlines, outline(southWest[i]))
	}
	regions := geo.NewRegions(m, rows, outlines)
	junctions, pairs := pave(southWest)
	return regions, geo.NewStreets(m, "streets", junctions, pairs)
}

// outline goes round a district from its south-west corner.
func outline(at warptree.Cell) (points []warptree.Point) {
	for _, way := range []warptree.Cell{{X: 1}, {Y: 1}, {X: -1}, {Y: -1}} {
		for range blocks {
			points, at = append(points, corner(at)), warptree.Cell{X: at.X + way.X, Y: at.Y + way.Y}
		}
	}
	return points
}

// pave gives each district two streets each way, which meet those of its neighbours.
func pave(southWest []warptree.Cell) (junctions []warptree.Point, pairs [][2]int) {
	numbers := map[warptree.Cell]int{}
	junction := func(c warptree.Cell) int {
		if _, known := numbers[c]; !known {
			numbers[c], junctions = len(junctions), append(junctions, corner(c))
		}
		return numbers[c]
	}
	for _, from := range southWest {
		at := func(east, north int) int { return junction(warptree.Cell{X: from.X + east, Y: from.Y + north}) }
		for across := 1; across < blocks; across += 2 {
			for along := range blocks {
				pairs = append(pairs, [2]int{at(along, across), at(along+1, across)}, [2]int{at(across, along), at(across, along+1)})
			}
		}
	}
	return junctions, pairs
}
