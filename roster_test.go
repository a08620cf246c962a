package warptree_test

import (
	"fmt"
	"maps"
	"math"
	"math/big"
	"slices"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/rigs/modeltest"
)

func TestARosterSeesWhatAReadWould(t *testing.T) {
	play(t, func(b *builder) {
		var living *warptree.Roster
		var kind *warptree.Kind[none]
		kind = actors(b, 3, 3, func(a *agent, now int) {
			switch {
			case a.Index() < 0:
				a.Sleep()
			case now == 0 && a.Index() == 1:
				living.SetWeight(a, a.ID(), 7)
				a.Die()
			case a.Index() == 0:
				living.SetWeight(a, a.ID(), 100)
				living.SetWeight(a, a.ID(), float64(now+1))
				living.SetWeight(a, kind.Spawn(a, none{}), 0.5)
				say(a, "%d, %d, %g", living.Len(a), len(living.All(a)), living.TotalWeight(a))
			}
		})
		living = warptree.NewRoster(kind)
	}).wantLog(t, "0 actor 0: 3, 3, 0", "1 actor 0: 3, 3, 1.5", "2 actor 0: 4, 4, 3")
}

func TestAnEmptyRosterHasNobodyToDraw(t *testing.T) {
	play(t, func(b *builder) {
		nobody, gone := warptree.NewKind[none](b, "nobody"), warptree.NewKind[none](b, "gone")
		never, noMore := warptree.NewRoster(nobody), warptree.NewRoster(gone)
		gone.Create(20, func(a *agent, _ *none) {
			noMore.SetWeight(a, a.ID(), 0.1)
			a.Die()
		})
		actors(b, 1, 1, func(a *agent, _ int) {
			for _, r := range []*warptree.Roster{never, noMore} {
				_, byChance := r.Random(a)
				_, byWeight := r.Weighted(a)
				say(a, "%t %t %d %v %g", byChance, byWeight, r.Len(a), r.All(a), r.TotalWeight(a))
			}
		})
	}).wantLog(t, "0 actor 0: false false 0 [] 0", "0 actor 0: false false 0 [] 0")
}

// The keeper's state is the plain list, against which the roster is held after every change.
func TestARosterAgreesWithAPlainList(t *testing.T) {
	p := play(t, func(b *builder) {
		b.Until(12 * step)
		animals, keepers := warptree.NewKind[none](b, "animal"), warptree.NewKind[map[warptree.ID]float64](b, "keeper")
		living, checks := warptree.NewRoster(animals), b.Tally("checks", "")
		animals.Create(150, nil)
		animals.OnBirth(func(*agent, *none) {})
		keepers.InTurn(step)
		keepers.Create(1, func(_ *agent, list *map[warptree.ID]float64) {
			*list = map[warptree.ID]float64{}
			for i := range animals.Len() {
				(*list)[animals.ID(i)] = 0
			}
		})
		keepers.Step(func(a *agent, state *map[warptree.ID]float64) {
			list := *state
			for range 12 {
				some, _ := living.Random(a)
				if _, alive := list[some]; !alive {
					a.Fail("drew the dead")
				}
				switch a.Rand().IntN(4) {
				case 0:
					list[animals.Spawn(a, none{})] = 0
				case 1:
					a.Kill(some)
					a.Kill(some)
					living.SetWeight(a, some, 5)
					delete(list, some)
				default:
					list[some] = math.Ldexp(a.Rand().Float64(), a.Rand().IntN(300)-150)
					living.SetWeight(a, some, list[some])
				}
				total := new(big.Float).SetPrec(600)
				for _, weight := range list {
					total.Add(total, big.NewFloat(weight))
				}
				want, _ := total.Float64()
				heavy, found := living.Weighted(a)
				if !slices.Equal(living.All(a), slices.Sorted(maps.Keys(list))) || living.Len(a) != len(list) ||
					math.Abs(living.TotalWeight(a)-want) > 1e-15*want || found != (want > 0) || found && list[heavy] < 1e-9*want {
					a.Fail(fmt.Sprint("has ", living.Len(a), " of weight ", living.TotalWeight(a), "; want ", len(list), " of ", want))
				}
				checks.Add(a, 1)
			}
		})
	})
	if p.metrics["checks"] != 144 {
		t.Errorf("it made %v checks", p.metrics["checks"])
	}
}

// So many children overflow the buckets in which a small population lies.
func TestARosterKeepsTrackOfManyChildren(t *testing.T) {
	const children = 12_000
	playOn(t, 1, func(b *builder) {
		b.Until(step)
		k := warptree.NewKind[none](b, "parent")
		living := warptree.NewRoster(k)
		k.InTurn(step)
		k.Create(1, nil)
		k.Step(func(a *agent, _ *none) {
			for range children {
				living.SetWeight(a, k.Spawn(a, none{}), 2)
			}
			for _, id := range living.All(a)[1+children/4:] {
				a.Kill(id)
			}
			say(a, "%d, %d, %g", living.Len(a), len(living.All(a)), living.TotalWeight(a))
		})
	}, modeltest.OneWorker).wantLog(t, "0 parent 0: 3001, 3001, 6000")
}

func TestDrawsHaveTheirChances(t *testing.T) {
	const draws = 40_000
	// Founders come first, of whom a weight of -1 kills. The rest are children.
	for name, c := range map[string]struct {
		founders int
		weights  []float64
	}{
		"founders":      {12, []float64{1, 2, -1, 0, 3, 1, 1, -1, 4, 1, 1, 2}},
		"mostly dead":   {10, []float64{-1, -1, -1, 1, -1, -1, -1, -1, -1, 3}},
		"with children": {3, []float64{0.1, -1, 0.7, 0.25, 1.3, 0, 0.6}},
		"two digits":    {2, []float64{1 << 32, 1<<32 - 1, 1<<33 + 1<<31}},
		"tiny":          {1, []float64{1e-50, 3e-50, 2.5e-50}},
	} {
		for _, byWeight := range []bool{false, true} {
			drawn, want := map[int]float64{}, map[int]float64{}
			p := playOn(t, 1, func(b *builder) {
				b.Until(step)
				kind, judge := warptree.NewKind[none](b, "ball"), warptree.NewKind[none](b, "judge")
				urn := warptree.NewRoster(kind)
				kind.Create(c.founders, nil)
				kind.OnBirth(func(*agent, *none) {})
				judge.InTurn(step)
				judge.Create(1, nil)
				judge.Step(func(a *agent, _ *none) {
					places := map[warptree.ID]int{}
					for i, weight := range c.weights {
						var id warptree.ID
						if i < c.founders {
							id = kind.ID(i)
						} else {
							id = kind.Spawn(a, none{})
						}
						if places[id] = i; weight < 0 {
							a.Kill(id)
						} else {
							urn.SetWeight(a, id, weight)
						}
					}
					draw := urn.Random
					for _, id := range urn.All(a) {
						if want[places[id]] = 1 / float64(urn.Len(a)); byWeight {
							want[places[id]], draw = c.weights[places[id]]/urn.TotalWeight(a), urn.Weighted
						}
					}
					for range draws {
						id, _ := draw(a)
						drawn[places[id]]++
					}
				})
			}, modeltest.OneWorker)
			if p.err != nil || len(drawn) < 2 {
				t.Fatal(name, p.err, drawn)
			}
			for i := range c.weights {
				if mean := draws * want[i]; math.Abs(drawn[i]-mean) > 4*math.Sqrt(mean) {
					t.Errorf("%s, by weight %t: number %d was drawn %v times; want about %.0f", name, byWeight, i, drawn[i], mean)
				}
			}
		}
	}
}

func TestBadWeightsAreRefused(t *testing.T) {
	weigh := func(index int, weight float64) func(*builder) {
		return func(b *builder) {
			var living *warptree.Roster
			var kind *warptree.Kind[none]
			kind = actors(b, 2, 1, func(a *agent, _ int) { living.SetWeight(a, kind.ID(index), weight) })
			living = warptree.NewRoster(kind)
		}
	}
	for _, weight := range []float64{-1, math.NaN(), math.Inf(1), 1e78} {
		wantFault(t, weigh(0, weight), fmt.Sprintf("agent actor 0 at time 0 (round 1): gave an agent of kind actor a weight of %g; it must be from 0 to 1e77", weight))
	}
	wantFault(t, weigh(1, 1), "agent actor 0 at time 0 (round 1): set attribute actor-weight of another agent outside a turn")
}
