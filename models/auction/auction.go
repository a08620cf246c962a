// Package auction is FIPA's contract net. Managers put tasks out to tender at
// random times, and bidders whom they share answer at once.
package auction

import (
	"slices"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/kit/acl"
)

// say carries a time: the size of the task in a call, and when it would be
// finished in a proposal.
type say = acl.Say[warptree.Time]

type bid struct {
	in     acl.Dialogue
	finish warptree.Time
}

type manager struct {
	dialogues acl.State
	// bids belong to the calls that are still open.
	bids []bid
}

type bidder struct {
	dialogues acl.State
	pace      float64
	busyUntil warptree.Time
}

// Model is the market.
var Model = warptree.Define("auction", "Managers call for bids on tasks, and award each to the bidder who would finish first.", func(b *warptree.Builder) {
	nManagers := b.Int("managers", 256, 0, 100_000_000, "managers")
	nBidders := b.Int("bidders", 512, 1, 100_000_000, "bidders")
	invited := min(b.Int("invited", 4, 1, 1000, "bidders who get each call"), nBidders)
	remote := b.Float("remote", 0.1, 0, 1, "chance that an invitation goes to any bidder, and not to one near the manager")
	interval := b.Time("interval", warptree.Step, "mean time between a manager's calls")
	deadline := b.Time("deadline", warptree.Step/10, "time that a call stays open")
	backlog := b.Time("backlog", 3*warptree.Step, "work in hand at which a bidder refuses")
	silent := b.Float("silent", 0, 0, 1, "chance that a bidder ignores a call")
	b.Require(interval > 0 && deadline > 0, "parameters interval and deadline must be positive")
	b.Until(100 * warptree.Step)

	calls, awarded := b.Tally("calls", "calls for proposals"), b.Tally("awarded", "tasks given to a bidder")
	completed, timeouts := b.Tally("completed", "tasks reported done"), b.Tally("timeouts", "invitations that were not answered in time")
	market := acl.NewChannel[warptree.Time](b, "market", acl.ContractNetProtocol)
	managers, bidders := warptree.NewKind[manager](b, "manager"), warptree.NewKind[bidder](b, "bidder")
	exponential := func(a *warptree.Agent, mean warptree.Time) warptree.Time {
		return 1 + warptree.Steps(a.Rand().ExpFloat64()*mean.Steps())
	}

	call := func(a *warptree.Agent, me *manager) {
		guests := make([]warptree.ID, 0, invited)
		for len(guests) < invited {
			index := a.Index()*nBidders/nManagers + a.Rand().IntN(2*invited)
			if a.Rand().Float64() < remote {
				index = a.Rand().IntN(nBidders)
			}
			if guest := bidders.ID(index % nBidders); !slices.Contains(guests, guest) {
				guests = append(guests, guest)
			}
		}
		task := say{Performative: acl.CFP, Content: exponential(a, warptree.Step), ReplyBy: a.Now() + deadline}
		market.Open(a, &me.dialogues, acl.ContractNetProtocol, task, guests...)
		calls.Add(a, 1)
	}
	award := func(a *warptree.Agent, me *manager, call acl.Conversation) {
		verdict := acl.AcceptProposal
		slices.SortStableFunc(me.bids, func(x, y bid) int { return int(x.finish - y.finish) })
		for _, offer := range me.bids {
			if offer.in.Conversation != call {
				continue
			}
			market.Reply(a, &me.dialogues, offer.in, say{Performative: verdict, Content: offer.finish})
			if verdict == acl.AcceptProposal {
				verdict = acl.RejectProposal
				awarded.Add(a, 1)
			}
		}
		me.bids = slices.DeleteFunc(me.bids, func(offer bid) bool { return offer.in.Conversation == call })
	}
	managers.Create(nManagers, func(a *warptree.Agent, _ *manager) { a.After(exponential(a, interval)) })
	managers.Step(func(a *warptree.Agent, me *manager) {
		market.Receive(a, &me.dialogues, func(m acl.Message[warptree.Time]) {
			switch m.Performative {
			case acl.Propose:
				me.bids = append(me.bids, bid{m.Dialogue, m.Content})
			case acl.Timeout:
				timeouts.Add(a, 1)
			case acl.Inform:
				completed.Add(a, 1)
			}
			if me.dialogues.Owed(m.Conversation) == 0 {
				award(a, me, m.Conversation)
			}
		})
		if a.Fired() {
			call(a, me)
			a.After(exponential(a, interval))
		}
	})

	bidders.Create(nBidders, func(a *warptree.Agent, me *bidder) { me.pace = 0.5 + a.Rand().Float64() })
	bidders.Step(func(a *warptree.Agent, me *bidder) {
		market.Receive(a, &me.dialogues, func(m acl.Message[warptree.Time]) {
			start := max(me.busyUntil, a.Now())
			switch {
			case m.Performative == acl.AcceptProposal:
				me.busyUntil = max(start, m.Content)
				market.Reply(a, &me.dialogues, m.Dialogue, say{Performative: acl.Inform, Delay: me.busyUntil - a.Now()})
			case m.Performative != acl.CFP:
			case a.Rand().Float64() < silent:
				me.dialogues.Drop(m.Dialogue)
			case start-a.Now() >= backlog:
				market.Reply(a, &me.dialogues, m.Dialogue, say{Performative: acl.Refuse})
			default:
				market.Reply(a, &me.dialogues, m.Dialogue, say{Performative: acl.Propose, Content: start + warptree.Steps(me.pace*m.Content.Steps())})
			}
		})
	})
})
