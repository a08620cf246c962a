// Triage is a preemptive priority queue: a doctor leaves a patient for a more urgent one, and goes on later.
package main

import (
	"fmt"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/cli"
	"github.com/warptree/warptree/kit/queue"
)

type patient struct {
	Urgency          int
	Came, Left, Ends warptree.Time
}

var triage = warptree.Define("triage", "Urgent patients interrupt the treatment of others.", func(b *warptree.Builder) {
	const urgencies = 3
	rate := b.Float("rate", 0.75, 1e-6, 1e3, "patients in a step; a treatment takes 0 to 2 steps")
	doctor, patients := queue.NewResource(b, "doctor", 1).Preemptive(), warptree.NewKind[patient](b, "patient")
	b.Until(100_000 * warptree.Step)
	var treated [urgencies]warptree.Tally
	var stayed [urgencies]warptree.FloatTally
	for i := range urgencies {
		treated[i] = b.Tally(fmt.Sprint("treated_", i), "patients of this urgency, of which 0 is the greatest")
		stayed[i] = b.FloatTally(fmt.Sprint("stayed_", i), "the steps that they stayed, in all")
	}

	queue.Arrivals(b, "door", queue.Exponential(1/rate), func(a *warptree.Agent) {
		patients.Spawn(a, patient{Urgency: a.Rand().IntN(urgencies), Came: a.Now(), Left: warptree.Steps(2 * a.Rand().Float64())})
	})
	patients.OnBirth(func(a *warptree.Agent, p *patient) { doctor.RequestOn(a, queue.Terms{Priority: p.Urgency}) })
	patients.Step(func(a *warptree.Agent, p *patient) {
		switch {
		case doctor.Granted(a):
			p.Ends = a.Now() + p.Left
			a.At(p.Ends)
		case doctor.Preempted(a):
			p.Left = p.Ends - a.Now()
			a.Sleep()
		default:
			treated[p.Urgency].Add(a, 1)
			stayed[p.Urgency].Add(a, (a.Now() - p.Came).Steps())
			a.Die()
		}
	})
})

func main() { cli.Main(triage) }
