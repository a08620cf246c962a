package queue_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/kit/queue"
	"github.com/warptree/warptree/rigs/simtest"
)

// orderly has all that comes close to a fault, and no fault: births in the tick in which units are freed, priorities that
// never cross at a tie, and deaths of strangers and of those who have released, with records and mail after them.
func orderly(stations int) *warptree.Model {
	return warptree.Define("orderly", "", func(b *builder) {
		b.Until(30 * step)
		desks, shelf := queue.NewResources(b, "desk", stations, 2), queue.NewStore[int](b, "shelf", 2)
		customers, weeds := warptree.NewKind[int](b, "customer"), warptree.NewKind[none](b, "weed")
		post := warptree.NewMailbox[int](b, "post")
		queue.Arrivals(b, "door", func(a *agent) warptree.Time { return warptree.Time(a.Rand().IntN(2)) * step }, func(a *agent) {
			customers.Spawn(a, a.Rand().IntN(stations))
		})
		customers.OnBirth(func(a *agent, desk *int) {
			desks[*desk].RequestOn(a, queue.Terms{Priority: int(a.Now() / step), Patience: 3 * step})
			a.Log("asks")
		})
		customers.Step(func(a *agent, desk *int) {
			switch {
			case desks[*desk].Granted(a):
				a.After(warptree.Time(1+a.Rand().IntN(2*stations)) * step)
			case a.Fired():
				desks[*desk].Release(a)
				shelf.GetOn(a, queue.Terms{Patience: step})
			default:
				a.Die()
			}
			a.Log(fmt.Sprint(shelf.Got(a), a.Rand().Int()))
		})
		weeds.Create(30, nil)
		gardeners := warptree.NewKind[none](b, "gardener")
		gardeners.InTurn(step)
		gardeners.Create(1, nil)
		gardeners.Step(func(a *agent, _ *none) {
			if a.Fired() {
				a.Kill(weeds.ID(int(a.Now() / step)))
				shelf.Put(a, 1)
				post.Send(a, a.ID(), step, 1)
				a.Log("weeded")
			}
		})
	})
}

func TestAModelWithNoFaultKeepsItsReleasedDigest(t *testing.T) {
	for digest, m := range map[string]*warptree.Model{
		"b4079eb3b026302e1e93409ddff964a0": shop,
		"c3b8ee24914f9fff16ca51dbd1970456": orderly(1),
		"0a1533e0440ad2d0b1d52e4b5af1d3a8": orderly(5),
	} {
		if got := (simtest.Experiment{Model: m, Seed: 1}).Run(t).Digest; got != digest {
			t.Errorf("%s has the digest %s; want %s", m.Name(), got, digest)
		}
	}
}

// crush has long lines at desks and a shelf, in which founders and children tie on any terms. Some of
// those are too large for a short letter.
func crush(stations int) *warptree.Model {
	return warptree.Define("crush", "", func(b *builder) {
		const hour = 1000 * step
		b.Until(40 * hour)
		desk, shelf := queue.NewResources(b, "desk", stations, 3)[0], queue.NewStore[int](b, "shelf", 2)
		customers := warptree.NewKind[none](b, "customer")
		ask := func(a *agent) {
			r := a.Rand()
			terms := queue.Terms{Priority: (r.IntN(5) - 2) << (r.IntN(4) / 3 * 40), Patience: warptree.Time(r.IntN(30)) * hour}
			switch r.IntN(4) {
			case 0:
				shelf.PutOn(a, r.Int(), terms)
			case 1:
				shelf.GetOn(a, terms)
				shelf.GetOn(a, terms)
			default:
				desk.RequestOn(a, terms)
			}
		}
		customers.Create(200, func(a *agent, _ *none) { a.At(warptree.Time(a.Index()/5) * hour) })
		customers.OnBirth(func(a *agent, _ *none) { ask(a) })
		leave := warptree.NewPort[none](b, "leave")
		customers.Step(func(a *agent, _ *none) {
			a.Log(fmt.Sprint(desk.Granted(a), desk.Reneged(a), shelf.Got(a), shelf.Stored(a)))
			switch {
			case a.Fired():
				ask(a)
				customers.Spawn(a, none{})
				customers.Spawn(a, none{})
			case desk.Granted(a):
				leave.Send(a, a.ID(), hour, none{})
			case len(leave.Received(a)) > 0 || a.Rand().IntN(2) == 0:
				a.Die()
			}
		})
	})
}

func TestTiesKeepTheirDigests(t *testing.T) {
	for digest, m := range map[string]*warptree.Model{
		"ba51f3b7b99084965b0758b448c599a4": scramble(1),
		"946e479b8e33dd8f3b111f647e56b25e": scramble(5),
		"397949fdb0600163bd5813799c5328f2": crush(1),
		"b4e6532770aa09f4ca489f575501d53f": crush(5),
	} {
		if got := (simtest.Experiment{Model: m, Seed: 1}).Run(t).Digest; got != digest {
			t.Errorf("%s has the digest %s; want %s", m.Name(), got, digest)
		}
	}
}

// A checkpoint opens only under the schema that it was written with.
func TestTheSchemaIsTheReleasedOne(t *testing.T) {
	schema := simtest.Experiment{Model: shop}.Job(t).Spec.Schema()
	released := []string{
		"kind till: 4 of {line {waiters logged map[uint64]{agent uint64; since int64; item {}}; byPriority {entries logged []{key int64; ticket uint64}}; byDeadline {entries logged []{key int64; ticket uint64}}; issued uint64; length {count int; since int64; area float64}; longest int; served int; reneged int; waited float64}; users logged map[uint64]uint64; busy {count int; since int64; area float64}}",
		"kind parcels: 1 of {putters {waiters logged map[uint64]{agent uint64; since int64; item int}; byPriority {entries logged []{key int64; ticket uint64}}; byDeadline {entries logged []{key int64; ticket uint64}}; issued uint64; length {count int; since int64; area float64}; longest int; served int; reneged int; waited float64}; getters {waiters logged map[uint64]{agent uint64; since int64; item {}}; byPriority {entries logged []{key int64; ticket uint64}}; byDeadline {entries logged []{key int64; ticket uint64}}; issued uint64; length {count int; since int64; area float64}; longest int; served int; reneged int; waited float64}; items logged map[int]int; oldest int; stock {count int; since int64; area float64}}",
		"kind customer: 0 of int",
		"kind door: 1 of {}",
		"kind packer: 6 of int",
		"mail till-request: polled false, {release bool; terms {Priority int; Patience int64}}",
		"mail till-answer: polled false, {index int; granted bool}",
		"mail parcels-order: polled false, {put bool; terms {Priority int; Patience int64}; item int}",
		"mail parcels-receipt: polled false, {index int; outcome uint8; item int}",
		"tallies: ",
	}
	if !slices.Equal(schema, released) {
		t.Errorf("the schema is\n%q", schema)
	}
}
