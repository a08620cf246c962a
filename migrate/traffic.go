package migrate

import (
	"slices"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/tree"
)

// Rough costs in nanoseconds: of a message, and of each edge, change of worker
// and change of process on its way.
const messageCost, hopCost, workerCost, processCost = 180, 15, 140, 500

// bulkCost is that of an effect which travels in a bundle or a sack.
const bulkCost = 40

const (
	// A read that finds no ghost costs a query, a reply and some updates.
	messagesPerMiss = 4
	// Reads are weighed against writes in lots of so many units, since the
	// sample is too thin to do that for each.
	unitsPerLot  = 64
	cachedPrices = 1 << 10
)

// flow is some messages between an ALP and the owner of a unit.
type flow struct {
	// table counts as in Layout.Owners.
	table, unit uint16
	// crowd causes the messages, and lives on alp.
	crowd, alp uint16
	n          float64
}

// table is the one that a count refers to, as in Layout.Owners, or -1.
func table(c *tree.Count) int {
	switch c.Var {
	case tree.Running:
		return -1
	case tree.Mailing, tree.Polling:
		return 0
	}
	return int(c.Var) + 1
}

func (p *Standard) direct() bool { return p.Config.Route == run.Direct }

// estimateFlows turns accesses into messages, given where their agents live.
func (d *draft) estimateFlows(host func(*tree.Count) uint16) {
	d.flows = slices.Grow(d.flows[:0], len(d.accesses))
	reads, writes := make([]float64, len(d.Leaves)), make([]float64, len(d.Leaves))
	for rest := d.accesses; len(rest) > 0; {
		var lot []tree.Count
		first, written := &rest[0], 0.0
		lot, rest = cutWhile(rest, func(c *tree.Count) bool {
			return table(c) == table(first) && c.Unit/unitsPerLot == first.Unit/unitsPerLot
		})
		for i := range lot {
			if c := &lot[i]; c.Write {
				writes[host(c)] += c.N
				written += c.N
			} else {
				reads[host(c)] += c.N
			}
		}
		for i := range lot {
			c := &lot[i]
			f := flow{uint16(table(c)), c.Unit, c.Crowd, host(c), c.N}
			switch {
			case c.Var == tree.Mailing: // goes on from the mailbox to its owner's home
				d.flows = append(d.flows, flow{0, c.Unit, c.Unit, d.Groups[c.Unit], c.N})
			case c.Write:
			case d.Config.NoGhosts:
				f.n *= 2
			case c.Var == tree.Polling:
				continue
			default: // however often a ghost is read, it costs only what others write
				f.n *= min(messagesPerMiss, (written-writes[f.alp])/reads[f.alp])
			}
			if f.n > 0 {
				d.flows = append(d.flows, f)
			}
		}
		for i := range lot {
			reads[host(&lot[i])], writes[host(&lot[i])] = 0, 0
		}
	}
}

// traffic is the cost of all the flows.
func (d *draft) traffic() (total float64) {
	owners := d.Owners()
	for _, f := range d.flows {
		total += f.n * d.price(f.alp, owners[f.table][f.unit])
	}
	return total
}

// price is a cached cost of a message.
type price struct {
	route uint32
	cost  float64
}

// price is the cost of a message between an ALP and a CLP.
func (d *draft) price(alp, clp uint16) float64 {
	route := (uint32(alp)+1)<<16 | uint32(clp)
	cached := &d.prices[(uint32(alp)*67+uint32(clp))%cachedPrices]
	if cached.route != route {
		*cached = price{route, d.walk(d.ALP(int(alp)), wire.LP(clp))}
	}
	return cached.cost
}

func (d *draft) walk(from, to wire.LP) float64 {
	if d.Partner(from) == to {
		return 0
	}
	cost := float64(messageCost)
	for from != to {
		next := d.Next(from, to)
		if a, b := d.Worker(from), d.Worker(next); len(d.ranks) > 0 && d.ranks[a] != d.ranks[b] {
			cost += processCost
		} else if a != b {
			cost += workerCost
		}
		cost, from = cost+hopCost, next
	}
	return cost
}
