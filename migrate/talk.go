package migrate

import (
	"slices"

	"github.com/warptree/warptree/tree"
)

// ties lists, by group, the messages that its agents exchange. Each is a flow
// whose unit is the group. Its crowd is the group at the other end or, for shared
// state, Units plus the worker that holds it.
func (d *draft) ties() []flow {
	ties := make([]flow, 0, len(d.flows))
	for _, c := range d.accesses {
		if c.Var == tree.Mailing && c.Crowd < tree.Units {
			ties = append(ties, flow{unit: c.Crowd, crowd: c.Unit, n: c.N}, flow{unit: c.Unit, crowd: c.Crowd, n: c.N})
		}
	}
	for _, f := range d.flows {
		if f.table > 0 && f.crowd < tree.Units {
			ties = append(ties, flow{unit: f.crowd, crowd: uint16(tree.Units + d.CLPWorkers[d.Blocks[f.table-1][f.unit]]), n: f.n})
		}
	}
	return sortBy(ties, tree.Units, func(f *flow) int { return int(f.unit) })
}

// farEnd is the worker at the other end of a tie.
func (d *draft) farEnd(tie *flow) int {
	if tie.crowd >= tree.Units {
		return int(tie.crowd) - tree.Units
	}
	return d.ALPWorkers[d.Groups[tie.crowd]]
}

// pull counts the messages that would no longer leave a worker if some groups moved to one.
func (d *draft) pull(groups span, ties []flow, to int) (g gain) {
	for i := range ties {
		tie := &ties[i]
		far := d.farEnd(tie)
		was, will := far == d.ALPWorkers[d.Groups[tie.unit]], far == to || groups.holds(int(tie.crowd))
		if will && !was {
			g.add(tie.n)
		} else if was && !will {
			g.add(-tie.n)
		}
	}
	return g
}

// placeAgents moves groups toward those they talk to, as far as the balance allows.
func (d *draft) placeAgents() (moved bool) {
	workers, first, scratch := len(d.hosts()), d.firstALPs(), make([]float64, len(d.overheads))
	if workers < 2 {
		return false
	}
	moves := search(d.ties(), func(groups span, ties []flow) (to int, sure float64) {
		// Else the best move would be that of everybody to one place.
		if groups.size > max(tree.Units/(8*workers), 1) {
			return 0, 0
		}
		to = heaviest(ties, scratch, d.farEnd)
		if first[to] < 0 {
			return 0, 0
		}
		return to, d.pull(groups, ties, to).sure()
	})
	loads := d.loads()
	limit := (2*overload - 1) * sum(loads) / float64(workers)
	// One move can make room for another, or make it pointless: two that talk must
	// not swap places. The least loaded worker is served first.
	for len(moves) > 0 {
		next := 0
		for i, m := range moves {
			if loads[m.to] < loads[moves[next].to] {
				next = i
			}
		}
		m := moves[next]
		moves = slices.Delete(moves, next, next+1)
		if loads[m.to]+sum(d.weights[m.first:][:m.size]) > limit || d.pull(m.span, m.flows, m.to).sure() <= 0 {
			continue
		}
		for group := m.first; m.holds(group); group++ {
			loads[d.ALPWorkers[d.Groups[group]]] -= d.weights[group]
			loads[m.to] += d.weights[group]
			d.rehouse(group, first[m.to])
		}
		moved = true
	}
	// The limit leaves room for an exchange, which may have stopped half-way.
	if moved && slices.Max(loads)*float64(workers) > overload*sum(loads) {
		d.shed(d.hosts())
	}
	return moved
}
