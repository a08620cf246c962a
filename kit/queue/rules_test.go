package queue_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/kit/queue"
	"github.com/warptree/warptree/rigs/simtest"
)

// job comes at a time, in steps, and needs so many units for so long.
type job struct {
	at, units, work int
	terms           queue.Terms
}

func steps(n int) warptree.Time { return warptree.Time(n) * step }

// workshop gives the jobs to a resource. Those from firstChild on are spawned as they come. It
// returns what befell each, and the metrics at time 20.
func workshop(t *testing.T, declare func(b *builder) queue.Resource, firstChild int, jobs ...job) ([]string, map[string]float64) {
	t.Helper()
	log, metrics := play(t, 1, func(b *builder) {
		type worker struct {
			number      int
			asked       bool
			began, done warptree.Time
		}
		b.Until(20 * step)
		desk := declare(b)
		workers, doors := warptree.NewKind[worker](b, "worker"), warptree.NewKind[none](b, "door")
		workers.Create(firstChild, func(a *agent, me *worker) {
			me.number = a.Index()
			a.At(steps(jobs[me.number].at))
		})
		doors.Create(len(jobs)-firstChild, func(a *agent, _ *none) { a.At(steps(jobs[firstChild+a.Index()].at)) })
		doors.Step(func(a *agent, _ *none) { workers.Spawn(a, worker{number: firstChild + a.Index()}) })
		workers.Step(func(a *agent, me *worker) {
			j, say := jobs[me.number], func(what string) { a.Log(fmt.Sprint(me.number, " ", what, " ", a.Now())) }
			switch {
			case !me.asked:
				me.asked = true
				desk.RequestUnits(a, j.units, j.terms)
			case desk.Granted(a):
				say("starts")
				me.began = a.Now()
				a.After(steps(j.work) - me.done)
			case desk.Preempted(a):
				say("stops")
				me.done += a.Now() - me.began
				a.Sleep()
			case desk.Refused(a):
				say("refused")
			case desk.Reneged(a):
				say("reneges")
			case a.Fired():
				desk.Release(a)
			default:
				a.Fail("woke for nothing")
			}
		})
	})
	for i := range log {
		_, log[i], _ = strings.Cut(log[i], ": ")
	}
	slices.SortStableFunc(log, func(x, y string) int {
		return strings.Compare(strings.Fields(x + " .")[0], strings.Fields(y + " .")[0])
	})
	return log, metrics
}

func TestTheRulesOfAResource(t *testing.T) {
	type resource = queue.Resource
	var plain queue.Terms
	rank := func(priority int) queue.Terms { return queue.Terms{Priority: priority} }
	hurried := func(priority int) queue.Terms { return queue.Terms{Priority: priority, Patience: queue.NoWait} }
	asIs, preemptive := func(r resource) resource { return r }, resource.Preemptive
	limit := func(n int) func(resource) resource { return func(r resource) resource { return r.Limit(n) } }
	shifts := func(r resource) resource {
		return r.Shifts(queue.Shift{Length: 4 * step, Capacity: 2}, queue.Shift{Length: 2 * step, Capacity: 1}, queue.Shift{Length: 4 * step})
	}
	for name, c := range map[string]struct {
		capacity int
		rule     func(resource) resource
		warmUp   int
		jobs     []job
		log      string
		metrics  map[string]float64
	}{
		"a limit, which priority does not lift": {1, limit(1), 0, []job{{0, 1, 5, plain}, {1, 1, 5, plain}, {2, 1, 5, rank(-1)}, {5, 1, 5, plain}},
			"0 starts 0, 1 starts 5, 2 refused 2, 3 starts 10", map[string]float64{"desk_refused": 1, "desk_reneged": 0, "desk_longest": 1}},
		"no line at all": {1, limit(0), 0, []job{{0, 1, 5, plain}, {5, 1, 5, rank(2)}, {5, 1, 5, rank(1)}},
			"0 starts 0, 1 refused 5, 2 starts 5", map[string]float64{"desk_longest": 0}},
		"no waiting": {1, asIs, 0, []job{{0, 1, 5, hurried(0)}, {1, 1, 5, hurried(0)}, {5, 1, 5, hurried(0)}},
			"0 starts 0, 1 reneges 1, 2 starts 5", map[string]float64{"desk_reneged": 1, "desk_waiting": 0, "desk_longest": 0}},
		"no waiting, and so no holding up": {2, asIs, 0, []job{{0, 1, 5, plain}, {1, 2, 1, hurried(-1)}, {1, 1, 1, hurried(0)}},
			"0 starts 0, 1 reneges 1, 2 starts 1", nil},
		"several units, whom nobody passes": {3, asIs, 0, []job{{0, 2, 5, plain}, {1, 3, 2, plain}, {2, 1, 1, plain}, {3, 2, 1, plain}},
			"0 starts 0, 1 starts 5, 2 starts 7, 3 starts 7", map[string]float64{"desk_served": 4, "desk_utilisation": 19.0 / 60}},
		"several units, until patience runs out": {3, asIs, 0, []job{{0, 2, 9, plain}, {1, 3, 2, queue.Terms{Patience: 3 * step}}, {2, 1, 1, plain}},
			"0 starts 0, 1 reneges 4, 2 starts 4", nil},
		"preemption, back to the old place": {1, preemptive, 0, []job{{0, 1, 4, queue.Terms{Patience: 2 * step}}, {1, 1, 1, plain}, {1, 1, 3, rank(-1)}, {2, 1, 1, rank(-1)}},
			"0 starts 0, 0 stops 1, 0 starts 5, 1 starts 8, 2 starts 1, 3 starts 4",
			map[string]float64{"desk_preempted": 1, "desk_served": 4, "desk_wait": (4 + 7 + 2) / 4.0, "desk_utilisation": 9.0 / 20}},
		"preemption of the last among the weakest": {3, preemptive, 0, []job{{0, 1, 9, rank(2)}, {1, 1, 9, rank(2)}, {2, 1, 9, rank(1)}, {3, 1, 1, plain}},
			"0 starts 0, 1 starts 1, 1 stops 3, 1 starts 4, 2 starts 2, 3 starts 3", nil},
		"preemption of no more than is needed": {3, preemptive, 0, []job{{0, 1, 9, rank(2)}, {1, 2, 9, rank(1)}, {3, 2, 1, plain}},
			"0 starts 0, 1 starts 1, 1 stops 3, 1 starts 4, 2 starts 3", nil},
		"no preemption in vain": {3, preemptive, 0, []job{{0, 1, 9, rank(2)}, {1, 2, 4, plain}, {3, 3, 1, plain}},
			"0 starts 0, 0 stops 5, 0 starts 6, 1 starts 1, 2 starts 5", nil},
		"no preemption of one who is just done": {1, preemptive, 0, []job{{0, 1, 4, rank(1)}, {4, 1, 1, plain}},
			"0 starts 0, 1 starts 4", map[string]float64{"desk_preempted": 0}},
		"shifts, with overtime": {2, shifts, 0, []job{{0, 1, 5, plain}, {1, 1, 6, plain}, {2, 1, 1, plain}, {3, 2, 1, plain}, {10, 1, 1, rank(-1)}},
			"0 starts 0, 1 starts 1, 2 starts 10, 3 starts 11, 4 starts 10", map[string]float64{"desk_utilisation": 15.0 / 20}},
		"shifts that preempt": {2, func(r resource) resource { return shifts(r).Preemptive() }, 0, []job{{0, 1, 6, plain}, {1, 1, 5, plain}},
			"0 starts 0, 1 starts 1, 1 stops 4, 1 starts 10", map[string]float64{"desk_preempted": 1, "desk_utilisation": 11.0 / 20}},
		"a warm-up": {1, limit(2), 4, []job{{0, 1, 3, plain}, {1, 1, 3, rank(1)}, {1, 1, 3, rank(2)}, {2, 1, 3, plain}},
			"0 starts 0, 1 starts 3, 2 starts 6, 3 refused 2",
			map[string]float64{"desk_refused": 0, "desk_served": 1, "desk_wait": 5, "desk_longest": 1, "desk_waiting": 2.0 / 16, "desk_utilisation": 5.0 / 16}},
		"a warm-up, after which nothing changes": {2, shifts, 15, []job{{0, 2, 30, plain}, {1, 1, 3, plain}}, "0 starts 0",
			map[string]float64{"desk_served": 0, "desk_longest": 1, "desk_waiting": 1, "desk_utilisation": 10}},
		"a warm-up that is not over": {1, asIs, 25, []job{{0, 1, 30, plain}, {1, 1, 3, plain}}, "0 starts 0",
			map[string]float64{"desk_served": 0, "desk_longest": 0, "desk_waiting": 0, "desk_utilisation": 0}},
	} {
		t.Run(name, func(t *testing.T) {
			log, metrics := workshop(t, func(b *builder) resource {
				defer queue.WarmUp(b, steps(c.warmUp))
				return c.rule(queue.NewResource(b, "desk", c.capacity))
			}, len(c.jobs), c.jobs...)
			want(t, log, metrics, strings.Split(c.log, ", "), c.metrics)
		})
	}
}

func TestChildrenFareAsFoundersUnderAnyRules(t *testing.T) {
	for seed := range uint64(120) {
		r := rand.New(rand.NewPCG(seed, 0))
		// A child cannot bring back one who was turned away a round ago, though with several units it might have made room.
		several, limit, byShift := seed%3 == 0, r.IntN(4), r.IntN(2) == 0
		declare := func(b *builder) queue.Resource {
			desk := queue.NewResources(b, "desk", 1+int(seed%2)*4, 3)[0]
			if !several {
				desk.Limit(limit)
			}
			if byShift {
				desk.Shifts(queue.Shift{Length: 2 * step, Capacity: 3}, queue.Shift{Length: step})
			}
			return desk
		}
		var jobs []job
		for _, priority := range r.Perm(16) {
			j := job{r.IntN(6), 1, 1 + r.IntN(3), queue.Terms{Priority: 2*priority - 15, Patience: steps(r.IntN(4))}}
			if several {
				j.units += r.IntN(3)
			} else if r.IntN(3) == 0 {
				j.terms.Patience = queue.NoWait
			}
			jobs = append(jobs, j)
		}
		founders, metrics := workshop(t, declare, len(jobs), jobs...)
		if mixed, got := workshop(t, declare, len(jobs)/2, jobs...); !slices.Equal(mixed, founders) || got["desk_served"] != metrics["desk_served"] {
			t.Fatalf("seed %d: %v\nfounders: %q\n   mixed: %q", seed, jobs, founders, mixed)
		}
	}
}

func TestAgentsSeeALine(t *testing.T) {
	log, metrics := play(t, 1, func(b *builder) {
		desks, shelf := queue.NewResources(b, "desk", 2, 2), queue.NewStore[int](b, "shelf", 2).Visible()
		desk, customers := desks[1].Visible(), warptree.NewKind[none](b, "customer")
		customers.Create(5, func(a *agent, _ *none) { a.At(steps(a.Index())) })
		customers.Step(func(a *agent, _ *none) {
			if a.Fired() {
				a.Log(fmt.Sprint(desk.InUse(a), desk.Waiting(a), desks[0].InUse(a), shelf.Len(a)))
				desk.Request(a)
				shelf.Put(a, 1)
			} else if a.Index() == 3 {
				a.Die()
			}
		})
	})
	want(t, log, metrics, []string{"0 customer 0: 0 0 0 0", "1 customer 1: 1 0 0 1", "2 customer 2: 2 0 0 2", "3 customer 3: 2 1 0 2", "4 customer 4: 2 2 0 2"}, nil)
}

func TestNoWaitAtAStore(t *testing.T) {
	hurried, urgent := queue.Terms{Patience: queue.NoWait}, queue.Terms{Priority: -1, Patience: queue.NoWait}
	errands := []errand{{0, "", hurried}, {1, "a", hurried}, {2, "b", hurried}, {3, "", hurried}, {3, "", urgent}}
	for _, firstChild := range []int{5, 4} {
		log, metrics := play(t, 1, pantry(1, firstChild, errands))
		for i := range log {
			_, log[i], _ = strings.Cut(log[i], ": ")
		}
		slices.Sort(log)
		want(t, log, metrics, []string{"0 gone at 0", "1 stored at 1", "2 gone at 2", "3 gone at 3", "4 got [a] at 3"}, map[string]float64{"shelf_get_longest": 0})
	}
}

func TestMisuseOfRulesIsNamed(t *testing.T) {
	declares := func(rule func(queue.Resource)) func(b *builder) {
		return func(b *builder) { rule(queue.NewResource(b, "desk", 2)) }
	}
	acts := func(act func(*agent, queue.Resource, queue.Container)) func(b *builder) {
		return func(b *builder) {
			desk, tank := queue.NewResource(b, "desk", 3).Shifts(queue.Shift{Length: step, Capacity: 2}), queue.NewContainer(b, "tank", 10, 0)
			warptree.NewKind[none](b, "customer").Create(1, func(a *agent, _ *none) { act(a, desk, tank) })
		}
	}
	for complaint, build := range map[string]func(b *builder){
		"a limit of -1":                 declares(func(r queue.Resource) { r.Limit(-1) }),
		"a shift of 1 steps with 3":     declares(func(r queue.Resource) { r.Shifts(queue.Shift{Length: step, Capacity: 3}) }),
		"a shift of 0 steps":            declares(func(r queue.Resource) { r.Shifts(queue.Shift{Capacity: 1}) }),
		"no shift with any units":       declares(func(r queue.Resource) { r.Shifts() }),
		"tank is to start with 11":      func(b *builder) { queue.NewContainer(b, "tank", 10, 11) },
		"the warm-up is to end at -1":   func(b *builder) { queue.WarmUp(b, -step) },
		"a request there is for 1 to 2": acts(func(a *agent, r queue.Resource, _ queue.Container) { r.RequestUnits(a, 3, queue.Terms{}) }),
		"call its Visible":              acts(func(a *agent, r queue.Resource, _ queue.Container) { r.Waiting(a) }),
		"after the build":               acts(func(_ *agent, r queue.Resource, _ queue.Container) { r.Limit(1) }),
		"an amount of 11":               acts(func(a *agent, _ queue.Resource, c queue.Container) { c.Get(a, 11) }),
		"an amount of -1":               acts(func(a *agent, _ queue.Resource, c queue.Container) { c.Put(a, -1) }),
	} {
		_, err := warptree.Run(t.Context(), warptree.Define("test", "", build), warptree.Options{})
		if err == nil || !strings.Contains(err.Error(), complaint) {
			t.Errorf("the error is %v; want one with %q", err, complaint)
		}
	}
}

// A long line has an index of its deadlines, which a rollback must keep right.
func TestTiesInALongLineAreTheSameOnEveryLayout(t *testing.T) {
	wantSameWithRollbacks(t, simtest.Experiment{Model: crush(1), Seed: 2})
}
