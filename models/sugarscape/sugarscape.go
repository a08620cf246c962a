// Package sugarscape is the Sugarscape with spice and trade (Epstein and Axtell 1996,
// chapter 4). Both goods grow back by one unit a step.
package sugarscape

import (
	"math"

	"github.com/warptree/warptree"
)

// goods is an amount of each.
type goods struct{ sugar, spice float64 }

type trader struct {
	at     warptree.Cell
	vision int
}

// scape is the model's shared state.
type scape struct {
	board warptree.Board
	// harvested is the step in which each cell was last stripped.
	harvested     *warptree.Layer[int]
	ground        *warptree.Grid[struct{}]
	stalls        *warptree.Attribute[stall]
	trades        warptree.Tally
	logPrices     warptree.FloatTally
	tradeIsLawful bool
}

// Model is the Sugarscape.
var Model = warptree.Define("sugarscape", "Foragers take turns to gather sugar and spice, and trade with their neighbours.", func(b *warptree.Builder) {
	n := b.Int("traders", 200, 0, 100_000_000, "traders at the start")
	side := b.Int("side", 50, 1, 10_000, "side of the torus; the hills repeat every 50 cells")
	vision := b.Int("vision", 5, 1, 1000, "most cells that a trader can see along a row or a column")
	s := &scape{board: warptree.Board{Width: side, Height: side, Wrap: true}}
	s.tradeIsLawful = b.Bool("trade", true, "whether neighbours trade")
	b.Require(n <= side*side, "parameter traders must be at most side × side")
	b.Until(200 * warptree.Step)

	s.harvested = warptree.NewLayer(b, "harvested", s.board, func(warptree.Cell) int { return -peak })
	s.harvested.Draw(cropColour)
	s.harvested.DrawKey(cropKeys...)
	s.ground = warptree.NewGrid[struct{}](b, "ground", s.board)
	s.trades = b.Tally("trades", "exchanges of sugar for spice")
	s.logPrices = b.FloatTally("log_prices", "sum of the logarithms of their prices")

	homes := b.Rand().Perm(side * side)
	traders := warptree.NewKind[trader](b, "trader")
	s.stalls = warptree.NewAttribute[stall](traders, "stall")
	traders.InTurn(warptree.Step)
	traders.Create(n, func(a *warptree.Agent, me *trader) {
		between := func(least, most int) float64 { return float64(least + a.Rand().IntN(most-least+1)) }
		me.at = s.ground.Move(a, s.board.Cell(homes[a.Index()]), struct{}{})
		me.vision = 1 + a.Rand().IntN(vision)
		s.stalls.Set(a, a.ID(), stall{stock: goods{between(25, 50), between(25, 50)}, needs: goods{between(1, 5), between(1, 5)}})
	})
	traders.Step(s.step)

	b.Metric("traders", "living traders", traders.Count())
	b.Metric("sugar", "sugar that they hold", s.stalls.Sum(func(st stall) float64 { return st.stock.sugar }))
	b.Metric("spice", "spice that they hold", s.stalls.Sum(func(st stall) float64 { return st.stock.spice }))
	geometricMean := func(v []float64) float64 { return math.Exp(v[0] / max(v[1], 1)) }
	b.Metric("price", "geometric mean of the spice paid for a unit of sugar", warptree.Combine(geometricMean, s.logPrices.Total(), s.trades.Total()))
})

func (s *scape) step(a *warptree.Agent, me *trader) {
	own := s.stalls.Get(a, a.ID())
	me.at = s.ground.Move(a, s.bestCell(a, me, own), struct{}{})
	crop := s.crop(a, me.at)
	s.harvested.Write(a, me.at, int(a.Now()/warptree.Step))
	own = own.gain(crop.sugar-own.needs.sugar, crop.spice-own.needs.spice)
	if own.starved() {
		a.Die()
		return
	}
	if s.tradeIsLawful {
		own = s.tradeWithNeighbours(a, me.at, own)
	}
	s.stalls.Set(a, a.ID(), own)
}

// bestCell is the nearest of the free cells in sight whose crop would do the trader most good.
func (s *scape) bestCell(a *warptree.Agent, me *trader, own stall) warptree.Cell {
	worth := func(c warptree.Cell) float64 {
		crop := s.crop(a, c)
		return own.gain(crop.sugar, crop.spice).welfare()
	}
	ways, first := [...]warptree.Cell{{X: 1}, {Y: 1}, {X: -1}, {Y: -1}}, a.Rand().IntN(4)
	best, most := me.at, worth(me.at)
	for distance := 1; distance <= me.vision; distance++ {
		for i := range ways {
			way := ways[(first+i)%4]
			c := s.board.Fit(warptree.Cell{X: me.at.X + distance*way.X, Y: me.at.Y + distance*way.Y})
			if !s.ground.Empty(a, c) {
				continue
			}
			if w := worth(c); w > most {
				best, most = c, w
			}
		}
	}
	return best
}

// crop is what stands in a cell now.
func (s *scape) crop(a *warptree.Agent, c warptree.Cell) goods {
	return regrown(c, s.harvested.Read(a, c), a.Now())
}

// cropColour shows sugar in green and spice in red.
func cropColour(c warptree.Cell, harvested int, now warptree.Time) warptree.Colour {
	crop := regrown(c, harvested, now)
	return warptree.Blend(0, sugarColour, crop.sugar/peak) + warptree.Blend(0, spiceColour, crop.spice/peak)
}

const sugarColour, spiceColour = 0x00a030, 0xc00000

var cropKeys = []warptree.Key{
	{Name: "sugar", Colours: []warptree.Colour{0, sugarColour}, High: peak},
	{Name: "spice", Colours: []warptree.Colour{0, spiceColour}, High: peak},
}

func regrown(c warptree.Cell, harvested int, now warptree.Time) goods {
	grown := int(now/warptree.Step) - harvested
	sugar, spice := hills(c.X, c.Y), hills(c.X+period/2, c.Y)
	return goods{float64(min(grown, sugar)), float64(min(grown, spice))}
}

// The landscape repeats after period cells, and its hills are peak high.
const period, peak = 50, 4

// hills is the most of a good that a cell can hold. There are two hills in each period, on a diagonal.
func hills(x, y int) int {
	distance := func(summit int) float64 {
		offset := func(c int) float64 { return float64((c-summit+period+period/2)%period - period/2) }
		return math.Hypot(offset(x), offset(y))
	}
	const terrace = 6
	return max(peak-int(min(distance(period/4), distance(3*period/4))/terrace), 0)
}
