// Package epidemic is SIR on a contact network, which is read from a file or
// generated. Where every contact transmits and nobody recovers, the times of
// infection are the lengths of the shortest paths from the sources.
package epidemic

import "github.com/warptree/warptree"

type status int8

const (
	susceptible status = iota
	infected
	recovered
)

var looks = [...]warptree.Look{
	susceptible: {Label: "susceptible", Colour: 0x5cc8ff},
	infected:    {Label: "infected", Colour: 0xff5c5c, Size: 1.4},
	recovered:   {Label: "recovered", Colour: 0x8a94a3},
}

func (s status) String() string { return looks[s].Label }

type person struct {
	status     status
	infectedAt warptree.Time
}

// infection is a row of the records. A source is infected by nobody.
type infection struct{ Person, By string }

// Model is the epidemic.
var Model = warptree.Define("epidemic", "An infection spreads over a network of contacts, and people recover.", func(b *warptree.Builder) {
	net := load(b)
	sources := chooseSources(b, net)
	transmit := b.Float("transmit", 0.5, 0, 1, "chance that a contact passes the infection on")
	infectious := b.Time("infectious", 5*warptree.Step, "mean time to recovery; 0 for never")

	statuses := warptree.NewVar[status](b, "status", net.Nodes(), nil)
	exposure := warptree.NewPort[struct{}](b, "exposure")
	infections := warptree.NewRecords[infection](b, "infections")
	people := warptree.NewKind[person](b, "person")
	people.Group(net.Groups())
	people.Create(net.Nodes(), func(a *warptree.Agent, _ *person) {
		if sources[a.Index()] {
			a.At(0)
		}
	})
	people.Step(func(a *warptree.Agent, me *person) {
		if me.status != susceptible {
			if a.Fired() {
				me.status = recovered
				statuses.Write(a, a.Index(), recovered)
			}
			return
		}
		me.status, me.infectedAt = infected, a.Now()
		statuses.Write(a, a.Index(), infected)
		row := infection{Person: net.name(a.Index())}
		if by := exposure.Received(a); len(by) > 0 {
			row.By = net.name(people.Index(by[a.Rand().IntN(len(by))].From))
		}
		infections.Add(a, row)

		illness := warptree.MaxTime
		if infectious > 0 {
			illness = warptree.Steps(a.Rand().ExpFloat64() * infectious.Steps())
			a.After(illness)
		}
		// Two people may meet many times, and the earliest success is enough.
		exposed, earliest := -1, warptree.MaxTime
		for other, weight := range net.Of(a) {
			delay := net.delay(weight, a.Now())
			if other == exposed && delay >= earliest || delay < 0 || delay >= illness {
				continue
			}
			if a.Rand().Float64() < transmit && statuses.Read(a, other) == susceptible {
				exposure.Send(a, people.ID(other), delay, struct{}{})
				exposed, earliest = other, delay
			}
		}
	})
	people.Draw(func(me *person) warptree.Look { return looks[me.status] })
	people.DrawLinks(net.Neighbours)

	when := func(me *person) float64 { return me.infectedAt.Steps() }
	b.Metric("people", "people in the network", people.Count())
	b.Metric("infected", "people who were ever infected", statuses.Sum(func(s status) float64 { return float64(min(s, infected)) }))
	b.Metric("recovered", "those of them who have recovered", statuses.Sum(func(s status) float64 { return float64(s / recovered) }))
	b.Metric("last_infection", "time of the latest infection", people.Max(when))
	b.Metric("infection_time_sum", "sum of the times of infection", people.Sum(when))
})
