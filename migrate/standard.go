package migrate

import (
	"slices"

	"github.com/warptree/warptree/tree"
)

// A plan must cut the cost of messages by leastCut, or the whole time by
// leastSaving. Going back would have to do the same, so nothing swings to and fro.
const leastCut, leastSaving = 0.1, 0.04

// Standard is the default policy.
type Standard struct {
	Setting
	ranks []int // by worker; empty in one process
}

// NewStandard makes the default policy for a run.
func NewStandard(s Setting) *Standard {
	return &Standard{Setting: s, ranks: s.workerRanks()}
}

// draft is a layout being improved, with the sample by which it is judged.
type draft struct {
	*Standard
	*tree.Map
	usage *tree.Usage
	// accesses is the sample, by table and unit, without the activations.
	accesses []tree.Count
	// weights is the time that each crowd takes, and overheads the time that each
	// worker spends on no crowd, in nanoseconds.
	weights, overheads []float64
	// flows and prices follow the layout: see revise.
	flows  []flow
	prices []price
}

// Plan joins the ALPs of each worker, evens out the load, fits the tree to the
// ALPs, moves state toward its users, and moves agents toward those they talk to.
func (p *Standard) Plan(m *tree.Map, u *tree.Usage) (*tree.Layout, float64) {
	if u.Elapsed <= 0 || len(u.Counts) == 0 {
		return nil, 0
	}
	done, useful := effort(m.Layout, u)
	d := &draft{Standard: p, Map: tree.NewMap(m.Clone(), m.Rule, p.direct()), usage: u, prices: make([]price, cachedPrices)}
	d.digest(useful)
	d.estimateFlows(func(c *tree.Count) uint16 { return c.ALP })
	traffic := d.traffic()

	joined := d.join()
	balanced := d.uneven(done, useful) && d.balance()
	if reshaped := !p.shapeIsFixed() && d.reshape(); joined || balanced || reshaped || d.strays() {
		d.revise()
	}
	d.placeState()
	if d.placeAgents() {
		d.revise()
		d.placeState()
	}

	// Messages are handled by all the workers, but the busiest sets the pace.
	cut := traffic - d.traffic()
	saving := (cut/float64(len(d.hosts())) + slices.Max(useful) - slices.Max(d.loads())) / float64(u.Elapsed)
	if saving > 0 && cut > leastCut*traffic || saving > leastSaving && (balanced || cut > leastCut/2*traffic) {
		return d.Layout, min(saving, 0.9)
	}
	return nil, 0
}

// digest sorts the sample, and shares each worker's useful time among the crowds
// that were seen to run on it.
func (d *draft) digest(useful []float64) {
	counts := sortBy(d.usage.Counts, tree.Units, func(c *tree.Count) int { return int(c.Unit) })
	counts = sortBy(counts, len(d.Blocks)+2, func(c *tree.Count) int { return table(c) + 1 })
	running, accesses := cutWhile(counts, func(c *tree.Count) bool { return c.Var == tree.Running })
	d.accesses = accesses
	d.weights = make([]float64, 2*tree.Units)
	d.overheads = slices.Clone(useful)
	seen := make([]float64, len(useful))
	for _, c := range running {
		seen[d.ALPWorkers[c.ALP]] += c.N
	}
	for _, c := range running {
		worker := d.ALPWorkers[c.ALP]
		d.weights[c.Crowd] += useful[worker] * c.N / seen[worker]
		d.overheads[worker] = 0
	}
}

// host is the ALP on which a move would put a crowd.
func (d *draft) host(crowd int) uint16 {
	if crowd >= tree.Units {
		return d.Regions[crowd-tree.Units]
	}
	return d.Groups[crowd]
}

// strays reports whether a move would by itself put agents elsewhere, as it does
// those that have left their region.
func (d *draft) strays() bool {
	return slices.ContainsFunc(d.accesses, func(c tree.Count) bool { return d.host(int(c.Crowd)) != c.ALP })
}

// revise brings routes and flows up to date, after agents or the tree have changed.
func (d *draft) revise() {
	d.Map = tree.NewMap(d.Layout, d.Rule, d.direct())
	clear(d.prices)
	d.estimateFlows(func(c *tree.Count) uint16 { return d.host(int(c.Crowd)) })
}
