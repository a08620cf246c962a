package queue_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/kit/queue"
	"github.com/warptree/warptree/rigs/simtest"
)

// errand is a put of an item, or a get if that is empty.
type errand struct {
	at    warptree.Time
	item  string
	terms queue.Terms
}

// pantry has a store, and an agent for each errand. Those from the given one on are spawned as they come.
func pantry(capacity, firstChild int, errands []errand) func(b *builder) {
	return func(b *builder) {
		type caller struct {
			number int
			asked  bool
		}
		shelf := queue.NewStore[string](b, "shelf", capacity)
		callers, doors := warptree.NewKind[caller](b, "caller"), warptree.NewKind[none](b, "door")
		callers.Create(firstChild, func(a *agent, me *caller) {
			me.number = a.Index()
			a.At(errands[me.number].at * step)
		})
		doors.Create(len(errands)-firstChild, func(a *agent, _ *none) { a.At(errands[firstChild+a.Index()].at * step) })
		doors.Step(func(a *agent, _ *none) { callers.Spawn(a, caller{number: firstChild + a.Index()}) })
		callers.Step(func(a *agent, me *caller) {
			switch e := errands[me.number]; {
			case !me.asked && e.item == "":
				shelf.GetOn(a, e.terms)
			case !me.asked:
				shelf.PutOn(a, e.item, e.terms)
			case shelf.Stored(a):
				a.Log(fmt.Sprint(me.number, " stored at ", a.Now()))
			case shelf.Reneged(a):
				a.Log(fmt.Sprint(me.number, " gone at ", a.Now()))
			default:
				a.Log(fmt.Sprint(me.number, " got ", shelf.Got(a), " at ", a.Now()))
			}
			me.asked = true
		})
	}
}

func TestAChildHasItsPriorityAtAStore(t *testing.T) {
	urgent, lowly, impatient := queue.Terms{Priority: -1}, queue.Terms{Priority: 2}, queue.Terms{Patience: 6 * step}
	var plain queue.Terms
	for name, c := range map[string]struct {
		capacity int
		errands  []errand
		want     string
	}{
		"a get, as an item comes": {1, []errand{{1, "", plain}, {5, "a", plain}, {9, "b", plain}, {5, "", urgent}},
			"0 got [b] at 9, 1 stored at 5, 2 stored at 9, 3 got [a] at 5"},
		"a get, over a higher number": {1, []errand{{0, "a", plain}, {5, "", lowly}, {5, "", plain}},
			"0 stored at 0, 2 got [a] at 5"},
		"a get, over one who then reneges": {1, []errand{{1, "", impatient}, {5, "a", plain}, {5, "", urgent}},
			"0 gone at 7, 1 stored at 5, 2 got [a] at 5"},
		"a get, over one who came just then and reneges": {1, []errand{{0, "a", plain}, {5, "", impatient}, {5, "", urgent}},
			"0 stored at 0, 1 gone at 11, 2 got [a] at 5"},
		"a get, but not over an equal": {1, []errand{{1, "", urgent}, {5, "a", plain}, {5, "", urgent}},
			"0 got [a] at 5, 1 stored at 5"},
		"a put, as room is made": {1, []errand{{0, "a", plain}, {1, "b", plain}, {5, "", plain}, {8, "", plain}, {9, "", plain}, {5, "c", urgent}},
			"0 stored at 0, 1 stored at 8, 2 got [a] at 5, 3 got [c] at 8, 4 got [b] at 9, 5 stored at 5"},
		"a put, over the last of two, who then reneges": {2, []errand{{1, "a", urgent}, {1, "b", impatient}, {8, "", plain}, {9, "", plain}, {1, "c", urgent}},
			"0 stored at 1, 1 gone at 7, 4 stored at 1"},
	} {
		t.Run(name, func(t *testing.T) {
			var founders map[string]float64
			for _, firstChild := range []int{len(c.errands), len(c.errands) - 1} {
				log, metrics := play(t, 1, pantry(c.capacity, firstChild, c.errands))
				for i := range log {
					_, log[i], _ = strings.Cut(log[i], ": ")
				}
				if c.capacity > 1 { // equals put in a random order
					log = slices.DeleteFunc(log, func(line string) bool { return strings.Contains(line, "got") })
				}
				slices.Sort(log)
				want(t, log, metrics, strings.Split(c.want, ", "), founders)
				founders = metrics
			}
		})
	}
}

// In a market, founders and children put and get on any terms, all in whole steps.
func TestTiesAtAStoreLoseNoItem(t *testing.T) {
	type tally struct{ got int }
	market := func(b *builder) {
		b.Until(60 * step)
		shelf := queue.NewStore[int](b, "shelf", 2)
		traders := warptree.NewKind[tally](b, "trader")
		ask := func(a *agent, _ *tally) {
			if a.Rand().IntN(2) == 0 {
				shelf.PutOn(a, 1, anyTerms(a))
			} else {
				shelf.GetOn(a, anyTerms(a))
			}
		}
		traders.Create(3, func(a *agent, _ *tally) { a.At(step) })
		traders.OnBirth(func(a *agent, me *tally) {
			if ask(a, me); a.Rand().IntN(3) == 0 {
				traders.Spawn(a, tally{})
			}
		})
		traders.Step(func(a *agent, me *tally) {
			me.got += len(shelf.Got(a))
			if a.Fired() && a.Now() < 50*step {
				ask(a, me)
				traders.Spawn(a, tally{})
				a.After(step)
			}
		})
		b.Metric("got", "", traders.Sum(func(me *tally) float64 { return float64(me.got) }))
	}
	simtest.Experiment{Model: warptree.Define("market", "", market), Seed: 1}.Same(t, simtest.Layouts()...)
	for seed := range uint64(40) {
		_, m := play(t, seed, market)
		if held := m["shelf_put_served"] - m["got"]; m["got"] != m["shelf_get_served"] || m["got"] < 50 || held < 0 || held > 2 {
			t.Errorf("seed %d: %v", seed, m)
		}
	}
}
