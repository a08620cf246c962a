package warptree_test

import (
	"math"
	"sync/atomic"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/engine"
)

func TestAnIndexOfAVarSeesWhatAReadWould(t *testing.T) {
	play(t, func(b *builder) {
		start := []float64{3, 1, math.NaN(), 3, math.Inf(-1)}
		prices := warptree.NewVar(b, "price", len(start), func(i int) float64 { return start[i] })
		index := warptree.NewIndex(prices, itself)
		actors(b, 1, 2, func(a *agent, _ int) {
			prices.Write(a, 4, 3)
			least, _ := index.Least(a)
			greatest, _ := index.Greatest(a)
			say(a, "%v %v %v %v, from %d to %d", index.Between(a, 1, 3), index.Between(a, 1.5, 2), index.Between(a, 3, 1), index.Between(a, 0, math.NaN()), least, greatest)
		})
	}).wantLog(t, "0 actor 0: [1 0 3] [] [] [], from 4 to 3", "1 actor 0: [1 0 3 4] [] [] [], from 1 to 4")
}

func TestAnIndexOfAnAttributeHasTheLiving(t *testing.T) {
	play(t, func(b *builder) {
		b.Until(5 * step)
		people := warptree.NewKind[none](b, "person")
		wealth := warptree.NewAttribute[float64](people, "wealth")
		index := warptree.NewIndex(wealth, itself)
		actors(b, 1, 5, func(a *agent, _ int) {
			var amounts []float64
			for _, id := range index.Between(a, 0, 100) {
				amounts = append(amounts, wealth.Get(a, id))
			}
			_, found := index.Least(a)
			say(a, "%v %t", amounts, found)
		})
		people.Create(2, func(a *agent, _ *none) {
			wealth.Set(a, a.ID(), float64(20-10*a.Index()))
			a.After(warptree.Time(a.Index()) * step)
		})
		people.OnBirth(func(a *agent, _ *none) { a.After(2 * step) })
		people.Step(func(a *agent, _ *none) {
			if a.Index() == 0 {
				wealth.Set(a, people.Spawn(a, none{}), 5)
			}
			a.Die()
		})
	}).wantLog(t, "0 actor 0: [10 20] true", "1 actor 0: [5 10] true", "2 actor 0: [5] true", "3 actor 0: [] false", "4 actor 0: [] false")
}

func TestATurnSearchesItsOwnChanges(t *testing.T) {
	play(t, func(b *builder) {
		b.Until(step)
		people := warptree.NewKind[none](b, "person")
		wealth := warptree.NewAttribute[float64](people, "wealth")
		index := warptree.NewIndex(wealth, itself)
		people.Create(4, func(a *agent, _ *none) { wealth.Set(a, a.ID(), float64(1+a.Index())) })
		king := warptree.NewKind[none](b, "king")
		king.InTurn(step)
		king.Create(1, nil)
		king.Step(func(a *agent, _ *none) {
			poorest, _ := index.Least(a)
			wealth.Set(a, poorest, 10)
			next, _ := index.Least(a)
			a.Kill(next)
			third, _ := index.Least(a)
			richest, _ := index.Greatest(a)
			child := people.Spawn(a, none{})
			newest, _ := index.Least(a)
			say(a, "%d %d %d %d %t %d", poorest, next, third, richest, newest == child, index.Between(a, 1, 10))
		})
	}).wantLog(t, "0 king 0: 1 2 3 1 true [3 4 1]")
}

func TestAKeyThatPanicsFailsTheFirstSearchAfterIt(t *testing.T) {
	wantFault(t, func(b *builder) {
		v := warptree.NewVar[int](b, "v", 8, nil)
		index := warptree.NewIndex(v, func(value int) float64 { return float64(1 / (7 - value)) })
		actors(b, 1, 5, func(a *agent, now int) {
			v.Write(a, 7, 5+now)
			index.Between(a, 100, 200)
		})
	}, "agent actor 0 at time 3: panic: runtime error: integer divide by zero")
}

// Bak and Sneppen's model replaces the least fit species again and again.
func TestAnIndexCostsByItsChangesAndNotByItsSize(t *testing.T) {
	const species, rounds = 20_000, 2000
	var keys atomic.Int64
	playOn(t, 1, func(b *builder) {
		fitness := warptree.NewVar(b, "fitness", species, func(i int) float64 { return float64(i*7919%species) / species })
		index := warptree.NewIndex(fitness, func(f float64) float64 {
			keys.Add(1)
			return f
		})
		actors(b, 1, rounds, func(a *agent, _ int) {
			least, _ := index.Least(a)
			fitness.Write(a, least, a.Rand().Float64())
		})
	}, func(job *engine.Job) { job.Config.Workers = 1 }) // with more, a trial of speculation may compute keys for what it then undoes
	if n := keys.Load(); n < species || n > species+10*rounds {
		t.Errorf("%d keys were computed", n)
	}
}
