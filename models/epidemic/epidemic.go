// Package epidemic is SIR on a contact network, which is read from an edge list
// or generated. Where every contact transmits and nobody recovers, the times of
// infection are the lengths of the shortest paths from the source.
package epidemic

import "github.com/warptree/warptree"

type status int8

const (
	susceptible status = iota
	infected
	recovered
)

type person struct {
	status     status
	infectedAt warptree.Time
}

// infection is a row of the records. The source is infected by nobody.
type infection struct{ Person, By string }

// Model is the epidemic.
var Model = warptree.Define("epidemic", "An infection spreads over a network of contacts, and people recover.", func(b *warptree.Builder) {
	edges := b.File("edges", "undirected edge list: two names and an optional delay in steps; by default a generated small world")
	size := b.Int("people", 10_000, 1, 100_000_000, "people in the generated network")
	first := b.Text("source", "", "name of the person infected at time 0; by default the first")
	transmit := b.Float("transmit", 0.5, 0, 1, "chance that a contact passes the infection on")
	infectious := b.Time("infectious", 5*warptree.Step, "mean time to recovery; 0 for never")
	net, source := load(b, edges, size, first)

	statuses := warptree.NewVar[status](b, "status", len(net.names), nil)
	exposure := warptree.NewPort[struct{}](b, "exposure")
	infections := warptree.NewRecords[infection](b, "infections")
	people := warptree.NewKind[person](b, "person")
	people.Create(len(net.names), func(a *warptree.Agent, _ *person) {
		if a.Index() == source {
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
		row := infection{Person: net.names[a.Index()]}
		if by := exposure.Received(a); len(by) > 0 {
			row.By = net.names[people.Index(by[a.Rand().IntN(len(by))].From)]
		}
		infections.Add(a, row)

		illness := warptree.MaxTime
		if infectious > 0 {
			illness = warptree.Steps(a.Rand().ExpFloat64() * infectious.Steps())
			a.After(illness)
		}
		for _, c := range net.contacts[a.Index()] {
			if c.delay < illness && a.Rand().Float64() < transmit && statuses.Read(a, c.person) == susceptible {
				exposure.Send(a, people.ID(c.person), c.delay, struct{}{})
			}
		}
	})

	when := func(me *person) float64 { return me.infectedAt.Steps() }
	b.Metric("people", "people in the network", people.Count())
	b.Metric("infected", "people who were ever infected", statuses.Sum(func(s status) float64 { return float64(min(s, infected)) }))
	b.Metric("recovered", "those of them who have recovered", statuses.Sum(func(s status) float64 { return float64(s / recovered) }))
	b.Metric("last_infection", "time of the latest infection", people.Max(when))
	b.Metric("infection_time_sum", "sum of the times of infection", people.Sum(when))
})
