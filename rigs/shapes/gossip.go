package shapes

import (
	"math"

	"github.com/warptree/warptree"
)

// portion is some of a sum, with the weight that goes with it.
type portion struct{ sum, weight float64 }

// Gossip is the push-sum protocol: agents that exchange mail in rounds.
var Gossip = warptree.Define("gossip", "Peers learn the mean of their numbers by mailing portions to each other in rounds.", func(b *warptree.Builder) {
	n := b.Int("peers", 10_000, 1, 100_000_000, "peers, whose numbers are 0, 1, 2 and so on")
	fanout := b.Int("fanout", 2, 1, 1000, "peers to whom each writes in a round")
	b.Until(30 * warptree.Step)

	inbox := warptree.NewMailbox[portion](b, "inbox")
	peers := warptree.NewKind[portion](b, "peer")
	peers.Every(warptree.Step)
	peers.Create(n, func(a *warptree.Agent, mine *portion) { *mine = portion{float64(a.Index()), 1} })
	peers.Step(func(a *warptree.Agent, mine *portion) {
		for _, letter := range inbox.Poll(a) {
			mine.sum += letter.Value.sum
			mine.weight += letter.Value.weight
		}
		mine.sum /= float64(fanout + 1)
		mine.weight /= float64(fanout + 1)
		for range fanout {
			inbox.Send(a, peers.ID(a.Rand().IntN(n)), warptree.Step, *mine)
		}
	})
	mean := float64(n-1) / 2
	b.Metric("error", "of the worst estimate of the mean", peers.Max(func(mine *portion) float64 { return math.Abs(mine.sum/mine.weight - mean) }))
})
