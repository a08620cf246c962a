package tree

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
)

// Initial is the layout that a resolved configuration asks for. Population gives
// the number of agents in each tile; only the hybrid partition uses it.
func Initial(spec *model.Spec, c *run.Config, population []int64) (*Layout, error) {
	l, err := shape(c)
	if err != nil {
		return nil, model.Usage(err)
	}
	alps, shares := len(l.Leaves), sharesOf(l, c)
	l.Groups = Cut(nil, shares)
	if kinds := len(spec.Kinds); c.Partition == run.Kind && kinds > 0 {
		for group := range l.Groups {
			l.Groups[group] = uint16(min(group/(Units/kinds), kinds-1) % alps)
		}
	}
	tiles := Cut(nil, shares)
	if c.Partition == run.Hybrid {
		tiles = Cut(population, shares)
	}
	if spec.Space() != nil && (c.Partition == run.Hybrid || c.Partition == run.Environment) {
		l.Regions = tiles
	}
	near := func(alps []uint16) []uint16 {
		clps := make([]uint16, Units)
		for unit := 0; unit < Units && c.Placement != run.Root; unit++ {
			clps[unit] = uint16(l.Leaves[alps[unit]])
		}
		return clps
	}
	l.Mailboxes = near(l.Groups)
	for _, v := range spec.Vars {
		if v.Spatial() {
			l.Blocks = append(l.Blocks, near(tiles))
		} else {
			l.Blocks = append(l.Blocks, near(l.Groups))
		}
	}
	return l, nil
}

// sharesOf weighs each ALP: by the workers of its process if it is the only one there, and otherwise all alike.
func sharesOf(l *Layout, c *run.Config) []int {
	shares := slices.Repeat([]int{1}, len(l.Leaves))
	if slices.Equal(l.ALPWorkers, firstWorkers(c.Hosts)) {
		for i, h := range c.Hosts {
			shares[i] = h.Workers
		}
	}
	return shares
}

// firstWorkers lists that of each process.
func firstWorkers(hosts []run.Host) (first []int) {
	next := 0
	for _, h := range hosts {
		first = append(first, next)
		next += h.Workers
	}
	return first
}

// Cut gives consecutive units to each of some parts, so that they weigh about as
// their shares do. With no weight at all, units weigh the same.
func Cut(weights []int64, shares []int) []uint16 {
	var partOf []uint16 // by share
	for part, share := range shares {
		partOf = append(partOf, slices.Repeat([]uint16{uint16(part)}, share)...)
	}
	var total, before int64
	for _, w := range weights {
		total += w
	}
	owners, n := make([]uint16, Units), int64(len(partOf))
	for unit := range owners {
		if total == 0 {
			owners[unit] = partOf[int64(unit)*n/Units]
			continue
		}
		owners[unit] = partOf[min((2*before+weights[unit])*n/(2*total), n-1)]
		before += weights[unit]
	}
	return owners
}

// shape builds the tree and shares its LPs among the workers.
func shape(c *run.Config) (*Layout, error) {
	var workers, pinnedALPs, pinnedCLPs int
	for _, h := range c.Hosts {
		workers += h.Workers
		pinnedALPs += len(h.ALPs)
		pinnedCLPs += len(h.CLPs)
	}
	workers = cmp.Or(workers, c.Workers, 1)
	alps, l := cmp.Or(c.ALPs, pinnedALPs), &Layout{Parents: slices.Clone(c.Shape)}
	if len(c.Shape) == 0 {
		for clp := range cmp.Or(c.CLPs, pinnedCLPs, 2*min(cmp.Or(alps, c.UsualALPs()), run.MaxALPs)-1) {
			l.Parents = append(l.Parents, (clp+1)/2-1)
		}
	} else if c.CLPs != 0 && c.CLPs != len(c.Shape) {
		return nil, fmt.Errorf("impossible tree: its shape has %d CLPs, but clps is %d", len(c.Shape), c.CLPs)
	}
	if err := checkShape(l.Parents); err != nil {
		return nil, err
	}
	children := l.Children()
	leaves := slices.DeleteFunc(preorder(children), func(clp int) bool { return len(children[clp]) > 0 })
	alps = cmp.Or(alps, min(max(c.UsualALPs(), len(leaves)), run.MaxALPs))
	for alp := range alps {
		l.Leaves = append(l.Leaves, leaves[alp*len(leaves)/alps])
		l.ALPWorkers = append(l.ALPWorkers, alp*workers/alps)
	}
	if alps == len(c.Hosts) {
		l.ALPWorkers = firstWorkers(c.Hosts)
	}
	l.HostCLPs()
	if pinnedALPs+pinnedCLPs == 0 {
		return l, nil
	}
	return l, cmp.Or(
		pin("ALP", l.ALPWorkers, c.Hosts, func(h run.Host) []int { return h.ALPs }),
		pin("CLP", l.CLPWorkers, c.Hosts, func(h run.Host) []int { return h.CLPs }))
}

// HostCLPs gives each CLP a worker: a leaf that of its first ALP, and another
// that of the first ALP under its last child, so that no worker has a whole
// path to the root.
func (l *Layout) HostCLPs() {
	first := slices.Repeat([]int{-1}, len(l.Parents)) // the worker of the first ALP under each CLP
	for alp, leaf := range l.Leaves {
		for clp := leaf; clp >= 0 && first[clp] < 0; clp = l.Parents[clp] {
			first[clp] = l.ALPWorkers[alp]
		}
	}
	l.CLPWorkers = make([]int, len(l.Parents))
	for clp, children := range l.Children() {
		worker := first[clp]
		if n := len(children); n > 0 && first[children[n-1]] >= 0 {
			worker = first[children[n-1]]
		} else if worker < 0 {
			worker = l.CLPWorkers[l.Parents[clp]]
		}
		l.CLPWorkers[clp] = worker
	}
}

func pin(what string, workers []int, hosts []run.Host, pinned func(run.Host) []int) error {
	placed, first := make([]bool, len(workers)), 0
	for _, h := range hosts {
		for i, lp := range pinned(h) {
			if lp < 0 || lp >= len(workers) {
				return fmt.Errorf("a host asks for %s %d, but the tree has %ss 0 to %d", what, lp, what, len(workers)-1)
			}
			if placed[lp] {
				return fmt.Errorf("%s %d is given to two hosts", what, lp)
			}
			placed[lp], workers[lp] = true, first+i%h.Workers
		}
		first += h.Workers
	}
	if lp := slices.Index(placed, false); lp >= 0 {
		return fmt.Errorf("%s %d is given to no host: place every LP, or none", what, lp)
	}
	return nil
}

// Children lists each CLP's, in order.
func (l *Layout) Children() [][]int {
	children := make([][]int, len(l.Parents))
	for clp, parent := range l.Parents {
		if parent >= 0 {
			children[parent] = append(children[parent], clp)
		}
	}
	return children
}

// preorder lists a tree's nodes, each before those under it.
func preorder(children [][]int) (order []int) {
	for stack := []int{0}; len(stack) > 0; {
		node := stack[len(stack)-1]
		order, stack = append(order, node), stack[:len(stack)-1]
		for _, child := range slices.Backward(children[node]) {
			stack = append(stack, child)
		}
	}
	return order
}

// Lone is the layout of one ALP and one CLP, on the first worker.
func Lone(spec *model.Spec, c run.Config) *Layout {
	c.Workers = 1
	c.Hosts = nil
	c.ALPs = 1
	c.CLPs = 1
	c.Shape = nil
	l, _ := Initial(spec, &c, nil) // only a shape or a pin can be refused
	return l
}
