package migrate

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/tree"
)

// The pacer keeps three rules.
//
// When to look. A layout that has lasted is likely to last, so the next fence comes
// after a quarter of its age. The shortest interval is one that can be timed at all,
// which between processes takes longer. The longest bounds how late drift is noticed.
const (
	ageShare                          = 4
	shortestInterval, networkInterval = 4 * time.Millisecond, 20 * time.Millisecond
	longestInterval                   = time.Second
)

// When to plan. Usage is pooled until each agent has run twice on average, or else the
// order of their turns would look like imbalance. Fences and plans together get a
// small share of the run, and less while the policy finds nothing to mend.
const (
	activationsPerAgent = 2
	planningShare       = 0.02
	contentShare        = 0.005
	quickActivation     = 250 * time.Nanosecond
)

// When to move. A plan's saving is only an estimate, so over the life of the layout it
// must repay the move several times.
const repayment = 3

// The samples of fixed intervals are pooled up to this size.
const fullSample = 4096

// Pacer runs a policy: it says when to plan, and turns down plans that would not
// pay for the move. It is an engine.Migration.
type Pacer struct {
	Setting
	policy   Policy
	gatherer gatherer
	// pooled is the usage of earlier intervals that were too short to act on.
	pooled *tree.Usage

	started bool
	from    vt.Time
	clock
	// age is how long the layout has been in use, and moves how many came before it.
	age   time.Duration
	moves int
	// lately is as in tree.Usage.
	lately []time.Duration
	// planning is the time taken by all fences at which the pacer was asked.
	planning time.Duration
	// content says that the policy had no plan when it was last asked.
	content bool
}

// clock is the wall time of a run: so far, and at a guess still to come.
type clock struct{ elapsed, remaining time.Duration }

// NewPacer paces a policy, for one run.
func NewPacer(s Setting, policy Policy) *Pacer {
	return &Pacer{Setting: s, policy: policy, gatherer: gatherer{Setting: s}}
}

// Due is the next multiple of a fixed interval, if the user has set one.
func (p *Pacer) Due(now vt.Time) vt.Time {
	if !p.started {
		p.started, p.from = true, now
	}
	if every := p.Config.MigrateEvery; every > 0 {
		return min(now-now%every+min(every, vt.MaxTime), vt.MaxTime)
	}
	return vt.MaxTime
}

// Patience is how long the run may go on before the next plan; 0 is no limit.
func (p *Pacer) Patience() time.Duration {
	if p.Config.MigrateEvery > 0 {
		return 0
	}
	shortest := shortestInterval
	if p.hasProcesses() {
		shortest = networkInterval
	}
	if p.elapsed == 0 { // the first plan needs each agent to have run
		shortest = max(shortest, time.Duration(p.Spec.Founders)*activationsPerAgent*quickActivation)
	}
	share := planningShare
	if p.content {
		share = contentShare
	}
	debt := time.Duration(float64(p.planning)/share) - p.elapsed
	if p.gatherer.urgent() {
		debt = 0
	}
	return min(max(p.age/ageShare, debt, shortest), longestInterval)
}

// Plan returns the layout to move to, or nil.
func (p *Pacer) Plan(m *tree.Map, u *tree.Usage) *tree.Layout {
	if p.Config.MigrateEvery > 0 {
		return p.planFixed(m, u)
	}
	p.note(u)
	next := p.gatherer.plan(m, u, p.clock)
	if next == nil && m.LPs() > 2 {
		next = p.propose(m, u)
	}
	if next != nil {
		p.age, p.pooled, p.lately = 0, nil, nil
	}
	return next
}

func (p *Pacer) note(u *tree.Usage) {
	p.elapsed += u.Elapsed
	p.age += u.Elapsed
	p.planning += u.Planning
	const memory = 4 * time.Second
	u.Lately = slices.Clone(u.Busy)
	for worker, busy := range p.lately {
		u.Lately[worker] += time.Duration(float64(busy) * math.Exp(-float64(u.Elapsed)/float64(memory)))
	}
	p.lately = u.Lately
	// A model may stop or fall idle long before its end.
	const mostAhead = 100
	ahead := float64(p.Config.Until-u.Time) / float64(max(u.Time-p.from, 1))
	p.remaining = time.Duration(float64(p.elapsed) * min(ahead, mostAhead))
}

// propose returns the policy's plan, if there is enough to go by and it pays.
func (p *Pacer) propose(m *tree.Map, u *tree.Usage) *tree.Layout {
	if p.pooled != nil {
		u.Extend(p.pooled)
	}
	p.pooled = nil
	// The first two moves mend the initial layout. After them, the next is expected to last
	// as long as the others have.
	life := p.remaining
	if p.moves >= 2 {
		life = min(p.elapsed/time.Duration(p.moves), life)
	}
	cost := repayment * shiftCost(u)
	if life < cost {
		return nil
	}
	if sum(u.Activations) < activationsPerAgent*sum(u.Agents) {
		p.pooled = u
		return nil
	}
	next, saving := p.policy.Plan(m, u)
	p.content = next == nil
	if next != nil && !next.SameTree(m.Layout) {
		cost = repayment * moveCost(u)
	}
	if next == nil || saving*float64(life) < float64(cost) {
		return nil
	}
	p.moves++
	return next
}

// planFixed follows the policy whatever the cost, since the user has set the pace.
func (p *Pacer) planFixed(m *tree.Map, u *tree.Usage) *tree.Layout {
	if p.pooled != nil {
		u.Extend(p.pooled)
	}
	p.pooled = nil
	next, _ := p.policy.Plan(m, u)
	if next == nil && len(u.Counts) < fullSample {
		p.pooled = u
	}
	return next
}

// shiftCost is what the latest move within the tree took. Before the first, it is taken
// to cost a tenth of making the tree.
func shiftCost(u *tree.Usage) time.Duration { return cmp.Or(u.Shifting, moveCost(u)/10) }

// moveCost is what it took to make the tree. Where nothing was timed, it goes by the agents.
func moveCost(u *tree.Usage) time.Duration {
	if u.Moving == 0 {
		return time.Duration(sum(u.Agents)) * time.Microsecond
	}
	return u.Moving
}
