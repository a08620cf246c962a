// Package city is an infection among commuters, on a map from the user's files or in a town that
// is made up. A step is an hour, and a run starts at six in the morning.
package city

import (
	"math"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/kit/geo"
)

const (
	hour = warptree.Step
	day  = 24 * hour
	// People move, and meet, at multiples of a stride. So many share each instant, and all cores have work.
	stride = hour / 4
	// The first of the shifts leaves home at half past six, and each of the others a stride later.
	firstShift, shifts = hour / 2, 12
	workingDay         = 9 * hour
)

type status int8

const (
	susceptible status = iota
	infected
	recovered
)

var looks = [...]warptree.Look{
	susceptible: {Label: "susceptible", Colour: 0x5cc8ff},
	infected:    {Label: "infected", Colour: 0xff5c5c, Size: 1.4},
	recovered:   {Label: "recovered", Colour: 0x6fe3a5},
}

func (s status) String() string { return looks[s].Label }

type person struct {
	status status
	shift  int8
	// working says that the latest trip was to work.
	working           bool
	region, workplace int32
	home              warptree.Point
	trip              geo.Trip
}

// untilDeparture is how long a person who has arrived stays.
func (p *person) untilDeparture(now warptree.Time) warptree.Time {
	departure := firstShift + warptree.Time(p.shift)*stride
	if p.working {
		departure += workingDay
	}
	return (departure - now%day + day) % day
}

// Model is the city.
var Model = warptree.Define("city", "People commute between homes and workplaces on a map, and spread an infection.", func(b *warptree.Builder) {
	town := load(b)
	speed := 1000 * b.Float("speed", 8, 0.1, 1000, "of a commuter, in km an hour")
	sources := b.Int("sources", 10, 0, 1_000_000_000, "people who are infected at the start")
	reach := b.Float("reach", 20, 0, 10_000, "metres within which people meet")
	transmit := b.Float("transmit", 0.15, 0, 1, "chance in an hour that an infected person passes it to someone within reach")
	infectious := b.Time("infectious", 3*day, "mean hours to recovery; 0 for never")
	b.Until(10 * day)

	space := warptree.NewSpace[struct{}](b, "city", town.area(reach))
	exposure := warptree.NewPort[struct{}](b, "exposure")
	// act takes a person through one stride.
	act := func(a *warptree.Agent, me *person) {
		if me.status == infected && a.Rand().Float64() < transmit*stride.Steps() {
			if near := space.Near(a, me.trip.At, reach); len(near) > 0 {
				exposure.Send(a, near[a.Rand().IntN(len(near))].ID, stride, struct{}{})
			}
		}
		if me.status == infected && infectious > 0 && a.Rand().Float64() < stride.Steps()/infectious.Steps() {
			me.status = recovered
		}
		if me.trip.Arrived() && me.untilDeparture(a.Now()) == 0 {
			me.working = !me.working
			goal := me.home
			if me.working {
				goal = town.workplaces[me.workplace]
			}
			me.trip = town.plan(a, me.trip.At, goal)
		}
		if !me.trip.Arrived() {
			space.Move(a, me.trip.Advance(speed, stride), struct{}{})
		}
	}
	// rest sets the timer for the next stride in which a person has something to do.
	rest := func(a *warptree.Agent, me *person) {
		if me.status == infected || !me.trip.Arrived() {
			a.After(stride)
		} else {
			a.After(stride + me.untilDeparture(a.Now()+stride))
		}
	}

	people := warptree.NewKind[person](b, "person")
	sources = min(sources, town.people())
	people.Create(town.people(), func(a *warptree.Agent, me *person) {
		region := town.regionOf(a.Index())
		me.region, me.home = int32(region), town.randomHome(a.Rand(), region)
		me.workplace, me.shift = int32(town.randomWorkplace(a.Rand(), region)), int8(a.Rand().IntN(shifts))
		me.trip.At = space.Move(a, me.home, struct{}{})
		// The sources are evenly spaced among all people.
		if a.Index()*sources%town.people() < sources {
			me.status = infected
		}
		rest(a, me)
	})
	people.Step(func(a *warptree.Agent, me *person) {
		if me.status == susceptible && len(exposure.Received(a)) > 0 {
			me.status = infected
		}
		act(a, me)
		rest(a, me)
	})
	people.Draw(func(me *person) warptree.Look { return looks[me.status] })

	count := func(holds func(me *person) bool) warptree.Measure {
		return people.Sum(func(me *person) float64 {
			if holds(me) {
				return 1
			}
			return 0
		})
	}
	squareMetres := town.regions.TotalArea()
	b.Metric("people", "people in all regions", people.Count())
	b.Metric("area_km2", "area of all regions", warptree.Combine(func([]float64) float64 { return squareMetres / 1e6 }))
	b.Metric("homes_outside", "homes that are not in their region", count(func(me *person) bool { return !town.regions.Contains(int(me.region), me.home) }))
	b.Metric("commute_km", "mean distance from home to work, as the crow flies", people.Mean(func(me *person) float64 {
		work := town.workplaces[me.workplace]
		return math.Hypot(work.X-me.home.X, work.Y-me.home.Y) / 1000
	}))
	b.Metric("infected", "people who were ever infected", count(func(me *person) bool { return me.status != susceptible }))
	b.Metric("recovered", "those of them who have recovered", count(func(me *person) bool { return me.status == recovered }))
})
