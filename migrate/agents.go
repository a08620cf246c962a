package migrate

import (
	"slices"
	"time"

	"github.com/warptree/warptree/tree"
)

const (
	// A worker is overloaded at so many times the mean.
	overload = 1.12
	// hiccup is how far other programs may hold up a worker by chance.
	hiccup = 60 * time.Millisecond
)

// hosts lists the first ALP of each worker that has one, in their order.
func (d *draft) hosts() (alps []int) {
	taken := make([]bool, len(d.overheads))
	for alp, worker := range d.ALPWorkers {
		if !taken[worker] {
			taken[worker], alps = true, append(alps, alp)
		}
	}
	return alps
}

// firstALPs gives each worker's, or -1.
func (d *draft) firstALPs() []int {
	alps := slices.Repeat([]int{-1}, len(d.overheads))
	for _, alp := range d.hosts() {
		alps[d.ALPWorkers[alp]] = alp
	}
	return alps
}

// loads is the time that each worker would take.
func (d *draft) loads() []float64 {
	loads := slices.Clone(d.overheads)
	for crowd, weight := range d.weights {
		if weight > 0 {
			loads[d.ALPWorkers[d.host(crowd)]] += weight
		}
	}
	return loads
}

// rehouse moves a crowd. The state of the same unit goes along if it lay on the
// crowd's leaf, since most of it will not have been sampled.
func (d *draft) rehouse(crowd, alp int) {
	unit, spatial := crowd%tree.Units, crowd >= tree.Units
	from, to := uint16(d.Leaves[d.host(crowd)]), uint16(d.Leaves[alp])
	if spatial {
		d.Regions[unit] = uint16(alp)
	} else {
		d.Groups[unit] = uint16(alp)
		if d.Mailboxes[unit] == from {
			d.Mailboxes[unit] = to
		}
	}
	for v, blocks := range d.Blocks {
		if blocks[unit] == from && d.tiled(v) == spatial {
			blocks[unit] = to
		}
	}
}

// tiled reports whether a variable's blocks go with regions, and not with groups.
func (d *draft) tiled(variable int) bool {
	return d.Regions != nil && d.Spec.Vars[variable].Spatial()
}

// join moves the agents of each worker onto one of its ALPs. They ran in turn
// anyway, and there they share their ghosts and need no messages between them.
func (d *draft) join() (moved bool) {
	first := d.firstALPs()
	for crowd := range tree.Units + len(d.Regions) {
		if from := int(d.host(crowd)); from != first[d.ALPWorkers[from]] {
			d.rehouse(crowd, first[d.ALPWorkers[from]])
			moved = true
		}
	}
	return moved
}

// uneven reports whether a worker is overloaded. Times alone can mislead, so unless it
// also did more than its share, it must have fallen far behind over a longer time.
func (d *draft) uneven(done, useful []float64) bool {
	n, busiest := float64(len(d.hosts())), slices.Index(useful, slices.Max(useful))
	if useful[busiest]*n <= overload*sum(useful) {
		return false
	}
	lately := d.usage.Lately
	if lately == nil {
		lately = d.usage.Busy
	}
	return done[busiest]*n > overload*sum(done) || float64(lately[busiest]-hiccup)*n > overload*float64(sum(lately))
}

// balance evens out the load, with tiles or with groups, whichever carry more of
// it. A crowd is taken to cost the same anywhere, so a slow worker sheds its load
// over several plans, and none overshoots.
func (d *draft) balance() bool {
	hosts := d.hosts()
	if len(hosts) < 2 {
		return false
	}
	if sum(d.weights[tree.Units:]) > sum(d.weights[:tree.Units]) {
		d.recut(hosts)
	} else {
		d.shed(hosts)
	}
	return true
}

// recut shifts the borders of the regions along the Hilbert order.
func (d *draft) recut(hosts []int) {
	loads, tiles := d.loads(), d.weights[tree.Units:]
	mean, room := sum(loads)/float64(len(hosts)), make([]float64, len(hosts))
	for tile, weight := range tiles {
		loads[d.ALPWorkers[d.Regions[tile]]] -= weight
	}
	for i, alp := range hosts {
		room[i] = max(mean-loads[d.ALPWorkers[alp]], 0)
	}
	scale, i, filled := sum(room)/sum(tiles), 0, 0.0
	for tile, weight := range tiles {
		for i+1 < len(hosts) && filled+scale*weight/2 > room[i] {
			filled -= room[i]
			i++
		}
		filled += scale * weight
		d.rehouse(tree.Units+tile, hosts[i])
	}
}

// shed hands runs of groups from the workers above the mean to those below it.
func (d *draft) shed(hosts []int) {
	loads := d.loads()
	mean := sum(loads) / float64(len(hosts))
	for group, weight := range d.weights[:tree.Units] {
		from := &loads[d.ALPWorkers[d.Groups[group]]]
		if *from-weight/2 <= mean {
			continue
		}
		for len(hosts) > 1 && loads[d.ALPWorkers[hosts[0]]] >= mean {
			hosts = hosts[1:]
		}
		if to := &loads[d.ALPWorkers[hosts[0]]]; *to+weight < *from {
			*from, *to = *from-weight, *to+weight
			d.rehouse(group, hosts[0])
		}
	}
}
