package migrate

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"sync"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/policy"
	"github.com/warptree/warptree/tree"
)

// Plugged is a program's own policy, for one run. The policy gets copies, and all that it returns is checked.
type Plugged struct {
	Setting
	own *policy.Policy
	// failure is why Plan had no plan, if that was the policy's fault.
	failure error
	// throttling lets one worker at a time call the throttle.
	throttling sync.Mutex
}

// Plug makes that of a run.
func Plug(s Setting, own *policy.Policy) *Plugged { return &Plugged{Setting: s, own: own} }

// Err is the failure of Plan, if any. That of nil is none.
func (p *Plugged) Err() error {
	if p == nil {
		return nil
	}
	return p.failure
}

// call turns a failure or a panic of one of the policy's functions into an error that names it.
func (p *Plugged) call(function string, do func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, model.PolicyStack())
		}
		if err != nil {
			err = fmt.Errorf("policy %s: %s: %w", p.own.Name, function, err)
		}
	}()
	return do()
}

// Partition is the layout that the policy would start with, in place of another.
func (p *Plugged) Partition(usual *tree.Layout) (own *tree.Layout, err error) {
	err = p.call("Partition", func() (err error) {
		plan := p.planOf(usual)
		p.own.Partition(plan)
		own, err = p.layoutOf(plan, usual)
		return err
	})
	return own, err
}

// Plan makes a Policy of it. It claims to save everything, so that the pacer follows it wherever the run has time for a move.
func (p *Plugged) Plan(m *tree.Map, u *tree.Usage) (next *tree.Layout, saving float64) {
	p.failure = p.call("Migrate", func() (err error) {
		plan := p.planOf(m.Layout)
		switch {
		case !p.own.Migrate(plan, p.usageOf(m.Layout, u)):
		case (plan.Regions == nil) != (m.Regions == nil):
			err = errors.New("the plan has gained or lost its Regions, which only Partition may decide")
		default:
			next, err = p.layoutOf(plan, m.Layout)
		}
		return err
	})
	return next, 1
}

// Throttle is the policy's width for the next window, in steps.
func (p *Plugged) Throttle(w policy.Window) (width float64, err error) {
	p.throttling.Lock()
	defer p.throttling.Unlock()
	err = p.call("Throttle", func() error {
		if width = p.own.Throttle(w); width < 0 || math.IsNaN(width) {
			return fmt.Errorf("a window cannot be %g steps wide", width)
		}
		return nil
	})
	return width, err
}

// numbering takes a policy's units to the engine's. Those of a plane lie along a curve, which a policy need not know of.
type numbering func(unit int) int

func inOrder(unit int) int { return unit }

func numberingOf(v *model.Var) numbering {
	if v == nil || v.Plane == nil {
		return inOrder
	}
	return func(unit int) int { return tree.UnitAt(unit%policy.Side, unit/policy.Side) }
}

// show is a table of a layout, as a policy has it.
func (n numbering) show(table []uint16) (shown []int) {
	for unit := range table {
		shown = append(shown, int(table[n(unit)]))
	}
	return shown
}

// take fills a table of a layout from a policy's, whose entries must name one of so many LPs.
func (n numbering) take(table []uint16, name string, shown []int, lp string, lps int) error {
	if len(shown) != policy.Units {
		return fmt.Errorf("the plan's %s has %d entries, and must have %d", name, len(shown), policy.Units)
	}
	for unit, number := range shown {
		if number < 0 || number >= lps {
			return fmt.Errorf("the plan's %s[%d] is %d, but the run has %ss 0 to %d", name, unit, number, lp, lps-1)
		}
		table[n(unit)] = uint16(number)
	}
	return nil
}

// inverse takes the engine's units to a policy's.
func (n numbering) inverse() []int {
	units := make([]int, policy.Units)
	for unit := range units {
		units[n(unit)] = unit
	}
	return units
}

func (p *Plugged) treeOf(l *tree.Layout) policy.Tree {
	t, ranks := policy.Tree{Parents: slices.Clone(l.Parents), Leaves: slices.Clone(l.Leaves)}, p.workerRanks()
	t.Processes = make([]int, len(l.ALPWorkers))
	for alp := 0; len(ranks) > 0 && alp < len(t.Processes); alp++ {
		t.Processes[alp] = ranks[l.ALPWorkers[alp]]
	}
	return t
}

func (p *Plugged) planOf(l *tree.Layout) *policy.Plan {
	plan := &policy.Plan{
		Tree: p.treeOf(l), Groups: numbering(inOrder).show(l.Groups), Mailboxes: numbering(inOrder).show(l.Mailboxes),
		Regions: numberingOf(p.Spec.Space()).show(l.Regions),
	}
	for i, v := range p.Spec.Vars {
		plan.Variables = append(plan.Variables, policy.Variable{Name: v.Name, Spatial: v.Spatial(), Owners: numberingOf(v).show(l.Blocks[i])})
	}
	return plan
}

// layoutOf checks a plan that was made from a layout.
func (p *Plugged) layoutOf(plan *policy.Plan, from *tree.Layout) (*tree.Layout, error) {
	l, alps, clps := from.Clone(), len(from.Leaves), len(from.Parents)
	switch {
	case !reflect.DeepEqual(plan.Tree, p.treeOf(from)):
		return nil, errors.New("the plan's Tree has been changed; --alps, --clps and --tree choose it")
	case !slices.EqualFunc(plan.Variables, p.Spec.Vars, func(shown policy.Variable, v *model.Var) bool { return shown.Name == v.Name }):
		return nil, errors.New("the plan's Variables are not the model's, in their order")
	case plan.Regions != nil && p.Spec.Space() == nil:
		return nil, errors.New("the plan has Regions, but the model has no space")
	}
	failures := []error{
		numbering(inOrder).take(l.Groups, "Groups", plan.Groups, "ALP", alps),
		numbering(inOrder).take(l.Mailboxes, "Mailboxes", plan.Mailboxes, "CLP", clps),
	}
	if l.Regions = nil; plan.Regions != nil {
		l.Regions = make([]uint16, tree.Units)
		failures = append(failures, numberingOf(p.Spec.Space()).take(l.Regions, "Regions", plan.Regions, "ALP", alps))
	}
	for i, v := range p.Spec.Vars {
		failures = append(failures, numberingOf(v).take(l.Blocks[i], "Owners of "+v.Name, plan.Variables[i].Owners, "CLP", clps))
	}
	if err := errors.Join(failures...); err != nil {
		return nil, err
	}
	return l, nil
}

func (p *Plugged) usageOf(l *tree.Layout, u *tree.Usage) *policy.Usage {
	usage := &policy.Usage{Time: u.Time.Steps(), Seconds: u.Elapsed.Seconds(), Groups: make([]float64, policy.Units), Regions: make([]float64, policy.Units)}
	for alp, worker := range l.ALPWorkers {
		usage.ALPs = append(usage.ALPs, policy.Load{
			Agents: int(u.Agents[alp]), Executed: int(u.Activations[alp]), Undone: int(u.Undone[alp]), Busy: u.Busy[worker].Seconds(),
		})
	}
	regions, units := numberingOf(p.Spec.Space()).inverse(), map[int16][]int{}
	for _, c := range u.Counts {
		access := policy.Access{ALP: int(c.ALP), Variable: policy.Mail, Unit: int(c.Unit), Write: c.Write, Count: c.N}
		switch {
		case c.Var == tree.Running && c.Crowd >= tree.Units:
			usage.Regions[regions[c.Crowd-tree.Units]] += c.N
			continue
		case c.Var == tree.Running:
			usage.Groups[c.Crowd] += c.N
			continue
		case c.Var >= 0:
			if units[c.Var] == nil {
				units[c.Var] = numberingOf(p.Spec.Vars[c.Var]).inverse()
			}
			access.Variable, access.Unit = int(c.Var), units[c.Var][c.Unit]
		}
		usage.Accesses = append(usage.Accesses, access)
	}
	return usage
}
