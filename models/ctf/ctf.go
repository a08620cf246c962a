// Package ctf is Rihawi's capture the flag (2014), a model that relaxed
// synchronisation can bias. Flags send out attackers at a fixed rate, so the
// teams are in balance only while their parts of the field keep the same time.
package ctf

import (
	"math"

	"github.com/warptree/warptree"
)

const red, blue = 0, 1

var (
	teamNames   = [...]string{red: "red", blue: "blue"}
	teamColours = [...]warptree.Colour{red: 0xff5c5c, blue: 0x5cc8ff}
	flagColours = [...]warptree.Colour{red: 0xffb3a7, blue: 0xc9ecff}
)

// badge is what others see.
type badge struct {
	team int8
	flag bool
}

type flag struct {
	team int8
	// waiting holds those of its attackers who are not in the field.
	waiting []warptree.ID
}

type attacker struct {
	team, fielded int8
	at, heading   warptree.Point
}

// Model is the game.
var Model = warptree.Define("ctf", "Two teams' flags send out attackers, who guard them and destroy the enemy's.", func(b *warptree.Builder) {
	n := b.Int("flags", 10, 1, 100_000, "flags of each team")
	side := b.Float("side", 100, 1, 1e9, "side of the torus")
	vision := b.Float("vision", 6, 1, 1e9, "how far an attacker sees; it moves and strikes 1")
	guards := b.Int("guards", 6, 0, 1_000_000, "attackers who stay by each flag")
	period := b.Int("period", 5, 1, 1_000_000, "steps in which a flag sends out one attacker")
	troop := b.Int("troop", 100, 0, 10_000, "most attackers that a flag has in the field")
	biased := b.Choice("layout", []string{"even", "biased"}, "a half of the field for each team, or blue in one third and red in the other two") == "biased"
	b.Until(500 * warptree.Step)

	// Attackers are used again, and wait in barracks under their flag. That puts
	// them on the flag's worker from the start, which spawning would not.
	area := warptree.Area{Width: side, Height: side, Wrap: true, Reach: max(min(vision, side/16), side/1024)}
	field, barracks := warptree.NewSpace[badge](b, "field", area), warptree.NewSpace[struct{}](b, "barracks", area)
	orders, returns, fallen := warptree.NewPort[struct{}](b, "order"), warptree.NewPort[struct{}](b, "return"), warptree.NewPort[int8](b, "fallen")
	flags, attackers := warptree.NewKind[flag](b, "flag"), warptree.NewKind[attacker](b, "attacker")
	referee := warptree.NewKind[[2]int](b, "referee")
	referee.Create(1, nil)
	referee.Step(func(a *warptree.Agent, lost *[2]int) {
		for _, team := range fallen.Received(a) {
			lost[team.Value]++
			if lost[team.Value] == n {
				a.Stop()
			}
		}
	})

	flags.Every(warptree.Step)
	flags.Create(2*n, func(a *warptree.Agent, me *flag) {
		me.team = int8(a.Index() / n)
		field.Move(a, post(a.Index(), n, side, biased), badge{me.team, true})
		for i := range troop {
			me.waiting = append(me.waiting, attackers.ID(a.Index()*troop+i))
		}
	})
	flags.Step(func(a *warptree.Agent, me *flag) {
		for _, letter := range returns.Received(a) {
			me.waiting = append(me.waiting, letter.From)
		}
		if last := len(me.waiting) - 1; field.Taken(a) {
			fallen.Send(a, referee.ID(0), 0, me.team)
			a.Die()
		} else if last >= 0 && int(a.Now()/warptree.Step)%period == a.Index()%n%period {
			orders.Send(a, me.waiting[last], warptree.Step, struct{}{})
			me.waiting = me.waiting[:last]
		}
	})

	retire := func(a *warptree.Agent, me *attacker) {
		me.fielded, me.at = 0, barracks.Move(a, post(a.Index()/troop, n, side, biased), struct{}{})
		a.Sleep()
	}
	fall := func(a *warptree.Agent, me *attacker, fallen bool) {
		if fallen {
			retire(a, me)
			returns.Send(a, flags.ID(a.Index()/troop), warptree.Step, struct{}{})
		}
	}
	attackers.Create(2*n*troop, func(a *warptree.Agent, me *attacker) {
		me.team = int8(a.Index() / troop / n)
		retire(a, me)
	})
	attackers.Step(func(a *warptree.Agent, me *attacker) {
		a.After(warptree.Step)
		if me.fielded == 0 {
			me.fielded = 1
			me.heading.Y, me.heading.X = math.Sincos(2 * math.Pi * a.Rand().Float64())
			field.Move(a, me.at, badge{team: me.team})
			return
		}
		if field.Taken(a) {
			fall(a, me, true)
			return
		}
		seen, way := field.Near(a, me.at, vision), me.heading
		if enemy := nearest(seen, func(other badge) bool { return other.team != me.team }); enemy != nil {
			way = enemy.Offset
			if length(way) <= 1 {
				field.Take(a, *enemy)
				return
			}
		} else if home := nearest(seen, func(other badge) bool { return other.flag }); home != nil && needed(a, seen, home, guards) {
			way = home.Offset
			if length(way) <= 1 {
				return
			}
		}
		me.at = field.Move(a, warptree.Point{X: me.at.X + way.X/length(way), Y: me.at.Y + way.Y/length(way)}, badge{team: me.team})
	})
	attackers.OnClaim(fall) // whoever destroys an enemy falls too

	flags.Draw(func(me *flag) warptree.Look {
		return warptree.Look{Label: teamNames[me.team], Colour: flagColours[me.team], Size: 2}
	})
	attackers.Draw(func(me *attacker) warptree.Look {
		if me.fielded == 0 {
			return warptree.Look{Label: "waiting", Colour: 0x8a94a3, Size: -1}
		}
		return warptree.Look{Label: teamNames[me.team], Colour: teamColours[me.team]}
	})
	for team, name := range teamNames {
		b.Metric(name+"_flags", "flags standing", flags.Sum(func(me *flag) float64 { return oneIf(int(me.team) == team) }))
		b.Metric(name+"_attackers", "attackers in the field", attackers.Sum(func(me *attacker) float64 { return oneIf(int(me.team) == team && me.fielded == 1) }))
	}
})

func oneIf(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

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

// post places flag i, of n red and then n blue. Each team stands in a line, as
// far from the other on both sides. The biased layout keeps blue within the
// second of the three parts that the environment partition makes, and red within
// the first and the third, which meet across the edge of the torus.
func post(i, n int, side float64, biased bool) warptree.Point {
	team, y := float64(i/n), (float64(i%n)+0.5)/float64(n)
	if biased {
		y = y/2 - 0.25 + 0.5*team
	}
	return warptree.Point{X: (0.25 + 0.5*team) * side, Y: y * side}
}
