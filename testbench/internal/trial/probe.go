package trial

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/testbench/internal/plain"
)

// ProbeFlag, after the word bench, has the program call Probe with the next argument.
const ProbeFlag = "--probe"

// Probe is the child's side of the trials that the run command cannot make. It
// writes their samples as JSON.
func Probe(ctx context.Context, encoded string, find func(name string) *model.Definition, out io.Writer) error {
	var t Trial
	if err := json.Unmarshal([]byte(encoded), &t); err != nil {
		return model.Usage(fmt.Errorf("%s is the testbench's own: %w", ProbeFlag, err))
	}
	var samples []Sample
	var err error
	switch prepare, definition := plain.Models[t.Model], find(t.Model); {
	case t.Plain > 0 && prepare != nil:
		samples = []Sample{t.timeLoop(prepare(t.Plain, t.Seed))}
	case t.Every > 0 && definition != nil:
		samples, err = t.follow(ctx, definition)
	default:
		err = model.Usage(fmt.Errorf("%s is the testbench's own, and cannot run %q so", ProbeFlag, t.Model))
	}
	if err != nil {
		return err
	}
	return json.NewEncoder(out).Encode(samples)
}

func (t *Trial) timeLoop(loop plain.Loop) Sample {
	start := time.Now()
	work, _ := loop(t.Steps)
	s := Sample{Values: map[string]float64{"seconds": time.Since(start).Seconds(), "step": float64(t.Steps), "threads": 1, "procs": 1}}
	if t.Model == "mail" {
		s.Values["received"] = float64(work)
	} else {
		s.Values["activations"] = float64(work)
	}
	return s
}

// follow samples a run at fences. Counts are since its start, and the imbalance is
// since the sample before. Only the last has the digest and the metrics.
func (t *Trial) follow(ctx context.Context, definition *model.Definition) ([]Sample, error) {
	spec, err := definition.Compile(t.Seed, t.Params)
	if err != nil {
		return nil, err
	}
	var samples []Sample
	var before []uint64
	every := vt.Time(t.Every) * vt.Step
	hook := engine.Hook{
		Next: func(now vt.Time) vt.Time { return (now/every + 1) * every },
		Lead: func(f *engine.Fence) error {
			if f.First || f.Time%every != 0 && f.Stop == "" {
				return nil
			}
			ledger, stats, err := f.Account()
			if err != nil {
				return err
			}
			r := &run.Result{Time: f.Time, Ledger: *ledger, Stats: *stats}
			places, _ := f.Map()
			r.Config.ALPs, r.Config.CLPs = len(places.Leaves), len(places.Parents)
			s, lately := sample(r), slices.Clone(stats.Work)
			for worker, done := range before {
				lately[worker] -= done
			}
			s.weigh(lately)
			samples, before = append(samples, s), slices.Clone(stats.Work)
			return nil
		},
	}
	result, err := engine.Run(ctx, engine.Job{Spec: spec, Config: t.config(), Hooks: []engine.Hook{hook}})
	if err != nil {
		return nil, err
	}
	if len(samples) > 0 {
		last := &samples[len(samples)-1]
		last.Digest = sample(result).Digest
		for i, metric := range spec.Metrics {
			if value := result.Metrics[i]; !math.IsNaN(value) && !math.IsInf(value, 0) {
				last.Values[metric.Name] = value
			}
		}
	}
	return samples, ctx.Err()
}
