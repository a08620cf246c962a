package clp

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/ssv"
)

// Pulling is renting, and a ghost is buying. Each read earns the ALP credit, and each change that a
// ghost would have been sent spends some. When the credit would pay for a snapshot, the CLP offers one.
// So a tile that is read more than it is changed is soon pushed, and one that is not stays pulled.
//
// Costs are counted in the effects of a bundle, which are the cheapest to push.
const (
	singleCost, bundleCost, snapshotCost = 16, 20, 100
	// So many bytes cost one: in a snapshot, and in a tile that a change lays out anew.
	snapshotBytes, rebuiltBytes = 32, 64
)

// weigh counts a read of a tile.
func (c *CLP) weigh(t *ssv.Tile, by *wire.Asker) {
	d := t.Demand(by.ALP)
	if d.Offered {
		return
	}
	bytes, rebuilt := t.Size()
	eachBundle := bundleCost
	if rebuilt {
		eachBundle += bytes / rebuiltBytes
	}
	now, then := t.Upkeep(), d.Upkeep
	spent := singleCost*int(now.Singles-then.Singles) + eachBundle*int(now.Bundles-then.Bundles) + int(now.Bundled-then.Bundled)
	d.Credit, d.Upkeep = max(d.Credit-spent, 0)+int(by.Weight), now
	if d.Credit >= snapshotCost+bytes/snapshotBytes {
		d.Offered = true
		c.message = wire.Message{Effect: model.Effect{Target: uint64(t.Key())}, Source: c.Self, Dest: by.ALP, Verb: wire.Offer}
		c.Out.Post(&c.message, nil)
	}
}
