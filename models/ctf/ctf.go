// Package ctf is Rihawi's capture the flag (2014), a model that relaxed
// synchronisation can bias. Flags make attackers at a fixed rate, so a team
// whose part of the field runs ahead in time has more of them.
package ctf

import (
	"math"

	"github.com/warptree/warptree"
)

const red, blue = 0, 1

// badge is what others see.
type badge struct {
	team int8
	flag bool
}

type piece struct {
	badge
	at, heading warptree.Point
}

// Model is the game.
var Model = warptree.Define("ctf", "Two teams' flags make attackers, who guard them and destroy the enemy's.", func(b *warptree.Builder) {
	n := b.Int("flags", 10, 1, 1_000_000, "flags of each team")
	side := b.Float("side", 100, 1, 1e9, "side of the torus")
	vision := b.Float("vision", 6, 1, 1e9, "how far an attacker sees; it moves and strikes 1")
	guards := b.Int("guards", 6, 0, 1_000_000, "attackers who stay by each flag")
	period := b.Int("period", 5, 1, 1_000_000, "steps in which a flag makes one attacker")
	biased := b.Choice("layout", []string{"even", "biased"}, "a half of the field for each team, or blue in one third and red in the other two") == "biased"
	b.Until(500 * warptree.Step)

	field := warptree.NewSpace[badge](b, "field", warptree.Area{Width: side, Height: side, Wrap: true, Reach: max(vision, side/1024)})
	fallen := warptree.NewPort[int8](b, "fallen")
	flags, attackers := warptree.NewKind[piece](b, "flag"), warptree.NewKind[piece](b, "attacker")
	referee := warptree.NewKind[[2]int](b, "referee")
	referee.Create(1, nil)
	referee.Step(func(a *warptree.Agent, lost *[2]int) {
		for _, team := range fallen.Received(a) {
			if lost[team.Value]++; lost[team.Value] == n {
				a.Stop()
			}
		}
	})

	flags.Every(warptree.Step)
	flags.Create(2*n, func(a *warptree.Agent, me *piece) {
		me.badge = badge{int8(a.Index() / n), true}
		at := post(me.team, a.Index()%n, n, biased)
		me.at = field.Move(a, warptree.Point{X: at.X * side, Y: at.Y * side}, me.badge)
	})
	flags.Step(func(a *warptree.Agent, me *piece) {
		if field.Taken(a) {
			fallen.Send(a, referee.ID(0), 0, me.team)
			a.Die()
		} else if int(a.Now()/warptree.Step)%period == a.Index()%n%period {
			attackers.Spawn(a, piece{badge: badge{team: me.team}, at: me.at})
		}
	})

	attackers.Every(warptree.Step)
	attackers.OnBirth(func(a *warptree.Agent, me *piece) {
		me.heading.Y, me.heading.X = math.Sincos(2 * math.Pi * a.Rand().Float64())
		field.Move(a, me.at, me.badge)
	})
	attackers.Step(func(a *warptree.Agent, me *piece) {
		if field.Taken(a) {
			a.Die()
			return
		}
		seen, way := field.Near(a, me.at, vision), me.heading
		if enemy := nearest(seen, func(other badge) bool { return other.team != me.team }); enemy != nil {
			if way = enemy.Offset; length(way) <= 1 {
				field.Take(a, *enemy)
				return
			}
		} else if home := nearest(seen, func(other badge) bool { return other.flag }); home != nil && needed(a, seen, home, guards) {
			if way = home.Offset; length(way) <= 1 {
				return
			}
		}
		me.at = field.Move(a, warptree.Point{X: me.at.X + way.X/length(way), Y: me.at.Y + way.Y/length(way)}, me.badge)
	})
	attackers.OnClaim(func(a *warptree.Agent, _ *piece, won bool) {
		if won {
			a.Die()
		}
	})

	for team, name := range []string{red: "red", blue: "blue"} {
		member := func(me *piece) float64 { return float64(1 ^ int(me.team) ^ team) }
		b.Metric(name+"_flags", "flags standing", flags.Sum(member))
		b.Metric(name+"_attackers", "attackers alive", attackers.Sum(member))
	}
})

type sighting = warptree.Neighbour[badge]

func length(p warptree.Point) float64 { return math.Sqrt(p.X*p.X + p.Y*p.Y) }

// nearest finds the closest who is wanted, counting a flag as a little further
// than it is, so that its guards must be dealt with first.
func nearest(seen []sighting, wanted func(other badge) bool) (best *sighting) {
	least := math.Inf(1)
	for i := range seen {
		distance := length(seen[i].Offset)
		if seen[i].Value.flag {
			distance += 2
		}
		if distance < least && wanted(seen[i].Value) {
			best, least = &seen[i], distance
		}
	}
	return best
}

// needed reports whether a flag has too few attackers who are closer to it than
// this one. Were they all just to count each other, they would all leave at once.
func needed(a *warptree.Agent, seen []sighting, flag *sighting, guards int) bool {
	mine := length(flag.Offset)
	for _, other := range seen {
		theirs := length(warptree.Point{X: other.Offset.X - flag.Offset.X, Y: other.Offset.Y - flag.Offset.Y})
		if !other.Value.flag && (theirs < mine || theirs == mine && other.ID < a.ID()) {
			guards--
		}
	}
	return guards > 0
}

// post places flag i of a team's n, in a field of side 1. Each team stands in a
// line, as far from the other on both sides. The biased layout keeps blue within
// the second of the three parts that the environment partition makes, and red
// within the first and the third, which meet across the edge of the torus.
func post(team int8, i, n int, biased bool) warptree.Point {
	at := warptree.Point{X: 0.25 + 0.5*float64(team), Y: (float64(i) + 0.5) / float64(n)}
	if biased {
		at.Y = at.Y/2 - 0.25 + 0.5*float64(team)
	}
	return at
}
