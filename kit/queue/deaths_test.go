package queue_test

import (
	"fmt"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/kit/queue"
	"github.com/warptree/warptree/rigs/simtest"
)

// withFewAndManyStations tests both ways in which a station hears of a death.
func withFewAndManyStations(t *testing.T, test func(t *testing.T, stations int)) {
	for _, stations := range []int{1, 5} {
		t.Run(fmt.Sprint(stations, " stations"), func(t *testing.T) { test(t, stations) })
	}
}

// fate has one agent act in turn, at one time.
func fate(b *builder, at warptree.Time, act func(a *agent)) {
	kind := warptree.NewKind[none](b, "fate")
	kind.InTurn(step)
	kind.Create(1, func(a *agent, _ *none) { a.At(at) })
	kind.Step(func(a *agent, _ *none) {
		act(a)
		a.Sleep()
	})
}

func TestTheDeadGiveUpTheirUnitsAndPlaces(t *testing.T) {
	// Three patients come at 0, 0.25 and 0.5 for a bed, and would each keep it for 4 steps.
	holderGone := []string{"0 patient 0: in bed", "1 patient 1: in bed", "5 patient 2: in bed"}
	waiterGone := []string{"0 patient 0: in bed", "4 patient 2: in bed"}
	withFewAndManyStations(t, func(t *testing.T, stations int) {
		for _, c := range []struct {
			victim        int
			end           string
			log           []string
			reneged, busy float64
		}{
			{0, "killed", holderGone, 0, 9}, {0, "dies", holderGone, 0, 9},
			{1, "killed", waiterGone, 1, 8}, {1, "dies", waiterGone, 1, 8}, {1, "dies as it asks", waiterGone, 1, 8},
		} {
			log, metrics := play(t, 1, func(b *builder) {
				b.Until(10 * step)
				bed, patients := queue.NewResources(b, "bed", stations, 1)[0], warptree.NewKind[bool](b, "patient")
				poison := warptree.NewPort[none](b, "poison")
				patients.Create(3, func(a *agent, _ *bool) { a.At(warptree.Time(a.Index()) * step / 4) })
				patients.Step(func(a *agent, asked *bool) {
					switch {
					case len(poison.Received(a)) > 0:
						a.Die()
					case !*asked:
						*asked = true
						bed.Request(a)
						if c.end == "dies as it asks" && a.Index() == c.victim {
							a.Die()
						}
					case bed.Granted(a):
						a.Log("in bed")
						a.After(4 * step)
					default:
						bed.Release(a)
					}
				})
				fate(b, step, func(a *agent) {
					if c.end == "killed" {
						a.Kill(patients.ID(c.victim))
					} else {
						poison.Send(a, patients.ID(c.victim), 0, none{})
					}
				})
			})
			want(t, log, metrics, c.log, map[string]float64{"bed_reneged": c.reneged, "bed_utilisation": c.busy / 10 / float64(stations)})
		}
	})
}

// The engine has fast paths for crowds that act on a period.
func TestACrowdOnAPeriodAsksAndDiesLikeAnyAgent(t *testing.T) {
	withFewAndManyStations(t, func(t *testing.T, stations int) {
		for _, inTurn := range []bool{false, true} {
			crowd := warptree.Define("crowd", "", func(b *builder) {
				b.Until(4 * step)
				beds := queue.NewResources(b, "bed", stations, 10)[0]
				patients, hunters := warptree.NewKind[none](b, "patient"), warptree.NewKind[none](b, "hunter")
				if inTurn {
					patients.InTurn(step)
				} else {
					patients.Every(step)
				}
				patients.Create(200, nil)
				patients.Step(func(a *agent, _ *none) {
					if a.Fired() && a.Now() == 0 {
						beds.Request(a)
					} else if a.Fired() && a.Now() == step && a.Index() < 100 {
						a.Die()
					}
				})
				hunters.InTurn(step)
				hunters.Create(100, nil)
				hunters.Step(func(a *agent, _ *none) {
					if a.Now() == 2*step {
						a.Kill(patients.ID(100 + a.Index()))
					}
				})
			})
			experiment := simtest.Experiment{Model: crowd, Seed: 1}
			experiment.Same(t, func(job *engine.Job) { job.Config.Workers, job.Config.Spread = 1, false })
			result, err := warptree.Run(t.Context(), crowd, warptree.Options{Workers: 1})
			if err != nil {
				t.Fatal(err)
			}
			want(t, nil, result.Metrics, nil, map[string]float64{"bed_utilisation": 0.5 / float64(stations)})
		}
	})
}

func TestAChildThatAsksAndDiesWithinATurnHoldsNothing(t *testing.T) {
	withFewAndManyStations(t, func(t *testing.T, stations int) {
		_, metrics := play(t, 1, func(b *builder) {
			b.Until(10 * step)
			bed, mayflies := queue.NewResources(b, "bed", stations, 1)[0], warptree.NewKind[none](b, "mayfly")
			mayflies.OnBirth(func(a *agent, _ *none) {
				bed.Request(a)
				a.Die()
			})
			fate(b, step, func(a *agent) { mayflies.Spawn(a, none{}) })
		})
		want(t, nil, metrics, nil, map[string]float64{"bed_reneged": 1, "bed_utilisation": 0})
	})
}

func TestADeathWithdrawsGetsButNotPuts(t *testing.T) {
	log, metrics := play(t, 1, func(b *builder) {
		shelf := queue.NewStore[string](b, "shelf", 1)
		buyers, makers := warptree.NewKind[none](b, "buyer"), warptree.NewKind[none](b, "maker")
		buyers.Create(3, func(a *agent, _ *none) { a.At([]warptree.Time{0, 1, 3 * step}[a.Index()]) })
		buyers.Step(func(a *agent, _ *none) {
			if !a.Fired() {
				a.Log(fmt.Sprint(shelf.Got(a)))
				return
			}
			shelf.Get(a)
			shelf.Get(a)
		})
		makers.Create(1, func(a *agent, _ *none) { a.At(2 * step) })
		makers.Step(func(a *agent, _ *none) {
			for _, item := range []string{"a", "b", "c", "d"} {
				shelf.Put(a, item)
			}
			a.Die()
		})
		fate(b, step, func(a *agent) { a.Kill(buyers.ID(0)) })
	})
	want(t, log, metrics, []string{"2 buyer 1: [a b]", "3 buyer 2: [c d]"}, map[string]float64{"shelf_get_reneged": 2, "shelf_put_served": 4})
}
