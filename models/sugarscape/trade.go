package sugarscape

import (
	"math"

	"github.com/warptree/warptree"
)

// stall is what a trader shows the others: what it has, and what it uses up in a step.
type stall struct{ stock, needs goods }

func (s stall) gain(sugar, spice float64) stall {
	s.stock = goods{s.stock.sugar + sugar, s.stock.spice + spice}
	return s
}

func (s stall) starved() bool { return s.stock.sugar <= 0 || s.stock.spice <= 0 }

// welfare weighs each good by the need for it, as a Cobb-Douglas function does.
func (s stall) welfare() float64 {
	// The conversions forbid a fused multiply-add, which only some hosts would do.
	return float64(s.needs.sugar*math.Log(s.stock.sugar)) + float64(s.needs.spice*math.Log(s.stock.spice))
}

// valuation is how much spice the trader would give for a little more sugar.
func (s stall) valuation() float64 {
	return (s.stock.spice / s.needs.spice) / (s.stock.sugar / s.needs.sugar)
}

// tradeWithNeighbours deals with the four next door in a random order, and returns what
// the trader has then.
func (s *scape) tradeWithNeighbours(a *warptree.Agent, at warptree.Cell, own stall) stall {
	neighbours := s.ground.Around(a, at, 1, warptree.VonNeumann)
	a.Rand().Shuffle(len(neighbours), func(i, j int) { neighbours[i], neighbours[j] = neighbours[j], neighbours[i] })
	for _, neighbour := range neighbours {
		other := s.stalls.Get(a, neighbour.ID)
		if own.valuation() > other.valuation() {
			own, other = s.haggle(a, own, other)
		} else {
			other, own = s.haggle(a, other, own)
		}
		s.stalls.Set(a, neighbour.ID, other)
	}
	return own
}

// haggle has one buy sugar from the other, a unit at a time, for as long as both gain and
// the buyer still values it more.
func (s *scape) haggle(a *warptree.Agent, buyer, seller stall) (stall, stall) {
	for {
		price := math.Sqrt(buyer.valuation() * seller.valuation())
		sugar, spice := max(1, 1/price), max(1, price)
		bought, sold := buyer.gain(sugar, -spice), seller.gain(-sugar, spice)
		if bought.starved() || sold.starved() || bought.valuation() < sold.valuation() {
			return buyer, seller
		}
		if bought.welfare() <= buyer.welfare() || sold.welfare() <= seller.welfare() {
			return buyer, seller
		}
		buyer, seller = bought, sold
		s.trades.Add(a, 1)
		s.logPrices.Add(a, math.Log(price))
	}
}
