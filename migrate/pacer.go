package migrate

import (
	"cmp"
	"slices"
	"time"

	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/tree"
)

const (
	// The interval between fences doubles from the shortest while nothing moves. So
	// that drift is noticed, it stops at the longest, or at half of the run so far:
	// a twelfth, once something has had to move.
	shortestInterval, longestInterval = 4 * time.Millisecond, time.Second
	// Between processes a fence takes several round trips, and short intervals are noisy.
	networkInterval = 30 * time.Millisecond
	// The shares of a run that may go on fences without a plan, on planning, and on
	// moves beyond what they saved.
	lookingShare, planningShare, movingShare = 0.01, 0.015, 0.03
	// Symptoms that have grown by this factor call for a plan.
	worsening = 1.1
	// An interval is too short to judge unless it has this many activations for
	// each agent. Otherwise the order of their turns would look like imbalance.
	activationsPerAgent = 2
	// A fence wastes part of everybody's turn, so while nothing moves that number
	// doubles up to this.
	calmTurns     = 16
	firstPatience = 2048
	// The samples of fixed intervals are pooled up to this size.
	fullSample = 4096
)

// Pacer runs a policy: it says when to plan, and turns down plans that would not
// pay for the move. It is an engine.Migration.
type Pacer struct {
	Setting
	policy   Policy
	gatherer *gatherer
	// pooled is the usage of earlier intervals that were too short to act on.
	pooled   *tree.Usage
	interval time.Duration
	turns    uint64
	patience uint64
	started  bool
	from     vt.Time

	// The policy is asked once the run has lasted until planAt, or if the symptoms
	// are worse than the best since it last was. asked says that it just has been.
	planAt float64
	best   symptoms
	asked  bool
	// planning is the time taken by all plans, and looking that of a fence without one.
	planning, looking float64
	budget
}

// budget is the account of a run's wall time, in nanoseconds.
type budget struct {
	// elapsed is the run so far, and remaining a guess at the rest.
	elapsed, remaining float64
	// spent went on moves and trials; saved is what moves are thought to have brought.
	spent, saved float64
	// saving is the share that the latest move promised.
	saving float64
	moves  int
}

// NewPacer paces a policy, for one run.
func NewPacer(s Setting, policy Policy) *Pacer {
	p := &Pacer{Setting: s, policy: policy, gatherer: newGatherer(s), interval: shortestInterval, turns: activationsPerAgent}
	if s.Config.MigrateEvery == 0 {
		p.patience = max(firstPatience, activationsPerAgent*uint64(s.Spec.Founders))
	}
	return p
}

// Due is the next multiple of a fixed interval. An adaptive one counts activations.
func (p *Pacer) Due(now vt.Time) vt.Time {
	if !p.started {
		p.started, p.from = true, now
	}
	if every := p.Config.MigrateEvery; every > 0 {
		return min(now-now%every+min(every, vt.MaxTime), vt.MaxTime)
	}
	return vt.MaxTime
}

// Patience is how many activations may run before the next plan; 0 is no limit.
func (p *Pacer) Patience() uint64 { return p.patience }

// Plan returns the layout to move to, or nil.
func (p *Pacer) Plan(m *tree.Map, u *tree.Usage) *tree.Layout {
	p.elapsed += float64(u.Elapsed)
	p.saved += p.saving * float64(u.Elapsed)
	// A model may stop or fall idle long before its end.
	p.remaining = p.elapsed * min(float64(p.Config.Until-u.Time)/float64(max(u.Time-p.from, 1)), 30)
	if p.Config.MigrateEvery > 0 {
		return p.planFixed(m, u)
	}

	if p.asked {
		p.planning += float64(u.Planning)
	} else {
		// One slow fence must not stretch the interval.
		p.looking = min(float64(u.Planning), cmp.Or(2*p.looking, float64(u.Planning)))
	}
	p.asked = false

	var next *tree.Layout
	switch p.gatherer.time(u); {
	case p.gatherer.onTrial():
		// More workers deserve a layout that suits the model as it now is.
		if p.gatherer.justSpread() {
			next = p.propose(m, u)
		}
		if next == nil {
			next = p.gatherer.judge(m, u, &p.budget)
		}
	case p.elapsed < float64(shortestInterval/2) || p.remaining < 4*moveCost(u):
		// It is too early to tell, or too late to gain.
	case p.moves > 0 || 2*slices.Max(u.Traffic) > sum(u.Activations):
		// Rearranging a run that should be gathered can go on for ever.
		if next = p.gatherer.consider(m, u, &p.budget); next == nil {
			next = p.propose(m, u)
		}
	default:
		if next = p.propose(m, u); next == nil {
			next = p.gatherer.consider(m, u, &p.budget)
		}
	}
	if next != nil || p.gatherer.onTrial() || p.elapsed < float64(shortestInterval/2) {
		p.interval, p.turns, p.planAt = shortestInterval, activationsPerAgent, 0
	} else {
		p.turns = min(2*p.turns, calmTurns)
		longest := p.elapsed / 12
		if p.moves == 0 {
			longest = p.elapsed / 2
		}
		p.interval = min(2*p.interval, max(time.Duration(longest), 2*shortestInterval), longestInterval)
		p.interval = max(p.interval, min(time.Duration(p.looking/lookingShare), time.Duration(p.elapsed)))
		p.interval = min(p.interval, max(p.gatherer.wait(p.elapsed), shortestInterval))
	}
	if len(p.Config.Hosts) > 1 {
		p.interval = max(p.interval, networkInterval)
	}
	rate := float64(sum(u.Activations)) / float64(max(u.Elapsed, 1))
	if p.patience = max(uint64(rate*float64(p.interval)), 16); len(m.Leaves) > 1 || next != nil {
		p.patience = max(p.patience, p.turns*sum(u.Agents))
	}
	return next
}

// symptoms are signs of a bad layout that take no planning to see: the traffic for
// each activation, and the busiest worker's share of the useful time.
type symptoms struct{ traffic, load float64 }

// due reports whether to ask the policy: each time that the run has grown five
// times as long, and in between when things have got worse.
func (p *Pacer) due(m *tree.Map, u *tree.Usage) bool {
	_, useful := effort(m.Layout, u)
	now := symptoms{0.01 + float64(sum(u.Traffic))/float64(sum(u.Activations)+1), slices.Max(useful) / (sum(useful) + 1)}
	worse := now.traffic > worsening*p.best.traffic || now.load > worsening*p.best.load
	if p.elapsed < p.planAt && (!worse || p.planning > planningShare*p.elapsed) {
		p.best = symptoms{min(p.best.traffic, now.traffic), min(p.best.load, now.load)}
		return false
	}
	// An interval in which things got worse is part old and part new, so the next is planned too.
	if p.planAt = 5 * p.elapsed; worse && p.best.traffic > 0 {
		p.planAt = 0
	}
	p.best, p.asked = now, true
	return true
}

// propose returns the policy's plan, if one is due and pays.
func (p *Pacer) propose(m *tree.Map, u *tree.Usage) *tree.Layout {
	if !p.due(m, u) {
		return nil
	}
	next, saving := p.policy.Plan(m, u)
	if next == nil {
		return nil
	}
	// A layout is expected to last as long as the earlier ones did on average, and
	// the first few much longer.
	layouts := float64(p.moves + 1)
	life, cost := min(p.elapsed/layouts*(1+16/layouts), p.remaining), moveCost(u)
	if saving*life < cost || !p.affords(cost-saving*life/2) {
		return nil
	}
	p.spent, p.saving, p.moves = p.spent+cost, saving, p.moves+1
	return next
}

// planFixed follows the policy whatever the cost, since the user has set the pace.
func (p *Pacer) planFixed(m *tree.Map, u *tree.Usage) *tree.Layout {
	if p.pooled != nil {
		u.Extend(p.pooled)
	}
	next, _ := p.policy.Plan(m, u)
	if p.pooled = nil; next == nil && len(u.Counts) < fullSample {
		p.pooled = u
	}
	return next
}

func (b *budget) affords(cost float64) bool {
	return b.spent+cost <= b.saved+movingShare*(b.elapsed+b.remaining)
}

// moveCost allows for the ghosts and caches that have to be filled again. Where
// nothing was timed, it goes by the agents.
func moveCost(u *tree.Usage) float64 {
	if u.Moving == 0 {
		return float64(sum(u.Agents)) * float64(time.Microsecond)
	}
	return 1.5 * float64(u.Moving)
}
