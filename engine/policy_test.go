package engine_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/models/flocking"
	"github.com/warptree/warptree/models/phold"
	"github.com/warptree/warptree/policy"
	"github.com/warptree/warptree/rigs/randmodel"
	"github.com/warptree/warptree/rigs/simtest"
)

// wayward does anything that a policy may, and counts the windows that it sizes.
func wayward(seed uint64, windows *int) *policy.Policy {
	r := rand.New(rand.NewPCG(seed, 1))
	scatter := func(p *policy.Plan) {
		tables := map[*[]int]int{&p.Groups: p.Tree.ALPs(), &p.Regions: p.Tree.ALPs(), &p.Mailboxes: len(p.Tree.Parents)}
		for i := range p.Variables {
			tables[&p.Variables[i].Owners] = len(p.Tree.Parents)
		}
		salt := r.Uint64()
		for table, lps := range tables {
			for unit := range *table {
				(*table)[unit] = int(vt.Mix(salt+uint64(unit/16)) % uint64(lps))
			}
		}
	}
	return &policy.Policy{
		Name: "wayward",
		Partition: func(p *policy.Plan) {
			if scatter(p); seed%3 == 0 {
				p.Regions = nil
			}
		},
		Migrate: func(p *policy.Plan, _ *policy.Usage) bool {
			scatter(p)
			return r.IntN(4) > 0
		},
		Throttle: func(policy.Window) float64 {
			*windows++
			return []float64{0, 1e-9, 0.3, 5, math.Inf(1)}[r.IntN(5)]
		},
	}
}

func under(p *policy.Policy, schedule uint64) simtest.Setup {
	return func(job *engine.Job) {
		job.Policy, job.Schedule, job.Config.Workers, job.Config.MigrateEvery = p, schedule, 3, 2*vt.Step
	}
}

func TestNoPolicyChangesAResult(t *testing.T) {
	var total run.Stats
	windows := 0
	experiments := smallModels
	for seed := range uint64(40) {
		e := simtest.Experiment{Model: randmodel.New(seed), Seed: seed, Until: 5}
		if r, err := engine.Run(t.Context(), e.Job(t, simtest.Sequential)); err == nil && r.Ledger.Activations < 2000 {
			experiments = append(experiments, e)
		}
	}
	for i, e := range experiments {
		total.Merge(new(e.Same(t, under(wayward(uint64(i), &windows), uint64(i%4*i)))))
	}
	if total.Count[run.Migrations] == 0 || total.Count[run.Rollbacks] == 0 || windows == 0 {
		t.Errorf("%d windows, and the counts %v", windows, total.Count)
	}
}

func TestAPolicyIsObeyedAndSeesSpaceRowByRow(t *testing.T) {
	asked := false
	// The birds start in the first quarter of each side.
	corner := &policy.Policy{
		Partition: func(p *policy.Plan) {
			for region := range p.Regions {
				p.Regions[region] = 2 * min(region%policy.Side/(policy.Side/2), 1)
			}
			p.KeepStateNear()
		},
		Migrate: func(p *policy.Plan, u *policy.Usage) bool {
			inCorner, all := 0.0, 0.0
			for region, work := range u.Regions {
				if all += work; region%policy.Side < policy.Side/2 && region/policy.Side < policy.Side/2 {
					inCorner += work
				}
			}
			if asked = true; inCorner < 0.8*all || all == 0 || u.ALPs[0].Agents != 300 || u.Time != 2 || p.Regions[policy.Side-1] != 2 || len(u.Accesses) == 0 {
				t.Errorf("%g of %g activations were in the corner, with %+v", inCorner, all, u.ALPs)
			}
			return false
		},
	}
	r := simtest.Experiment{Model: flocking.Model, Set: "birds=300 corner=0.25", Seed: 1, Until: 3}.Run(t, under(corner, 1))
	if !asked || r.Stats.Count[run.Migrations] > 0 {
		t.Errorf("asked: %t; %d migrations", asked, r.Stats.Count[run.Migrations])
	}

	speculated := func(width float64) uint64 {
		fixed := &policy.Policy{Throttle: func(policy.Window) float64 { return width }}
		return simtest.Experiment{Model: phold.Model, Set: "agents=50 lookahead=0 remote=1", Seed: 1, Until: 10}.Run(t, under(fixed, 1)).Stats.Count[run.Undone]
	}
	if narrow, wide := speculated(0.001), speculated(3); wide <= 4*narrow {
		t.Errorf("narrow windows undid %d, and wide ones %d", narrow, wide)
	}
}

func TestABadPlanIsAnError(t *testing.T) {
	migrating := func(change func(p *policy.Plan)) policy.Policy {
		return policy.Policy{Migrate: func(p *policy.Plan, _ *policy.Usage) bool { change(p); return true }}
	}
	for cause, p := range map[string]policy.Policy{
		"Partition: the plan's Groups[7] is 3, but the run has ALPs 0 to 2": {Partition: func(p *policy.Plan) { p.Groups[7] = 3 }},
		"Mailboxes[0] is 65536":       {Partition: func(p *policy.Plan) { p.Mailboxes[0] = 1 << 16 }},
		"Tree has been changed":       {Partition: func(p *policy.Plan) { p.Tree.Leaves[0] = 0 }},
		"policy_test.go":              {Partition: func(p *policy.Plan) { p.Groups[policy.Units] = 0 }},
		"Migrate: the plan's Regions": migrating(func(p *policy.Plan) { p.Regions = p.Regions[1:] }),
		"Owners of sky[1] is -1":      migrating(func(p *policy.Plan) { p.Variables[0].Owners[1] = -1 }),
		"Variables are not":           migrating(func(p *policy.Plan) { p.Variables = nil }),
		"lost its Regions":            migrating(func(p *policy.Plan) { p.Regions = nil }),
		"Migrate: panic: no idea":     migrating(func(*policy.Plan) { panic("no idea") }),
		"cannot be NaN steps wide":    {Throttle: func(policy.Window) float64 { return math.NaN() }},
	} {
		p.Name = "bad"
		job := simtest.Experiment{Model: flocking.Model, Set: "birds=30", Seed: 1, Until: 5}.Job(t, under(&p, 0))
		if r, err := engine.Run(t.Context(), job); r != nil || err == nil || !strings.HasPrefix(err.Error(), "policy bad: ") || !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
}
