package warptree_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/model"
)

type params = map[string]string

var configurable = warptree.Define("configurable", "", func(b *builder) {
	line := fmt.Sprintln(b.Int("n", 3, 1, 2_000_000, ""), b.Float("rate", 0.5, 0, 1, ""), b.Time("delay", step, ""), b.Bool("loud", false, ""),
		b.Choice("colour", []string{"red", "blue"}, ""), b.Text("name", "none", ""), b.File("input", ""))
	actors(b, 1, 1, func(a *agent, _ int) { a.Log(strings.TrimSpace(line)) })
})

func TestParameters(t *testing.T) {
	for want, given := range map[string]params{
		"3 0.5 1 false red none":           nil,
		"1000000 1 0.25 true blue Ö a.csv": {"n": "1e6", "rate": "1", "delay": "0.25", "loud": "true", "colour": "blue", "name": "Ö", "input": "a.csv"},
	} {
		var log strings.Builder
		if _, err := warptree.Run(t.Context(), configurable, warptree.Options{Params: given, Log: &log}); err != nil || log.String() != "0 actor 0 (id 1): "+want+"\n" {
			t.Errorf("the log is %q, want %q: %v", log.String(), want, err)
		}
	}
}

func TestBadOptionsNameTheCauseAndTheChoices(t *testing.T) {
	for want, o := range map[string]warptree.Options{
		`no parameter "m"; it has n, rate, delay, loud, colour`:   {Params: params{"m": "1"}},
		`parameter n is "0"; it must be a whole number from 1 to`: {Params: params{"n": "0"}},
		`parameter n is "1.5"`: {Params: params{"n": "1.5"}},
		`parameter rate is "NaN"; it must be a number from 0 to 1`:  {Params: params{"rate": "NaN"}},
		`parameter delay is "-1"`:                                   {Params: params{"delay": "-1"}},
		`parameter delay is "1e-9"; it must be 0, or a number`:      {Params: params{"delay": "1e-9"}},
		`parameter loud is "yes"; it must be true or false`:         {Params: params{"loud": "yes"}},
		`parameter colour is "Red"; it must be one of red, blue`:    {Params: params{"colour": "Red"}},
		`unknown sync "fast"; choose from optimistic, conservative`: {Sync: "fast"},
		`unknown partition "half"; choose from agents, environment`: {Partition: "half"},
		`unknown placement "far"; choose from near, root`:           {Placement: "far"},
		`unknown route "air"; choose from tree, direct`:             {Route: "air"},
		"workers is -1; it must be from 1 to 1024":                  {Workers: -1},
		"alps is 5000; it must be from 1 to 4096":                   {ALPs: 5000},
		"clps is -3":                           {CLPs: -3},
		"until is -2":                          {Until: -2 * step},
		"until is -0.000001":                   {Until: -1},
		"cannot be negative":                   {Window: -1},
		"sync mode conservative has no window": {Sync: "conservative", Window: step},
		"a memory budget of 10 bytes is too small; the least is 1KiB": {Memory: 10},
		"evict needs a watchdog": {Evict: true},
	} {
		_, runErr := warptree.Run(t.Context(), configurable, o)
		for _, err := range []error{runErr, warptree.Verify(t.Context(), configurable, o)} {
			if !model.IsUsage(err) || !strings.Contains(err.Error(), want) {
				t.Errorf("the error is %v; want one of usage with %q", err, want)
			}
		}
	}
}

func gossip(hook func(now warptree.Time)) *warptree.Model {
	return warptree.Define("gossip", "", func(b *builder) {
		v, rows := warptree.NewVar[uint32](b, "v", 4, nil), warptree.NewRecords[uint32](b, "rows")
		rows.OnCommit(func(at warptree.Time, _ warptree.ID, _ uint32) { hook(at) })
		actors(b, 8, 1e9, func(a *agent, _ int) {
			heard := v.Read(a, a.Rand().IntN(4))
			v.Write(a, a.Rand().IntN(4), heard+a.Rand().Uint32())
			rows.Add(a, heard)
		})
	})
}

func TestACancelledRunStopsAtAConsistentTime(t *testing.T) {
	for _, sync := range []string{"sequential", "optimistic", "conservative"} {
		ctx, cancel := context.WithCancel(t.Context())
		got, err := warptree.Run(ctx, gossip(func(now warptree.Time) {
			if now >= 20*step {
				cancel()
			}
		}), warptree.Options{Sync: sync, Workers: 2})
		cancel()
		if !errors.Is(err, context.Canceled) || got.Stop != "interrupted" || got.Time <= 20*step {
			t.Fatalf("%s: %+v, %v", sync, got, err)
		}
		want, err := warptree.Run(t.Context(), gossip(func(warptree.Time) {}), warptree.Options{Sync: "sequential", Until: got.Time})
		if err != nil || got.Digest != want.Digest || got.Activations != want.Activations || got.Queries != 2*want.Activations {
			t.Errorf("%s: %+v, want %+v: %v", sync, got, want, err)
		}
	}
}

type brokenPipe struct{}

var errBrokenPipe = errors.New("broken pipe")

func (brokenPipe) Write([]byte) (int, error) { return 0, errBrokenPipe }

func TestALogThatCannotBeWrittenEndsTheRun(t *testing.T) {
	chatty := warptree.Define("chatty", "", func(b *builder) { actors(b, 4, 1e9, func(a *agent, _ int) { a.Log("hello") }) })
	for _, sync := range []string{"sequential", "optimistic"} {
		if _, err := warptree.Run(t.Context(), chatty, warptree.Options{Sync: sync, Log: brokenPipe{}}); !errors.Is(err, errBrokenPipe) {
			t.Errorf("%s: the error is %v", sync, err)
		}
	}
}

func TestRunsLeaveNoGoroutines(t *testing.T) {
	before := runtime.NumGoroutine()
	for i := range 20 {
		o := warptree.Options{Workers: 3, Until: 3 * step, Watchdog: time.Duration(i%2) * time.Minute}
		if _, err := warptree.Run(t.Context(), gossip(func(warptree.Time) {}), o); err != nil {
			t.Fatal(err)
		}
	}
	for deadline := time.Now().Add(10 * time.Second); runtime.NumGoroutine() > before; time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("%d goroutines, from %d", runtime.NumGoroutine(), before)
		}
	}
}

func TestVerifyFindsTheFirstDivergence(t *testing.T) {
	var global atomic.Uint64
	for name, impure := range map[string]func() uint64{
		"":          nil,
		"a global":  func() uint64 { return global.Add(1) },
		"math/rand": rand.Uint64,
		"map order": func() (order uint64) {
			keys := map[uint64]bool{}
			for key := range uint64(100) {
				keys[key] = true
			}
			for key := range keys {
				order = order*31 + key
			}
			return order
		},
	} {
		err := warptree.Verify(t.Context(), warptree.Define("impure", "", func(b *builder) {
			v := warptree.NewVar[uint64](b, "v", 1, nil)
			actors(b, 5, 9, func(a *agent, now int) {
				if impure != nil && now >= 4 && a.Index() >= 3 {
					say(a, "%d", impure())
				}
				v.Write(a, 0, v.Read(a, 0)+a.Rand().Uint64())
			})
		}), warptree.Options{})
		if impure == nil && err != nil || impure != nil && (err == nil || !strings.Contains(err.Error(), "at agent actor 3 (id 4), time 4:")) {
			t.Errorf("with %q the error is %v", name, err)
		}
	}
}
