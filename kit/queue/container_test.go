package queue_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/kit/queue"
)

// transfer is a put, or a get if its amount is negative. Its agent dies at the given time, if that is not 0.
type transfer struct {
	at     int
	amount float64
	terms  queue.Terms
	dies   int
}

func TestAContainer(t *testing.T) {
	var plain queue.Terms
	for name, c := range map[string]struct {
		initial   float64
		transfers []transfer
		log       string
		metrics   map[string]float64
	}{
		"both sides wait, and nobody passes": {4, []transfer{{1, -6, plain, 0}, {2, -1, plain, 0}, {3, 7, plain, 0}, {5, 2, queue.Terms{Priority: -1}, 0}},
			"0 got at 5 leaving 6, 1 got at 5 leaving 6, 2 stored at 5 leaving 6, 3 stored at 5 leaving 6",
			map[string]float64{"tank_level": 5, "tank_get_wait": 3.5, "tank_put_wait": 1, "tank_get_longest": 2}},
		"one who reneges lets the next through": {4, []transfer{{1, -6, queue.Terms{Patience: 2 * step}, 0}, {2, -1, plain, 0}},
			"0 gone at 3 leaving 4, 1 got at 3 leaving 3", map[string]float64{"tank_get_reneged": 1}},
		"so does one who dies": {4, []transfer{{1, -6, plain, 3}, {2, -1, plain, 0}, {4, 5, plain, 0}},
			"1 got at 3 leaving 3, 2 stored at 4 leaving 8", map[string]float64{"tank_get_reneged": 1}},
		"a last get takes what is there": {4, []transfer{{1, -3, plain, 1}, {2, -3, plain, 2}, {3, 9, plain, 3}, {4, 0, plain, 0}},
			"3 stored at 4 leaving 10", nil},
		"no waiting": {4, []transfer{{1, 7, queue.Terms{Patience: queue.NoWait}, 0}, {2, -3, queue.Terms{Patience: queue.NoWait}, 0}, {2, -5, queue.Terms{Priority: -1, Patience: queue.NoWait}, 0}},
			"0 gone at 1 leaving 4, 1 got at 2 leaving 1, 2 gone at 2 leaving 1", map[string]float64{"tank_get_longest": 0}},
		"priority at a tie": {4, []transfer{{1, -3, plain, 0}, {1, -2, queue.Terms{Priority: -1}, 0}}, "1 got at 1 leaving 2", nil},
		"rounding": {0.3, []transfer{{1, -0.1, plain, 0}, {2, -0.1, plain, 0}, {3, -0.1, plain, 0}},
			"0 got at 1 leaving 0.2, 1 got at 2 leaving 0.1, 2 got at 3 leaving 0", nil},
	} {
		// The last is a founder, and then a child.
		for _, founders := range []int{len(c.transfers), len(c.transfers) - 1} {
			t.Run(name, func(t *testing.T) {
				log, metrics := play(t, 1, tanker(c.initial, founders, c.transfers))
				for i := range log {
					_, log[i], _ = strings.Cut(log[i], ": ")
				}
				slices.Sort(log)
				want(t, log, metrics, strings.Split(c.log, ", "), c.metrics)
			})
		}
	}
}

func tanker(initial float64, founders int, transfers []transfer) func(b *builder) {
	return func(b *builder) {
		b.Until(10 * step)
		tank := queue.NewContainer(b, "tank", 10, initial)
		callers, doors := warptree.NewKind[int](b, "caller"), warptree.NewKind[none](b, "door")
		callers.Create(founders, func(a *agent, number *int) {
			*number = a.Index()
			a.At(steps(transfers[*number].at))
		})
		doors.Create(len(transfers)-founders, func(a *agent, _ *none) { a.At(steps(transfers[founders].at)) })
		doors.Step(func(a *agent, _ *none) { callers.Spawn(a, founders) })
		callers.Step(func(a *agent, number *int) {
			say := func(what string) {
				a.Log(fmt.Sprintf("%d %s at %s leaving %.3g", *number, what, a.Now(), tank.Level(a)))
			}
			tr := transfers[*number]
			switch {
			case tank.Stored(a):
				say("stored")
			case tank.Got(a):
				say("got")
			case tank.Reneged(a):
				say("gone")
			case a.Now() > steps(tr.at):
			case tr.amount < 0:
				tank.GetOn(a, -tr.amount, tr.terms)
			default:
				tank.PutOn(a, tr.amount, tr.terms)
			}
			if a.Now() == steps(tr.dies) {
				a.Die()
			} else if tr.dies > 0 {
				a.At(steps(tr.dies))
			}
		})
	}
}
