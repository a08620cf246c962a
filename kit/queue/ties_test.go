package queue_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/world"
	"github.com/warptree/warptree/kit/queue"
	"github.com/warptree/warptree/rigs/simtest"
)

// counter has a desk whose customers each hold a unit for five steps. Those from the given one on are
// spawned as they come, and the others are founders. A log line is a customer's number and what befell it.
func counter(stations, capacity, firstChild int, visits ...visit) func(b *builder) {
	return func(b *builder) {
		type customer struct {
			number int
			asked  bool
		}
		desk := queue.NewResources(b, "desk", stations, capacity)[0]
		customers, doors := warptree.NewKind[customer](b, "customer"), warptree.NewKind[none](b, "door")
		customers.Create(firstChild, func(a *agent, me *customer) {
			me.number = a.Index()
			a.At(visits[me.number].at)
		})
		doors.Create(len(visits)-firstChild, func(a *agent, _ *none) { a.At(visits[firstChild+a.Index()].at) })
		doors.Step(func(a *agent, _ *none) { customers.Spawn(a, customer{number: firstChild + a.Index()}) })
		customers.Step(func(a *agent, me *customer) {
			switch {
			case !me.asked:
				me.asked = true
				desk.RequestOn(a, visits[me.number].terms)
			case desk.Granted(a):
				a.Log(fmt.Sprint(me.number, " served at ", a.Now()))
				a.After(5 * step)
			case desk.Reneged(a):
				a.Log(fmt.Sprint(me.number, " gone at ", a.Now()))
			case a.Fired():
				desk.Release(a)
			default:
				a.Fail("woke for nothing")
			}
		})
	}
}

func TestAChildHasItsPriorityAtATie(t *testing.T) {
	at := func(time warptree.Time, priority int) visit {
		return visit{at: time * step, terms: queue.Terms{Priority: priority}}
	}
	impatient := visit{at: step, terms: queue.Terms{Patience: 7 * step}}
	withFewAndManyStations(t, func(t *testing.T, stations int) {
		for name, c := range map[string]struct {
			capacity, firstChild int
			visits               []visit
			want                 []string
			wait                 float64
		}{
			"as the unit is freed": {1, 3, []visit{at(0, 0), at(1, 0), at(2, 0), at(5, -1)},
				[]string{"0 served at 0", "1 served at 10", "2 served at 15", "3 served at 5"}, (9 + 13) / 4.0},
			"over a higher number": {1, 2, []visit{at(0, 0), at(1, 3), at(5, 0)},
				[]string{"0 served at 0", "1 served at 10", "2 served at 5"}, 3},
			"at an idle desk": {1, 1, []visit{at(1, 0), at(1, -1)}, []string{"0 served at 6", "1 served at 1"}, 2.5},
			"over the last of two": {2, 4, []visit{at(0, 0), at(0, 0), at(1, 0), at(2, 0), at(5, -1)},
				[]string{"0 served at 0", "1 served at 0", "2 served at 5", "3 served at 10", "4 served at 5"}, (4 + 8) / 5.0},
			"over one who then reneges": {1, 2, []visit{at(0, 0), impatient, at(5, -1)},
				[]string{"0 served at 0", "1 gone at 8", "2 served at 5"}, 0},
			"but not over an equal": {1, 2, []visit{at(0, 0), at(1, -1), at(5, -1)},
				[]string{"0 served at 0", "1 served at 5", "2 served at 10"}, 3},
		} {
			// The children fare as founders would.
			for _, firstChild := range []int{c.firstChild, len(c.visits)} {
				t.Run(name, func(t *testing.T) {
					log, metrics := play(t, 1, counter(stations, c.capacity, firstChild, c.visits...))
					for i := range log {
						_, log[i], _ = strings.Cut(log[i], ": ")
					}
					slices.Sort(log)
					want(t, log, metrics, c.want, map[string]float64{"desk_wait": c.wait})
				})
			}
		}
	})
}

func anyTerms(a *agent) queue.Terms {
	return queue.Terms{Priority: a.Rand().IntN(3) - 1, Patience: warptree.Time(a.Rand().IntN(3)) * step}
}

// scramble has customers come in whole steps, so that ties abound. They ask on any terms, wake within
// the tick, die and are killed. A metric for each desk is the mean excess of its holders over its capacity.
func scramble(stations int) *warptree.Model {
	return warptree.Define("scramble", "", func(b *builder) {
		type customer struct {
			desk         int
			asked, holds bool
		}
		const capacity = 2
		desks, shelf := queue.NewResources(b, "desk", stations, capacity), queue.NewStore[int](b, "shelf", 2)
		customers, doors := warptree.NewKind[customer](b, "customer"), warptree.NewKind[none](b, "door")
		latest := warptree.NewVar[warptree.ID](b, "latest", 1, nil)
		// holder is a desk's number plus one, while the customer has a unit of it.
		holder := warptree.NewAttribute[int](customers, "holder")
		for desk := range desks {
			inUse := holder.Sum(func(held int) float64 { return map[bool]float64{true: 1}[held == desk+1] })
			excess := warptree.Combine(func(v []float64) float64 { return max(v[0]-capacity, 0) }, inUse)
			b.Metric(fmt.Sprint("excess_", desk), "", b.TimeAverage(excess, 0, step))
		}
		ask := func(a *agent, me *customer) {
			r := a.Rand()
			me.asked = true
			desks[me.desk].RequestOn(a, anyTerms(a))
			if r.IntN(3) == 0 {
				a.After(0)
			}
		}
		doors.Every(step)
		doors.Create(2*stations, nil)
		doors.Step(func(a *agent, _ *none) {
			if a.Now() >= 25*step {
				a.Sleep()
			}
			latest.Write(a, 0, customers.Spawn(a, customer{desk: a.Index() % stations}))
			if a.Fired() && a.Index() == 0 {
				shelf.PutOn(a, 1, anyTerms(a))
			}
		})
		customers.Step(func(a *agent, me *customer) {
			desk, r := desks[me.desk], a.Rand()
			switch {
			case r.IntN(15) == 0 || desk.Reneged(a):
				a.Die()
			case !me.asked:
				shelf.GetOn(a, anyTerms(a))
				ask(a, me)
			case desk.Granted(a) && !me.holds:
				me.holds = true
				a.After(1)
			case !a.Fired():
			case me.holds && a.Now()%step != 0:
				holder.Set(a, a.ID(), me.desk+1)
				a.After(step - 1 + warptree.Time(r.IntN(2))*step)
			case me.holds:
				a.Die()
			}
		})
		killers := warptree.NewKind[none](b, "killer")
		killers.InTurn(2 * step)
		killers.Create(1, nil)
		killers.Step(func(a *agent, _ *none) {
			if a.Kill(latest.Read(a, 0)); a.Now() >= 25*step {
				a.Sleep()
			}
		})
		b.Metric("customers", "", customers.Count())
	})
}

func TestAScrambleEndsWithNothingHeldOrNoted(t *testing.T) {
	withFewAndManyStations(t, func(t *testing.T, stations int) {
		for seed := range uint64(6) {
			experiment := simtest.Experiment{Model: scramble(stations), Seed: seed}
			if seed < 2 {
				experiment.Same(t, simtest.Layouts()...)
			}
			var spec *model.Spec
			noted := 0
			result := experiment.Run(t, simtest.Sequential, func(job *engine.Job) {
				spec = job.Spec
				job.Hooks = []engine.Hook{{
					Lead: func(f *engine.Fence) error {
						_, err := f.Ask(nil)
						return err
					},
					Serve: func(share *engine.Share, _ []byte) ([]byte, error) {
						noted = 0
						return nil, share.World(world.Visitor{Item: func(key vt.Key, value []byte) {
							if v := spec.Vars[key.Var()]; v.Aside {
								noted += len(value) / v.Stride
							}
						}})
					},
				}}
			})
			// Each station may have its mark, and so may the shelf.
			if noted > stations+1 {
				t.Errorf("seed %d: %d notes are left", seed, noted)
			}
			for i, metric := range spec.Metrics {
				if (metric.Name == "customers" || strings.HasPrefix(metric.Name, "excess")) && result.Metrics[i] != 0 {
					t.Errorf("seed %d: %s is %v; want 0", seed, metric.Name, result.Metrics[i])
				}
			}
		}
	})
}

func TestAGrantThatWasReleasedIsNotTakenBackTwice(t *testing.T) {
	// The first customer is granted the desk at 1, in the round in which it releases and asks again with
	// the best priority. A child outbids its first grant, but the second stands.
	log, metrics := play(t, 1, func(b *builder) {
		desk := queue.NewResource(b, "desk", 1)
		fickle, urgent := warptree.NewKind[int](b, "fickle"), warptree.NewKind[none](b, "urgent")
		fickle.Create(1, func(a *agent, _ *int) { a.At(step) })
		fickle.Step(func(a *agent, steps *int) {
			switch *steps++; {
			case *steps == 1:
				desk.Request(a)
				urgent.Spawn(a, none{})
				a.After(0)
			case *steps == 2:
				desk.Release(a)
				desk.RequestOn(a, queue.Terms{Priority: -2})
			case desk.Granted(a):
				a.Log("granted")
			}
		})
		urgent.OnBirth(func(a *agent, _ *none) { desk.RequestOn(a, queue.Terms{Priority: -1}) })
	})
	want(t, log, metrics, []string{"1 fickle 0: granted"}, nil)
}
