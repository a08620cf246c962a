// Package hotspot is a load on shared variables, at scattered times and with no lookahead.
// Clients mostly use variables that lie near them, but all of them share a few hot ones.
package hotspot

import "github.com/warptree/warptree"

// A client uses its own cold variables, and those of the next three.
const neighbourhood = 4

type client struct {
	wins, losses int64
	// checksum depends on all that it has read.
	checksum uint64
}

// compute takes a time that is proportional to the rounds, and needs no clock.
func compute(x uint64, rounds int) uint64 {
	for range rounds {
		x = 6364136223846793005*x + 1442695040888963407
		x ^= x >> 29
	}
	return x
}

func wait(a *warptree.Agent) {
	a.After(1 + warptree.Time(a.Rand().ExpFloat64()*float64(warptree.Step)))
}

// Model is the load.
var Model = warptree.Define("hotspot", "Clients read and increment shared variables, of which a few are hot.", func(b *warptree.Builder) {
	n := b.Int("clients", 4096, 1, 100_000_000, "clients")
	own := b.Int("own", 16, 1, 1_000_000, "cold variables for each client")
	hotCount := b.Int("hot", 8, 1, 1_000_000, "hot variables")
	share := b.Float("share", 0.02, 0, 1, "share of the accesses that go to a hot variable")
	reads := b.Int("reads", 4, 0, 1_000_000, "reads in each step of a client")
	writes := b.Float("writes", 0.25, 0, 1, "chance that a step also tries an increment")
	work := b.Int("work", 0, 0, 1e9, "rounds of computing in each step; 1000 take about 2 microseconds")
	drift := b.Time("drift", 0, "time after which clients turn to the cold variables a third of the way round; 0 for never")
	b.Until(1000 * warptree.Step)

	cold := warptree.NewVar[int64](b, "cold", n*own, nil)
	hot := warptree.NewVar[int64](b, "hot", hotCount, nil)
	choose := func(a *warptree.Agent) (*warptree.Var[int64], int) {
		if a.Rand().Float64() < share {
			return hot, a.Rand().IntN(hotCount)
		}
		home := a.Index()
		if drift > 0 {
			home += int(a.Now()/drift%3) * (n / 3)
		}
		return cold, (home*own + a.Rand().IntN(neighbourhood*own)) % (n * own)
	}

	clients := warptree.NewKind[client](b, "client")
	clients.Create(n, func(a *warptree.Agent, _ *client) { wait(a) })
	clients.Step(func(a *warptree.Agent, me *client) {
		wait(a)
		for range reads {
			v, i := choose(a)
			me.checksum = 31*me.checksum + uint64(v.Read(a, i))
		}
		me.checksum = compute(me.checksum, work)
		if a.Rand().Float64() < writes {
			v, i := choose(a)
			count := v.Read(a, i)
			v.Claim(a, i, count, count+1)
		}
	})
	clients.OnClaim(func(_ *warptree.Agent, me *client, won bool) {
		if won {
			me.wins++
		} else {
			me.losses++
		}
	})

	value := func(count int64) float64 { return float64(count) }
	wins := clients.Sum(func(me *client) float64 { return float64(me.wins) })
	b.Metric("wins", "increments that were made", wins)
	b.Metric("losses", "increments that lost to another", clients.Sum(func(me *client) float64 { return float64(me.losses) }))
	b.Metric("unaccounted", "the sum of the variables less the wins; always 0", warptree.Combine(
		func(sums []float64) float64 { return sums[0] + sums[1] - sums[2] }, cold.Sum(value), hot.Sum(value), wins))
})
