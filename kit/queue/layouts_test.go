package queue_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/cli"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/kit/queue"
	"github.com/warptree/warptree/rigs/simtest"
)

// garage draws rules from its seed, and uses them all. Cars come at whole and at scattered times,
// ask on any terms and die at random. They fail the run if they see a rule broken.
var garage = warptree.Define("garage", "", func(b *builder) {
	const capacity, limit, closing = 4, 3, 30 * step
	r := b.Rand()
	bays := queue.NewResources(b, "bay", 2+r.IntN(3), capacity)
	bays[0].Limit(limit).Visible()
	bays[1].Preemptive()
	for _, bay := range bays {
		if r.IntN(2) == 0 {
			bay.Shifts(queue.Shift{Length: 3 * step, Capacity: capacity}, queue.Shift{Length: step, Capacity: r.IntN(capacity)})
		}
	}
	fuel, parts := queue.NewContainer(b, "fuel", 20, 10), queue.NewStore[int](b, "parts", 2).Visible()
	gets := b.Tally("gets", "")
	queue.WarmUp(b, b.Time("warm_up", 5*step, ""))
	terms := func(a *agent) queue.Terms {
		t := anyTerms(a)
		if a.Rand().IntN(4) == 0 {
			t.Patience = queue.NoWait
		}
		return t
	}
	type car struct{ bay int }
	cars, doors := warptree.NewKind[car](b, "car"), warptree.NewKind[none](b, "door")
	if b.Bool("turns", false, "") {
		cars.InTurnWhenDue()
	}
	doors.Create(8, func(a *agent, _ *none) { a.At(0) })
	doors.Step(func(a *agent, _ *none) {
		if r := a.Rand(); a.Fired() && a.Now() < closing {
			a.After([]warptree.Time{step, queue.Exponential(1)(a)}[a.Index()%2])
			cars.Spawn(a, car{r.IntN(len(bays))})
			fuel.PutOn(a, float64(r.IntN(6)), terms(a))
			for range r.IntN(4) {
				parts.PutOn(a, 1, terms(a))
			}
		}
	})
	cars.OnBirth(func(a *agent, me *car) {
		bays[me.bay].RequestUnits(a, 1+a.Rand().IntN(3), terms(a))
		for range a.Rand().IntN(3) {
			gets.Add(a, 1)
			fuel.GetOn(a, float64(a.Rand().IntN(6)), terms(a))
		}
		parts.GetOn(a, terms(a))
	})
	cars.Step(func(a *agent, me *car) {
		if bays[0].Waiting(a) > limit || bays[0].InUse(a) > capacity || fuel.Level(a) > 20 || parts.Len(a) > 2 {
			a.Fail("saw a rule broken")
		}
		switch bay := bays[me.bay]; {
		case a.Fired() || bay.Refused(a) || bay.Reneged(a) || a.Rand().IntN(20) == 0:
			a.Die()
		case bay.Granted(a):
			a.After(steps(1 + a.Rand().IntN(2)))
		case bay.Preempted(a):
			a.Sleep()
		}
	})
	b.Metric("cars", "", cars.Count())
})

func wantSameWithRollbacks(t *testing.T, e simtest.Experiment) {
	t.Helper()
	reckless := func(job *engine.Job) {
		job.Config.Workers, job.Config.Window, job.Config.Partition, job.Schedule = 3, vt.MaxTime, run.Random, 5
	}
	if stats := e.Same(t, append(simtest.Layouts(), reckless)...); stats.Count[run.Rollbacks] == 0 {
		t.Errorf("no run of %s rolled back", e)
	}
}

func TestAllRulesAreTheSameOnEveryLayout(t *testing.T) {
	for seed := range uint64(2) {
		wantSameWithRollbacks(t, simtest.Experiment{Model: garage, Seed: seed, Set: fmt.Sprint("turns=", seed == 1)})
	}
}

func TestAllRulesComeIntoPlayAndLeaveNobodyWaiting(t *testing.T) {
	totals := map[string]float64{}
	for seed := range uint64(20) {
		result, err := warptree.Run(t.Context(), garage, warptree.Options{Seed: seed, Workers: 1, Until: 1000 * step, Params: map[string]string{"warm_up": "0", "turns": fmt.Sprint(seed%2 == 1)}})
		if err != nil || result.Metrics["cars"] != 0 || result.Metrics["fuel_get_served"]+result.Metrics["fuel_get_reneged"] != result.Metrics["gets"] {
			t.Fatalf("seed %d: %v, %v", seed, result, err)
		}
		for name, value := range result.Metrics {
			totals[name] += value
		}
	}
	for name, total := range totals {
		if total == 0 && name != "cars" {
			t.Errorf("%s is always 0", name)
		}
	}
}

func TestQueuesGoOnFromACheckpoint(t *testing.T) {
	type summary struct {
		Digest  string
		Metrics map[string]float64
	}
	invoke := func(line string) (s summary) {
		var out, complaints strings.Builder
		app := cli.App{Name: "test", Models: []*warptree.Model{garage, crush(1)}}
		if app.Run(t.Context(), strings.Fields(line+" --json"), &out, &complaints) != 0 || json.Unmarshal([]byte(out.String()), &s) != nil {
			t.Fatalf("%s: %s", line, &complaints)
		}
		return s
	}
	t.Chdir(t.TempDir())
	for i, c := range []struct {
		model    string
		cut, end float64
	}{{"garage", 3.5, 40}, {"garage", 11, 40}, {"garage --seed 2", 20.25, 40}, {"crush", 25_000, 40_000}} {
		whole := invoke(fmt.Sprintf("run %s --until %g --sync sequential", c.model, c.end))
		invoke(fmt.Sprintf("run %s --until %g --workers 1 --checkpoint saved%d", c.model, c.cut, i))
		if resumed := invoke(fmt.Sprintf("resume saved%d --until %g --workers 2 --alps 2", i, c.end)); resumed.Digest != whole.Digest || !maps.Equal(resumed.Metrics, whole.Metrics) {
			t.Errorf("%v: got %v; want %v", c, resumed, whole)
		}
	}
}
