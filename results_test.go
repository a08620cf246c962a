package warptree_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestMeasures(t *testing.T) {
	p := play(t, func(b *builder) {
		k, nobody := warptree.NewKind[float64](b, "k"), warptree.NewKind[float64](b, "nobody")
		v, counter := warptree.NewVar(b, "v", 4, func(i int) int { return i }), warptree.NewCounter[float64](b, "counter", 2)
		tally := b.Tally("tally", "")
		k.Create(4, func(a *agent, x *float64) {
			*x = []float64{-1e20, -3, 1e20, -1}[a.Index()]
			v.Write(a, 3, 10)
			counter.Add(a, a.Index()%2, 0.25)
			tally.Add(a, a.Index()-2)
		})
		own := func(x *float64) float64 { return *x }
		b.Metric("count", "", k.Count())
		b.Metric("sum", "", k.Sum(own))
		b.Metric("mean", "", k.Mean(own))
		b.Metric("max", "", k.Max(func(x *float64) float64 { return -*x * *x }))
		b.Metric("no_mean", "", nobody.Mean(own))
		b.Metric("no_max", "", nobody.Max(own))
		b.Metric("v", "", v.Sum(func(n int) float64 { return float64(n) }))
		b.Metric("counter", "", counter.Sum())
		b.Metric("ratio", "", warptree.Combine(func(m []float64) float64 { return m[0] / m[1] }, tally.Total(), k.Count()))
	})
	want := map[string]float64{"tally": -2, "count": 4, "sum": -4, "mean": -1, "max": -1, "no_mean": 0, "no_max": 0, "v": 13, "counter": 1, "ratio": -0.5}
	if !maps.Equal(p.metrics, want) {
		t.Errorf("the metrics are %v, want %v", p.metrics, want)
	}
}

func TestRecordsAreCommittedOnceInOrder(t *testing.T) {
	type row struct {
		Name string
		n    int
	}
	want := []string{"0 1 {a 0}", "0 1 {b 0}", "0 2 {a 0}", "0 2 {b 0}", "1 1 {a 2}", "1 1 {b 2}", "1 2 {a 2}", "1 2 {b 2}"}
	for i, kernel := range kernels {
		var got []string
		p := playOn(t, 1, func(b *builder) {
			rows, counter := warptree.NewRecords[row](b, "rows"), warptree.NewCounter[int64](b, "counter", 1)
			rows.OnCommit(func(at warptree.Time, id warptree.ID, r row) { got = append(got, fmt.Sprint(at, id, r)) })
			actors(b, 2, 2, func(a *agent, _ int) {
				counter.Add(a, 0, 1)
				rows.Add(a, row{"a", int(counter.Read(a, 0))})
				rows.Add(a, row{"b", int(counter.Read(a, 0))})
			})
		}, kernel)
		if !slices.Equal(got, want) {
			t.Errorf("kernel %d: the hook saw %q: %v", i, got, p.err)
		}
	}
}

func TestAPanicFailsTheRunWithAgentTimeAndStack(t *testing.T) {
	for i, kernel := range kernels {
		p := playOn(t, 1, func(b *builder) {
			actors(b, 6, 9, func(a *agent, now int) {
				if a.Index() == 0 {
					a.Log("well")
				} else if now >= 7-a.Index() || now == 2 && a.Index() == 4 {
					panic("ill")
				}
			})
		}, kernel)
		if p.err == nil || !strings.HasPrefix(p.err.Error(), "agent actor 4 (id 5) at time 2: panic: ill") || !strings.Contains(p.err.Error(), "results_test.go") {
			t.Errorf("kernel %d: the error is %v", i, p.err)
		}
		p.wantLog(t, "0 actor 0: well", "1 actor 0: well")
	}
}

func TestAFaultKeepsItsEvidence(t *testing.T) {
	type debtor struct {
		debt int
		due  warptree.Time
	}
	for i, kernel := range kernels {
		for _, inTurn := range []bool{false, true} {
			p := playOn(t, 1, func(b *builder) {
				b.Until(5 * warptree.Step)
				k := warptree.NewKind[debtor](b, "debtor")
				if inTurn {
					k.InTurn(warptree.Step)
				} else {
					k.Every(warptree.Step)
				}
				k.Create(9, nil)
				k.Step(func(a *agent, me *debtor) {
					me.debt, me.due = me.debt+5, a.Now()+warptree.Step/2
					if a.Index() == 3 && me.debt == 15 {
						a.Log("about to borrow")
						k.ID(me.debt)
					}
				})
			}, kernel)
			lines := strings.Split(fmt.Sprint(model.WithEvidence(p.err)), "\n")
			if len(lines) != 5 || !strings.HasPrefix(lines[0], "agent debtor 3 (id 4) at time 2") || lines[1] != "  logged: about to borrow" ||
				lines[2] != "  state:  debt: 15, due: 2.5" || !strings.Contains(lines[4], "results_test.go") {
				t.Errorf("kernel %d: the error is %v", i, p.err)
			}
		}
	}
}

func TestTurnsThatAddTwoNaNsKeepTheFirst(t *testing.T) {
	first, second := math.Float64frombits(0xfff8<<48), math.NaN()
	p := play(t, func(b *builder) {
		b.Until(warptree.Step)
		counter, field := warptree.NewCounter[float64](b, "counter", 2), warptree.NewField(b, "field", warptree.Board{Width: 2, Height: 1}, nil)
		k := warptree.NewKind[int](b, "adder")
		k.InTurn(warptree.Step)
		k.Create(2, nil)
		k.Step(func(a *agent, _ *int) {
			own := warptree.Cell{X: a.Index()}
			for _, term := range []float64{first, second} {
				counter.Add(a, own.X, term)
				field.Add(a, own, term)
			}
			if !math.Signbit(counter.Read(a, own.X)) || !math.Signbit(field.Read(a, own)) {
				a.Log("the second stands")
			}
		})
	})
	if p.err != nil || len(p.log) > 0 || p.Ledger.Activations != 2 {
		t.Errorf("%v, after logging %q", p.err, p.log)
	}
}

func TestALookaheadThatCannotHelpDrawsAWarning(t *testing.T) {
	for want, declare := range map[string]func(b *builder){
		"":                          func(*builder) {},
		"it has shared state, cash": func(b *builder) { warptree.NewCounter[int64](b, "cash", 1) },
		"its agents take turns":     func(b *builder) { warptree.NewKind[int](b, "player").InTurn(warptree.Step) },
	} {
		defined := warptree.Define("test", "", func(b *builder) {
			b.Until(warptree.Step)
			b.Lookahead(warptree.Step)
			declare(b)
		})
		var got string
		_, err := warptree.Run(t.Context(), defined, warptree.Options{Warn: func(warning string) { got += warning }})
		if err != nil || !strings.Contains(got, want) || (want == "") != (got == "") {
			t.Errorf("the warnings are %q, want %q: %v", got, want, err)
		}
	}
}

func TestTheDigestCoversEveryPartOfTheResult(t *testing.T) {
	parts := []string{"nothing", "state", "timer", "variable", "place", "waking mail", "polled mail", "record", "log", "tally", "same value"}
	digests := map[string][]string{}
	for _, part := range parts {
		p := playOn(t, 1, func(b *builder) {
			b.Until(step)
			v, grid := warptree.NewVar[int](b, "v", 1, nil), warptree.NewGrid[none](b, "grid", warptree.Board{Width: 1, Height: 1})
			port, box := warptree.NewPort[int](b, "port"), warptree.NewMailbox[int](b, "box")
			rows, tally := warptree.NewRecords[int](b, "rows"), b.Tally("tally", "")
			k := warptree.NewKind[struct{ hidden int }](b, "k")
			k.Create(1, func(a *agent, _ *struct{ hidden int }) { a.After(0) })
			k.Step(func(a *agent, s *struct{ hidden int }) {
				[]func(){
					func() {}, func() { s.hidden++ }, func() { a.After(step) }, func() { v.Write(a, 0, 1) },
					func() { grid.Move(a, warptree.Cell{}, none{}) }, func() { port.Send(a, 1, step, 0) }, func() { box.Send(a, 1, 0, 0) },
					func() { rows.Add(a, 0) }, func() { a.Log("") }, func() { tally.Add(a, 1) }, func() { v.Write(a, 0, 0) },
				}[slices.Index(parts, part)]()
			})
		}, simtest.Sequential)
		digests[p.Digest] = append(digests[p.Digest], part)
	}
	for _, alike := range digests {
		if len(alike) > 1 && !slices.Equal(alike, []string{"nothing", "same value"}) || len(digests) != len(parts)-1 {
			t.Errorf("one digest of %d for %q", len(digests), alike)
		}
	}
}
