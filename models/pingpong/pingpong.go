// Package pingpong is the benchmark of Cich et al. (2017), on kit/influence.
// Agents send volleys of pings that are due at random later steps, and answer
// each with a pong. The environment keeps the score.
package pingpong

import (
	"math/rand/v2"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/kit/influence"
)

type player struct {
	// volley is the time of the next one.
	volley       warptree.Time
	pings, pongs int
	// busiest is the most pings that the player has seen in play at its table.
	busiest int
}

// stroke is the influence: a change to the pings in play at a table.
type stroke struct{ table, pings int }

type ball struct{ pong bool }

// Model is the game.
var Model = warptree.Define("pingpong", "Agents send pings that are held until their step, and answer them.", func(b *warptree.Builder) {
	agents := b.Int("agents", 200, 2, 100_000_000, "players")
	steps := b.Int("steps", 250, 2, 10_000_000, "steps within which all pings are sent and delivered")
	chance := b.Float("chance", 0.2, 0, 1, "a player's chance of a volley in each step")
	most := min(b.Int("volley", 100, 1, 1_000_000, "most pings in a volley, each to a different player"), agents-1)
	tables := min(b.Int("zones", 4, 1, 100_000_000, "zones of the environment, each scoring for a share of the players"), agents)
	rules := influence.Rules[int, stroke]{Step: warptree.Step, Zones: tables, Zone: func(s stroke) int { return s.table }}
	if b.Choice("advance", []string{"step", "event"}, "time advances by a fixed step, or to the next event") == "event" {
		rules.Step = 0
	}
	last := warptree.Time(steps-1) * warptree.Step
	b.Until(last + 2*warptree.Step) // time for the last pongs

	scoreboard := warptree.NewVar[int](b, "scoreboard", tables, nil)
	rules.React = func(a *warptree.Agent, inPlay *int, strokes []warptree.Letter[stroke]) {
		for _, s := range strokes {
			*inPlay += s.Value.pings
		}
		scoreboard.Write(a, a.Index(), *inPlay)
	}
	hall := influence.NewEnvironment(b, "table", rules)
	post := influence.NewPost[ball](hall, "ball")
	table := func(index int) int { return index * tables / agents }

	var players *warptree.Kind[player]
	// volley draws distinct others by Floyd's method, and pings them.
	volley := func(t influence.Turn) int {
		n := 1 + t.Rand().IntN(most)
		drawn := make(map[int]bool, n)
		for limit := agents - n; limit < agents; limit++ {
			ahead := 1 + t.Rand().IntN(limit)
			if drawn[ahead] {
				ahead = limit
			}
			drawn[ahead] = true
			due := last - warptree.Step*warptree.Time(t.Rand().Int64N(int64((last-t.Now())/warptree.Step)))
			post.Send(t, players.ID((t.Index()+ahead)%agents), due, ball{})
		}
		return n
	}
	players = influence.NewKind(hall, "player", influence.Behaviour[player, int, stroke]{
		Count:    agents,
		Create:   func(a *warptree.Agent, me *player) { me.volley = next(a.Rand(), 0, last, chance) },
		Perceive: func(a *warptree.Agent, _ *player) int { return scoreboard.Read(a, table(a.Index())) },
		Decide: func(t influence.Turn, me *player, inPlay int) []stroke {
			before := me.pings - me.pongs
			for _, letter := range post.Received(t) {
				if letter.Value.pong {
					me.pongs++
				} else {
					post.Send(t, letter.From, t.Now()+warptree.Step, ball{pong: true})
				}
			}
			if t.Now() == me.volley {
				me.pings += volley(t)
				me.volley = next(t.Rand(), t.Now()+warptree.Step, last, chance)
				me.busiest = max(me.busiest, inPlay)
			}
			t.Wake(me.volley)
			if change := me.pings - me.pongs - before; change != 0 {
				return []stroke{{table(t.Index()), change}}
			}
			return nil
		},
	})
	b.Metric("pings", "pings sent", players.Sum(func(me *player) float64 { return float64(me.pings) }))
	b.Metric("pongs", "answers received", players.Sum(func(me *player) float64 { return float64(me.pongs) }))
	b.Metric("in_play", "unanswered pings, as the environment counts them", hall.Zones().Sum(func(inPlay *int) float64 { return float64(*inPlay) }))
	b.Metric("busiest", "most pings in play at one table that a player saw before a volley", players.Max(func(me *player) float64 { return float64(me.busiest) }))
})

// next draws the first step from a time on that has a volley. There is none at
// the last step, which leaves its pings no later one.
func next(random *rand.Rand, from, last warptree.Time, chance float64) warptree.Time {
	for at := from; at < last; at += warptree.Step {
		if random.Float64() < chance {
			return at
		}
	}
	return warptree.MaxTime
}
