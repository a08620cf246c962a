// Package packets is a packet network on a torus. Its events are scattered in time, and a
// packet that has been sent arrives at once, so there is no lookahead to declare.
package packets

import (
	"cmp"

	"github.com/warptree/warptree"
)

const largestBuffer = 16

type packet struct {
	To      int32 // the index of a router
	Created warptree.Time
}

type router struct {
	// The first so many of the queue are held, and the first of those is being sent.
	queue [largestBuffer]packet
	held  int
	// It will next create a packet, and have sent one, at these times.
	creates, sends warptree.Time
}

// nextHop goes the shorter way along the row, and then along the column.
func nextHop(torus warptree.Board, from, to int) int {
	at := torus.Cell(from)
	if way := torus.Offset(at, torus.Cell(to)); way.X != 0 {
		at.X += cmp.Compare(way.X, 0)
	} else {
		at.Y += cmp.Compare(way.Y, 0)
	}
	return index(torus, at)
}

func index(torus warptree.Board, at warptree.Cell) int {
	at = torus.Fit(at)
	return at.Y*torus.Width + at.X
}

// after draws the end of an exponential wait.
func after(a *warptree.Agent, mean warptree.Time) warptree.Time {
	return a.Now() + 1 + warptree.Time(a.Rand().ExpFloat64()*float64(mean))
}

// Model is the network.
var Model = warptree.Define("packets", "Routers on a torus queue packets, and pass them on hop by hop.", func(b *warptree.Builder) {
	side := b.Int("side", 100, 2, 10_000, "routers along a side of the torus")
	interval := b.Time("interval", 12*warptree.Step, "mean time between a router's new packets; sending one takes a step on average")
	reach := b.Int("reach", 8, 1, 10_000, "most hops to a destination, along each axis")
	buffer := b.Int("buffer", 8, 1, largestBuffer, "packets that a router holds")
	b.Require(interval > 0, "parameter interval must be positive")
	b.Until(300 * warptree.Step)

	torus := warptree.Board{Width: side, Height: side, Wrap: true}
	link := warptree.NewPort[packet](b, "link")
	created := b.Tally("created", "packets created")
	delivered := b.Tally("delivered", "packets that have reached their destination")
	dropped := b.Tally("dropped", "packets that found a queue full")
	travelTime := b.FloatTally("travel_time", "the time that the delivered took in all")

	accept := func(a *warptree.Agent, me *router, p packet) {
		switch {
		case int(p.To) == a.Index():
			delivered.Add(a, 1)
			travelTime.Add(a, (a.Now() - p.Created).Steps())
		case me.held == buffer:
			dropped.Add(a, 1)
		default:
			me.queue[me.held] = p
			me.held++
		}
	}

	routers := warptree.NewKind[router](b, "router")
	routers.Create(side*side, func(a *warptree.Agent, me *router) {
		me.creates, me.sends = after(a, interval), warptree.MaxTime
		a.At(me.creates)
	})
	routers.Step(func(a *warptree.Agent, me *router) {
		if a.Now() == me.sends {
			p := me.queue[0]
			copy(me.queue[:], me.queue[1:me.held])
			me.held--
			me.sends = warptree.MaxTime
			link.Send(a, routers.ID(nextHop(torus, a.Index(), int(p.To))), 0, p)
		}
		for _, letter := range link.Received(a) {
			accept(a, me, letter.Value)
		}
		if a.Now() == me.creates {
			to := torus.Cell(a.Index())
			to.X += a.Rand().IntN(2*reach+1) - reach
			to.Y += a.Rand().IntN(2*reach+1) - reach
			created.Add(a, 1)
			accept(a, me, packet{To: int32(index(torus, to)), Created: a.Now()})
			me.creates = after(a, interval)
		}
		if me.held > 0 && me.sends == warptree.MaxTime {
			me.sends = after(a, warptree.Step)
		}
		a.At(min(me.creates, me.sends))
	})

	inFlight := routers.Sum(func(me *router) float64 { return float64(me.held) })
	b.Metric("in_flight", "packets in queues", inFlight)
	b.Metric("unaccounted", "created less delivered, dropped and in flight; always 0", warptree.Combine(
		func(n []float64) float64 { return n[0] - n[1] - n[2] - n[3] }, created.Total(), delivered.Total(), dropped.Total(), inFlight))
	b.Metric("latency", "mean time from creation to delivery", warptree.Combine(
		func(n []float64) float64 { return n[0] / max(n[1], 1) }, travelTime.Total(), delivered.Total()))
})
