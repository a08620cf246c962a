// Package mail is the benchmark of the PDES-MAS mailbox paper (Chen et al. 2020):
// agents send requests to fixed receivers, and acknowledge those that they get.
package mail

import (
	"slices"

	"github.com/warptree/warptree"
)

type note struct {
	serial int32
	ack    bool
}

type correspondent struct {
	receivers      []warptree.ID
	sent, received int
	checksum       uint32
}

type parcel struct {
	to   warptree.ID
	note note
}

// Model is the mail benchmark.
var Model = warptree.Define("mail", "Agents exchange requests and acknowledgements through mailboxes.", func(b *warptree.Builder) {
	agents := b.Int("agents", 1024, 2, int(warptree.Step), "agents, who take turns within each step")
	receivers := b.Int("receivers", 5, 0, 1000, "others to whom each agent sends a request every step")
	mailbox := b.Choice("mailbox", []string{"efficient", "naive", "rewriting"},
		"an incremental mailbox, or a list in a shared variable that is written once for each receiver, or again for every mail")
	b.Require(receivers < agents, "parameter receivers must be less than agents")

	kind := warptree.NewKind[correspondent](b, "correspondent")
	b.Until(1000 * warptree.Step)
	kind.Every(warptree.Step)
	kind.Create(agents, func(a *warptree.Agent, c *correspondent) {
		for len(c.receivers) < receivers {
			if to := kind.ID(a.Rand().IntN(agents)); to != a.ID() && !slices.Contains(c.receivers, to) {
				c.receivers = append(c.receivers, to)
			}
		}
		a.At(warptree.Step * warptree.Time(a.Index()) / warptree.Time(agents))
	})
	switch mailbox {
	case "naive":
		lists := newNaive(b, kind, agents)
		kind.Step(func(a *warptree.Agent, c *correspondent) {
			lists.deliver(a, c.answer(a, lists.poll(a), make([]parcel, 0, 16)))
		})
	case "rewriting":
		lists := newNaive(b, kind, agents)
		kind.Step(func(a *warptree.Agent, c *correspondent) {
			lists.deliverEach(a, c.answer(a, lists.pollEach(a), make([]parcel, 0, 16)))
		})
	default:
		notes := warptree.NewMailbox[note](b, "notes")
		kind.Step(func(a *warptree.Agent, c *correspondent) {
			for _, p := range c.answer(a, notes.Poll(a), make([]parcel, 0, 16)) {
				notes.Send(a, p.to, 0, p.note)
			}
		})
	}
	b.Metric("sent", "requests and acknowledgements sent", kind.Sum(func(c *correspondent) float64 { return float64(c.sent) }))
	b.Metric("received", "those that were polled", kind.Sum(func(c *correspondent) float64 { return float64(c.received) }))
	b.Metric("checksum", "depends on what each agent received, and in what order", kind.Sum(func(c *correspondent) float64 { return float64(c.checksum) }))
})

// answer acknowledges each request, and then makes one of each receiver.
func (c *correspondent) answer(a *warptree.Agent, letters []warptree.Letter[note], outgoing []parcel) []parcel {
	for _, letter := range letters {
		c.checksum = c.checksum*31 + uint32(letter.Value.serial) + uint32(letter.From)
		if !letter.Value.ack {
			outgoing = append(outgoing, parcel{letter.From, note{letter.Value.serial, true}})
		}
	}
	for _, to := range c.receivers {
		outgoing = append(outgoing, parcel{to, note{serial: a.Rand().Int32N(100_000)}})
	}
	c.received += len(letters)
	c.sent += len(outgoing)
	return outgoing
}
