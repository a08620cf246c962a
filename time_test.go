package warptree_test

import (
	"math"
	"testing"

	"github.com/warptree/warptree"
)

func TestStepsRoundToTicks(t *testing.T) {
	for steps, want := range map[float64]warptree.Time{
		1: 1_000_000, 0.1: 100_000, 0.0000004: 0, 0.0000006: 1, -0.3: -300_000, math.Inf(1): warptree.MaxTime,
	} {
		if got := warptree.Steps(steps); got != want {
			t.Errorf("Steps(%g) is %d, want %d", steps, got, want)
		}
	}
	if half := step / 2; half.Steps() != 0.5 || half.String() != "0.5" {
		t.Errorf("half a step is %g, written %s", half.Steps(), half)
	}
}

func TestUntilRunsEveryInstantBefore(t *testing.T) {
	p := play(t, func(b *builder) {
		b.Until(2 * step)
		k := warptree.NewKind[int](b, "clock")
		k.Create(1, func(a *agent, _ *int) { a.At(2*step - 1) })
		k.Step(func(a *agent, n *int) {
			*n++
			say(a, "%d", *n)
			a.After(warptree.Time(*n / 3))
		})
	})
	p.wantLog(t, "1.999999 clock 0: 1", "1.999999 clock 0: 2", "1.999999 clock 0: 3")
	if p.Stop != "until" || p.Time.Steps() != 2 {
		t.Errorf("stopped for %s at %s", p.Stop, p.Time)
	}
}

func TestAnAgentHasOneTimer(t *testing.T) {
	play(t, func(b *builder) {
		k := warptree.NewKind[none](b, "clock")
		k.Create(3, func(a *agent, _ *none) {
			a.After(step)
			switch a.Index() {
			case 1:
				a.At(5 * step / 2)
			case 2:
				a.Sleep()
			}
		})
		k.Step(func(a *agent, _ *none) { a.Log("rings") })
	}).wantLog(t, "1 clock 0: rings", "2.5 clock 1: rings")
}

func TestEveryRepeatsUntilOverridden(t *testing.T) {
	play(t, func(b *builder) {
		k := warptree.NewKind[int](b, "clock")
		k.Every(2 * step)
		k.Create(1, nil)
		k.Step(func(a *agent, n *int) {
			a.Log("rings")
			*n++
			switch *n {
			case 2:
				a.After(step / 2)
			case 4:
				a.Sleep()
			}
		})
	}).wantLog(t, "0 clock 0: rings", "2 clock 0: rings", "2.5 clock 0: rings", "4.5 clock 0: rings")
}

func TestOneActivationServesTimerAndMail(t *testing.T) {
	p := play(t, func(b *builder) {
		red, blue := warptree.NewPort[int](b, "red"), warptree.NewPort[int](b, "blue")
		k := warptree.NewKind[none](b, "owner")
		k.Create(1, func(a *agent, _ *none) {
			a.After(2 * step)
			red.Send(a, a.ID(), step, 1)
			red.Send(a, a.ID(), 2*step, 2)
			blue.Send(a, a.ID(), 2*step, 3)
			red.Send(a, a.ID(), 2*step, 4)
		})
		k.Step(func(a *agent, _ *none) {
			say(a, "%t %v %v", a.Fired(), values(red.Received(a)), values(blue.Received(a)))
		})
	})
	p.wantLog(t, "1 owner 0: false [1] []", "2 owner 0: true [2 4] [3]")
	if p.Ledger.Activations != 2 {
		t.Errorf("%d activations, want 2", p.Ledger.Activations)
	}
}

func TestZeroDelayKeepsCauseBeforeEffect(t *testing.T) {
	const hops, n = 600, 7
	p := play(t, func(b *builder) {
		baton, last := warptree.NewPort[int](b, "baton"), warptree.NewVar[int](b, "last", 1, nil)
		k := warptree.NewKind[none](b, "runner")
		k.Create(n, func(a *agent, _ *none) {
			if a.Index() == 0 {
				baton.Send(a, a.ID(), step, 1)
			}
		})
		k.Step(func(a *agent, _ *none) {
			hop := baton.Received(a)[0].Value
			if last.Read(a, 0) != hop-1 {
				panic("the baton overtook the write that preceded it")
			}
			last.Write(a, 0, hop)
			if hop < hops {
				baton.Send(a, k.ID((a.Index()+3)%n), 0, hop+1)
			}
		})
		b.Metric("last", "", last.Sum(func(hop int) float64 { return float64(hop) }))
	})
	if p.metrics["last"] != hops || p.Time.Steps() != 1 {
		t.Errorf("the baton made %g hops by time %s", p.metrics["last"], p.Time)
	}
}

func TestEndlessZeroDelayIsAFault(t *testing.T) {
	build := func(b *builder) {
		k := warptree.NewKind[none](b, "spinner")
		k.Create(1, func(a *agent, _ *none) { a.After(3 * step) })
		k.Step(func(a *agent, _ *none) { a.After(0) })
	}
	const want = "agent spinner 0 (id 1) at time 3 (round 65000): endless zero-delay loop: 65000 rounds have passed in one tick; give the loop a delay"
	for _, kernel := range kernels[:2] {
		if err := playOn(t, 1, build, kernel).err; err == nil || err.Error() != want {
			t.Errorf("the error is %v", err)
		}
	}
}

func TestStopEndsTheRunAfterItsTick(t *testing.T) {
	for lookahead, want := range map[warptree.Time]struct {
		time        string
		activations uint64
	}{0: {"2.000001", 13}, 3 * step / 2: {"3.5", 17}} {
		p := play(t, func(b *builder) {
			b.Lookahead(lookahead)
			k := warptree.NewKind[bool](b, "clock")
			k.Every(step)
			k.Create(4, nil)
			k.Step(func(a *agent, asked *bool) {
				if a.Index() == 2 && a.Now() == 2*step && !*asked {
					*asked = true
					a.Stop()
					a.After(0)
				}
			})
		})
		if p.Stop != "model" || p.Time.String() != want.time || p.Ledger.Activations != want.activations {
			t.Errorf("lookahead %s: stopped for %s at %s after %d activations, want %+v", lookahead, p.Stop, p.Time, p.Ledger.Activations, want)
		}
	}
}

func TestAnIdleRunEndsAtItsLastActivation(t *testing.T) {
	p := play(t, func(b *builder) {
		b.Until(50 * step)
		actors(b, 3, 4, func(*agent, int) {})
	})
	if p.Stop != "idle" || p.Time.Steps() != 3 {
		t.Errorf("stopped for %s at %s", p.Stop, p.Time)
	}
}
