package warptree_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/model"
)

func TestMisuseNamesTheAgentAndTheTime(t *testing.T) {
	type world struct {
		b             *builder
		v             *warptree.Var[int]
		port          *warptree.Port[int]
		walled, torus *warptree.Space[none]
		grid          *warptree.Grid[none]
		graph         *warptree.Graph[none]
	}
	nan, inf := math.NaN(), math.Inf(1)
	for want, misuse := range map[string]func(a *agent, w *world){
		"scheduled into the past, with a delay of -0.000001":  func(a *agent, _ *world) { a.After(-1) },
		"scheduled into the past, with a delay of -1":         func(a *agent, _ *world) { a.At(step) },
		"scheduled into the past, with a delay of -2":         func(a *agent, w *world) { w.port.Send(a, 1, -2*step, 0) },
		"scheduled into the past, or at a time that is not a": func(a *agent, _ *world) { a.After(warptree.Steps(nan)) },
		"sent mail to id 0, which names no agent":             func(a *agent, w *world) { w.port.Send(a, 0, step, 0) },
		"sent mail to id 4, which names no agent":             func(a *agent, w *world) { w.port.Send(a, 4, step, 0) },
		"sent mail with a delay of 0.5, below the model's":    func(a *agent, w *world) { w.port.Send(a, 1, step/2, 0) },
		"asked for number 3 of variable v, which has 3":       func(a *agent, w *world) { w.v.Read(a, 3) },
		"asked for number -1 of variable v":                   func(a *agent, w *world) { w.v.Write(a, -1, 0) },
		"asked for number 8 of variable v":                    func(a *agent, w *world) { w.v.Range(a, 1, 9) },
		"asked for number 2 of variable graph":                func(a *agent, w *world) { w.graph.Link(a, 0, 2, none{}) },
		"made a claim, but its kind has no OnClaim":           func(a *agent, w *world) { w.v.Claim(a, 0, 0, 1) },
		"position (4.5, 1) is outside space walled, which is": func(a *agent, w *world) { w.walled.Move(a, point{X: 4.5, Y: 1}, none{}) },
		"position (NaN, 0) is outside space walled":           func(a *agent, w *world) { w.walled.Move(a, point{X: nan}, none{}) },
		"position (0, NaN) is outside space torus":            func(a *agent, w *world) { w.torus.Move(a, point{Y: nan}, none{}) },
		"position (+Inf, 0) is outside space torus":           func(a *agent, w *world) { w.torus.Move(a, point{X: inf}, none{}) },
		"position (-Inf, 0) is outside space torus":           func(a *agent, w *world) { w.torus.Near(a, point{X: -inf}, 1) },
		"searched space torus with a radius of -1":            func(a *agent, w *world) { w.torus.Near(a, point{}, -1) },
		"searched space torus with a radius of NaN":           func(a *agent, w *world) { w.torus.Near(a, point{}, nan) },
		"searched space torus from (1, 0) to (0, 0)":          func(a *agent, w *world) { w.torus.Within(a, point{X: 1}, point{}) },
		"searched space torus from (0, 0) to (+Inf, 0)":       func(a *agent, w *world) { w.torus.Within(a, point{}, point{X: inf}) },
		"cell (4, 0) is outside grid, which is 4 by 2":        func(a *agent, w *world) { w.grid.Move(a, cell{X: 4}, none{}) },
		"searched grid with a radius of -1":                   func(a *agent, w *world) { w.grid.Near(a, cell{}, -1) },
		"searched grid from (0, 1) to (0, 0)":                 func(a *agent, w *world) { w.grid.Within(a, cell{Y: 1}, cell{}) },
		"used the Builder after the build":                    func(_ *agent, w *world) { w.b.Rand() },
	} {
		wantFault(t, func(b *builder) {
			b.Lookahead(step)
			w := &world{
				b, warptree.NewVar[int](b, "v", 3, nil), warptree.NewPort[int](b, "port"),
				warptree.NewSpace[none](b, "walled", warptree.Area{Width: 4, Height: 2}),
				warptree.NewSpace[none](b, "torus", warptree.Area{Width: 4, Height: 2, Wrap: true}),
				warptree.NewGrid[none](b, "grid", warptree.Board{Width: 4, Height: 2}), warptree.NewGraph[none](b, "graph", 2, nil),
			}
			actors(b, 3, 3, func(a *agent, now int) {
				if a.Index() == 1 && now == 2 {
					misuse(a, w)
				}
			})
		}, "agent actor 1 at time 2: "+want)
	}
}

func TestMoreMisuse(t *testing.T) {
	for want, create := range map[string]func(a *agent, k *warptree.Kind[none], v *warptree.Var[int]){
		"read shared state while being created": func(a *agent, _ *warptree.Kind[none], v *warptree.Var[int]) { v.Read(a, 0) },
		"made a claim while being created":      func(a *agent, _ *warptree.Kind[none], v *warptree.Var[int]) { v.Claim(a, 0, 0, 1) },
		"spawned an agent while being created":  func(a *agent, k *warptree.Kind[none], _ *warptree.Var[int]) { k.Spawn(a, none{}) },
		"asked to stop while being created":     func(a *agent, _ *warptree.Kind[none], _ *warptree.Var[int]) { a.Stop() },
		"asked for number 2 of kind k":          func(_ *agent, k *warptree.Kind[none], _ *warptree.Var[int]) { k.ID(2) },
	} {
		wantFault(t, func(b *builder) {
			k, v := warptree.NewKind[none](b, "k"), warptree.NewVar[int](b, "v", 1, nil)
			k.Create(2, func(a *agent, _ *none) { create(a, k, v) })
		}, "agent k 0 at time 0: "+want)
	}
	wantFault(t, func(b *builder) {
		v := warptree.NewVar[int](b, "v", 2, nil)
		actors(b, 1, 1, func(a *agent, _ int) {
			v.Claim(a, 0, 0, 1)
			v.Claim(a, 1, 0, 1)
		}).OnClaim(func(*agent, *none, bool) {})
	}, "agent actor 0 at time 0 (round 1): made two claims")
	wantFault(t, func(b *builder) {
		b.Lookahead(step)
		child := warptree.NewKind[none](b, "child")
		actors(b, 1, 1, func(a *agent, _ int) { child.Spawn(a, none{}) })
	}, "agent actor 0 at time 0 (round 1): spawned an agent, which is quicker than the model's lookahead")
}

func TestABadBuildIsRefused(t *testing.T) {
	type inner struct{ Done chan bool }
	for _, c := range []struct {
		want string
		// usage says that a parameter could be to blame.
		usage bool
		build func(b *builder)
	}{
		{".parts[].Done has type chan bool", false, func(b *builder) { warptree.NewKind[struct{ parts []inner }](b, "k") }},
		{".then has type func()", false, func(b *builder) { warptree.NewPort[struct{ then func() }](b, "p") }},
		{".next has type *int", false, func(b *builder) { warptree.NewVar[struct{ next *int }](b, "v", 1, nil) }},
		{"holds slices or maps, whose changes", false, func(b *builder) { warptree.NewKind[warptree.Slice[[]int]](b, "k") }},
		{"space g holds strings, slices or maps", false, func(b *builder) { warptree.NewGrid[string](b, "g", warptree.Board{Width: 1, Height: 1}) }},
		{"field list has type []int, which fits no column", false, func(b *builder) { warptree.NewRecords[struct{ List []int }](b, "r") }},
		{"two columns would be named time", false, func(b *builder) { warptree.NewRecords[struct{ Time int }](b, "r") }},
		{`"../up" cannot name a table`, false, func(b *builder) { warptree.NewRecords[int](b, "../up") }},
		{"metric n is declared twice", false, func(b *builder) { b.Metric("n", "", b.Tally("n", "").Total()) }},
		{"metric m has no measure", false, func(b *builder) { b.Metric("m", "", warptree.Measure{}) }},
		{"kind actor is created twice", false, func(b *builder) { actors(b, 1, 1, nil).Create(1, nil) }},
		{"its end is -1", false, func(b *builder) { b.Until(-step) }},
		{"its lookahead is -1", false, func(b *builder) { b.Lookahead(-step) }},
		{"panicked while being built: oops", false, func(*builder) { panic("oops") }},
		{"kind k32 is one too many; the limit is 32", false, func(b *builder) {
			for i := range 33 {
				warptree.NewKind[none](b, fmt.Sprint("k", i))
			}
		}},
		{"mail p250 is one too many; the limit is 250", false, func(b *builder) {
			for i := range 251 {
				warptree.NewPort[none](b, fmt.Sprint("p", i))
			}
		}},
		{"kind actor cannot have -1 agents", true, func(b *builder) { actors(b, -1, 1, nil) }},
		{"kind actor has a period of 0", true, func(b *builder) { actors(b, 1, 1, nil).Every(0) }},
		{"v cannot have -1 items", true, func(b *builder) { warptree.NewVar[int](b, "v", -1, nil) }},
		{"space s is 0 by 1", true, func(b *builder) { warptree.NewSpace[none](b, "s", warptree.Area{Height: 1}) }},
		{"space s is NaN by 1", true, func(b *builder) { warptree.NewSpace[none](b, "s", warptree.Area{Width: math.NaN(), Height: 1}) }},
		{"with a reach of -1", true, func(b *builder) { warptree.NewSpace[none](b, "s", warptree.Area{Width: 1, Height: 1, Reach: -1}) }},
		{"g is 3 by 0", true, func(b *builder) { warptree.NewGrid[none](b, "g", warptree.Board{Width: 3}) }},
		{"l is 65536 by 65536", true, func(b *builder) { warptree.NewLayer[int](b, "l", warptree.Board{Width: 1 << 16, Height: 1 << 16}, nil) }},
		{"model test: no such file", true, func(b *builder) { b.Check(errors.New("no such file")) }},
	} {
		_, err := warptree.Run(context.Background(), warptree.Define("test", "", c.build), warptree.Options{})
		if err == nil || !strings.Contains(err.Error(), c.want) || model.IsUsage(err) != c.usage {
			t.Errorf("the error is %v, usage %t; want %q, usage %t", err, model.IsUsage(err), c.want, c.usage)
		}
	}
}

func TestAPanicInAMeasureOrAHookIsAnError(t *testing.T) {
	for name, build := range map[string]func(b *builder){
		"measure": func(b *builder) {
			b.Metric("m", "", actors(b, 2, 1, func(*agent, int) {}).Sum(func(*none) float64 { panic("oops") }))
		},
		"hook": func(b *builder) {
			rows := warptree.NewRecords[int](b, "rows")
			rows.OnCommit(func(warptree.Time, warptree.ID, int) { panic("oops") })
			actors(b, 2, 1e9, func(a *agent, now int) { rows.Add(a, now) })
		},
	} {
		for i, kernel := range kernels[:3] {
			if err := playOn(t, 1, build, kernel).err; err == nil || !strings.Contains(err.Error(), "panic outside an activation: oops") {
				t.Errorf("%s, kernel %d: the error is %v", name, i, err)
			}
		}
	}
}
