package queue_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/kit/queue"
	"github.com/warptree/warptree/rigs/simtest"
)

const step = warptree.Step

type (
	agent   = warptree.Agent
	builder = warptree.Builder
	none    = struct{}
)

func play(t *testing.T, seed uint64, build func(b *builder)) (log []string, metrics map[string]float64) {
	t.Helper()
	var out strings.Builder
	result, err := warptree.Run(t.Context(), warptree.Define("test", "", build), warptree.Options{Seed: seed, Workers: 1, Log: &out})
	if err != nil {
		t.Fatal(err)
	}
	return strings.Split(strings.TrimSpace(simtest.WithoutIDs(out.String())), "\n"), result.Metrics
}

func want(t *testing.T, log []string, metrics map[string]float64, wantLog []string, wantMetrics map[string]float64) {
	t.Helper()
	if !slices.Equal(log, wantLog) {
		t.Errorf("the log is\n%s\nwant\n%s", strings.Join(log, "\n"), strings.Join(wantLog, "\n"))
	}
	for name, value := range wantMetrics {
		if got, found := metrics[name]; !found || math.Abs(got-value) > 1e-9 {
			t.Errorf("%s is %v; want %v", name, got, value)
		}
	}
}

// visit is when a customer comes, on what terms, and when it walks out if it is still waiting.
type visit struct {
	at, walksOut warptree.Time
	terms        queue.Terms
}

// desk has one unit, which each customer holds for two steps.
func desk(visits ...visit) func(b *builder) {
	return func(b *builder) {
		b.Until(10 * step)
		desk := queue.NewResource(b, "desk", 1)
		customers := warptree.NewKind[bool](b, "customer")
		customers.Create(len(visits), func(a *agent, _ *bool) { a.At(visits[a.Index()].at) })
		customers.Step(func(a *agent, asked *bool) {
			switch v := visits[a.Index()]; {
			case !*asked:
				*asked = true
				desk.RequestOn(a, v.terms)
				if v.walksOut > 0 {
					a.At(v.walksOut)
				}
			case desk.Granted(a):
				a.Log("granted")
				a.After(2 * step)
			case desk.Reneged(a):
				a.Log("reneged")
			default:
				desk.Release(a)
			}
		})
	}
}

func TestAResourceServesByPriorityAndThenByArrival(t *testing.T) {
	log, metrics := play(t, 1, desk(
		visit{at: 0, terms: queue.Terms{Priority: 9}},
		visit{at: step / 2},
		visit{at: step, terms: queue.Terms{Patience: 6 * step}},
		visit{at: 3 * step / 2, terms: queue.Terms{Priority: -1}},
		visit{at: step, terms: queue.Terms{Priority: -2, Patience: step}},
		visit{at: 3 * step, walksOut: 7 * step / 2, terms: queue.Terms{Priority: -3}},
	))
	want(t, log, metrics,
		[]string{"0 customer 0: granted", "2 customer 4: reneged", "2 customer 3: granted", "4 customer 1: granted", "6 customer 2: granted"},
		map[string]float64{
			"desk_served": 4, "desk_wait": (0 + 0.5 + 3.5 + 5) / 4, "desk_reneged": 2, "desk_longest": 4,
			"desk_waiting": (0.5 + 3.5 + 5 + 1 + 0.5) / 10, "desk_utilisation": 0.8,
		})
}

func TestAveragesRunToTheEndAndNotToTheLastEvent(t *testing.T) {
	log, metrics := play(t, 1, desk(visit{at: 9 * step}, visit{at: 19 * step / 2}))
	want(t, log, metrics, []string{"9 customer 0: granted"}, map[string]float64{"desk_utilisation": 0.1, "desk_waiting": 0.05})
}

func TestAveragesCoverTheIdleTimeBeforeTheSetEnd(t *testing.T) {
	for until, utilisation := range map[warptree.Time]float64{0: 0.2, 40 * step: 0.05, warptree.MaxTime: 1} {
		result, err := warptree.Run(t.Context(), warptree.Define("test", "", desk(visit{})), warptree.Options{Until: until})
		if err != nil {
			t.Fatal(err)
		}
		want(t, nil, result.Metrics, nil, map[string]float64{"desk_utilisation": utilisation})
	}
}

func TestADayWithNoCustomersDrawsNoWarning(t *testing.T) {
	empty := warptree.Define("test", "", func(b *builder) {
		desk()(b)
		queue.NewStore[int](b, "shelf", 1)
	})
	options := warptree.Options{Warn: func(warning string) { t.Error(warning) }}
	if _, err := warptree.Run(t.Context(), empty, options); err != nil {
		t.Error(err)
	}
	if err := warptree.Verify(t.Context(), empty, options); err != nil {
		t.Error(err)
	}
}

func TestOfThoseWhoComeTogetherEitherMayBeFirst(t *testing.T) {
	firsts := map[string]int{}
	for seed := range uint64(40) {
		log, _ := play(t, seed, desk(visit{at: step}, visit{at: step}, visit{at: step, terms: queue.Terms{Priority: 1}}))
		firsts[log[0]]++
	}
	if len(firsts) != 2 || firsts["1 customer 0: granted"] < 10 || firsts["1 customer 1: granted"] < 10 {
		t.Errorf("the first to be served were %v; want customers 0 and 1 about equally often", firsts)
	}
}

func TestALongLineKeepsItsOrderWhileMostRenege(t *testing.T) {
	var visits []visit
	for i := range 200 {
		v := visit{at: warptree.Time(i), terms: queue.Terms{Priority: i * 37 % 200, Patience: step + warptree.Time(i*53%200)}}
		if i%50 == 0 {
			v.terms.Patience = 0
		}
		visits = append(visits, v)
	}
	log, metrics := play(t, 1, desk(visits...))
	log = slices.DeleteFunc(log, func(line string) bool { return strings.HasSuffix(line, "reneged") })
	want(t, log, metrics, []string{"0 customer 0: granted", "2 customer 50: granted", "4 customer 100: granted", "6 customer 150: granted"},
		map[string]float64{"desk_reneged": 196, "desk_longest": 199})
}

func TestAStoreMakesBothSidesWait(t *testing.T) {
	log, metrics := play(t, 1, func(b *builder) {
		shelf := queue.NewStore[string](b, "shelf", 2)
		makers, buyers := warptree.NewKind[none](b, "maker"), warptree.NewKind[none](b, "buyer")
		makers.Create(1, func(a *agent, _ *none) { a.At(2 * step) })
		makers.Step(func(a *agent, _ *none) {
			if !a.Fired() {
				a.Log(fmt.Sprint("stored ", shelf.Stored(a), ", reneged ", shelf.Reneged(a)))
				return
			}
			for _, item := range []string{"a", "b", "c", "d"} {
				shelf.Put(a, item)
			}
			shelf.PutOn(a, "never", queue.Terms{Patience: step})
		})
		buyers.Create(3, func(a *agent, _ *none) { a.At([]warptree.Time{0, 0, 4 * step}[a.Index()]) })
		buyers.Step(func(a *agent, _ *none) {
			switch {
			case !a.Fired():
				a.Log(fmt.Sprint(shelf.Got(a), shelf.Reneged(a)))
			case a.Index() == 0:
				shelf.GetOn(a, queue.Terms{Patience: step})
			default:
				for range a.Index() {
					shelf.Get(a)
				}
			}
		})
	})
	want(t, log, metrics, []string{
		"1 buyer 0: [] true", "2 maker 0: stored true, reneged false", "2 buyer 1: [a] false", "3 maker 0: stored false, reneged true",
		"4 maker 0: stored true, reneged false", "4 buyer 2: [b c] false",
	}, map[string]float64{
		"shelf_items": 1, "shelf_put_served": 4, "shelf_put_wait": 0.5, "shelf_put_reneged": 1,
		"shelf_get_served": 3, "shelf_get_wait": 2.0 / 3, "shelf_get_reneged": 1, "shelf_get_waiting": 0.75,
	})
}

// shop has impatient customers who wait at one of several tills, and then for a parcel.
var shop = warptree.Define("shop", "", func(b *builder) {
	b.Until(12 * step)
	tills, parcels := queue.NewResources(b, "till", 4, 2), queue.NewStore[int](b, "parcels", 3)
	service := queue.Exponential(1)
	customers := warptree.NewKind[int](b, "customer")
	queue.Arrivals(b, "door", queue.Exponential(0.1), func(a *agent) { customers.Spawn(a, a.Rand().IntN(len(tills))) })
	packers := warptree.NewKind[int](b, "packer")
	packers.Every(step)
	packers.Create(6, nil)
	packers.Step(func(a *agent, packed *int) {
		if a.Fired() {
			*packed++
			parcels.PutOn(a, *packed, queue.Terms{Patience: 2 * step})
		}
	})
	customers.OnBirth(func(a *agent, till *int) {
		tills[*till].RequestOn(a, queue.Terms{Priority: a.Rand().IntN(3), Patience: 1 + service(a)})
	})
	customers.Step(func(a *agent, till *int) {
		switch {
		case tills[*till].Granted(a):
			a.After(service(a))
		case a.Fired():
			tills[*till].Release(a)
			parcels.GetOn(a, queue.Terms{Patience: step / 2})
		default:
			a.Log(fmt.Sprint(parcels.Got(a)))
			a.Die()
		}
	})
})

func TestQueuesAreTheSameOnEveryLayout(t *testing.T) {
	wantSameWithRollbacks(t, simtest.Experiment{Model: shop, Seed: 1})
}

func TestMisuseIsNamed(t *testing.T) {
	asks := func(ask func(a *agent, desk queue.Resource)) func(b *builder) {
		return func(b *builder) {
			desk := queue.NewResource(b, "desk", 2)
			warptree.NewKind[none](b, "customer").Create(1, func(a *agent, _ *none) { ask(a, desk) })
		}
	}
	for complaint, build := range map[string]func(b *builder){
		"resource desk, with a capacity of 0": func(b *builder) { queue.NewResource(b, "desk", 0) },
		"0 of store shelf":                    func(b *builder) { queue.NewStores[int](b, "shelf", 0, 1) },
		"need a gap":                          func(b *builder) { queue.Arrivals(b, "door", nil, nil) },
		"customer 0 (id 2) at time 0: asked with a patience of -1": asks(func(a *agent, desk queue.Resource) { desk.RequestOn(a, queue.Terms{Patience: -step}) }),
		"release first": asks(func(a *agent, desk queue.Resource) {
			desk.Request(a)
			desk.Request(a)
		}),
	} {
		_, err := warptree.Run(t.Context(), warptree.Define("test", "", build), warptree.Options{})
		if err == nil || !strings.Contains(err.Error(), complaint) {
			t.Errorf("the error is %v; want one with %q", err, complaint)
		}
	}
}

func TestSoakRenegingFollowsTheTheory(t *testing.T) {
	simtest.Soak(t)
	_, metrics := play(t, 1, func(b *builder) {
		b.Until(300_000 * step)
		desk, service := queue.NewResource(b, "desk", 2), queue.Exponential(1)
		customers := warptree.NewKind[none](b, "customer")
		queue.Arrivals(b, "door", queue.Exponential(0.5), func(a *agent) { customers.Spawn(a, none{}) })
		customers.OnBirth(func(a *agent, _ *none) { desk.RequestOn(a, queue.Terms{Patience: 2 * step}) })
		customers.Step(func(a *agent, _ *none) {
			if desk.Granted(a) {
				a.After(service(a))
				return
			}
			desk.Release(a)
			a.Die()
		})
	})
	// An arrival finds no server busy, one busy, a wait it will bear and a longer one in the
	// proportions 1, 2, 8 and 2.
	share := metrics["desk_reneged"] / (metrics["desk_reneged"] + metrics["desk_served"])
	t.Logf("%.4f reneged", share)
	if math.Abs(share-2.0/13) > 0.004 {
		t.Errorf("a share of %.4f reneged; want 2/13", share)
	}
}
