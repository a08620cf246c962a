package migrate

import (
	"slices"

	"github.com/warptree/warptree/internal/run"
)

// A CLP is hot if it sees a message for every so many activations of an ALP on it.
const activationsPerMessage = 50

// reshape fits the tree to ALPs that have been joined.
func (d *draft) reshape() bool {
	rehung := d.rehang()
	return d.mergeIdle() || rehung
}

// rehang gives each worker's first ALP a CLP on that worker, with which it shares
// a store: a free leaf if there is one, or else one split off the hot CLP that it
// hangs from. The worker's other ALPs, now empty, follow it.
func (d *draft) rehang() (changed bool) {
	first, children := d.firstALPs(), d.Children()
	taken := make([]bool, len(d.Parents))
	for _, alp := range d.hosts() {
		taken[d.Leaves[alp]] = true
	}
	free := map[int]int{} // by worker
	for clp, worker := range d.CLPWorkers {
		if !taken[clp] && len(children[clp]) == 0 {
			free[worker] = clp
		}
	}
	for alp, worker := range d.ALPWorkers {
		from := d.Leaves[alp]
		to, isFree := free[worker]
		switch {
		case alp != first[worker]:
			d.Leaves[alp] = d.Leaves[first[worker]]
		case d.CLPWorkers[from] == worker:
		case isFree:
			d.hang(alp, to)
		case activationsPerMessage*d.usage.Traffic[from] > d.usage.Activations[alp] && len(d.Parents) < run.MaxCLPs:
			d.hang(alp, d.Split(from, worker))
		}
		changed = changed || d.Leaves[alp] != from
	}
	return changed
}

// hang moves an ALP to a leaf, with the state of its units that lay on the old one.
func (d *draft) hang(alp, leaf int) {
	from := uint16(d.Leaves[alp])
	d.Leaves[alp] = leaf
	for table, owners := range d.Owners() {
		alps := d.Groups
		if table > 0 && d.tiled(table-1) {
			alps = d.Regions
		}
		for unit, owner := range owners {
			if owner == from && int(alps[unit]) == alp {
				owners[unit] = uint16(leaf)
			}
		}
	}
}

// mergeIdle removes the CLPs that have no ALP and at which no two ways meet.
func (d *draft) mergeIdle() bool {
	ways, gone := make([]int, len(d.Parents)), make([]bool, len(d.Parents))
	for _, leaf := range d.Leaves {
		ways[leaf] = 2
	}
	for clp := len(ways) - 1; clp > 0; clp-- {
		gone[clp] = ways[clp] < 2
		if ways[clp] > 0 {
			ways[d.Parents[clp]]++
		}
	}
	if !slices.Contains(gone, true) {
		return false
	}
	d.Merge(gone)
	return true
}
