package trial

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/machine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/policy"
	"github.com/warptree/warptree/testbench/internal/plain"
)

// ProbeFlag, after the word bench, has the program call Probe with the next argument.
const ProbeFlag = "--probe"

// Program finds a program's models and policies by name.
type Program interface {
	Model(name string) *model.Definition
	Policy(name string) (*policy.Policy, error)
}

// Probe is the child's side of the trials that the run command cannot make. It
// writes their samples as JSON.
func Probe(ctx context.Context, encoded string, program Program, out io.Writer) error {
	var t Trial
	if err := json.Unmarshal([]byte(encoded), &t); err != nil {
		return model.Usage(fmt.Errorf("%s is the testbench's own: %w", ProbeFlag, err))
	}
	var samples []Sample
	var err error
	switch prepare, definition := t.plainLoop(), program.Model(t.Model); {
	case t.Echo != nil:
		samples, err = t.Echo.time(ctx)
	case t.Plain > 0 && prepare != nil:
		samples = []Sample{t.timeLoop(prepare(t.Plain, t.Seed))}
	case t.isFollowed() && definition != nil:
		samples, err = t.follow(ctx, definition, program)
	default:
		err = model.Usage(fmt.Errorf("%s is the testbench's own, and cannot run %q so", ProbeFlag, t.Model))
	}
	if err != nil {
		return err
	}
	return json.NewEncoder(out).Encode(samples)
}

// plainLoop prepares that of the trial's model. It is nil if there is none.
func (t *Trial) plainLoop() func(agents int, seed uint64) plain.Loop {
	if t.Model == "phold" && t.Params["lookahead"] == "0" {
		return plain.PHOLDWithNoLookahead
	}
	return plain.Models[t.Model]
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

// isFollowed reports whether the trial's engine must run in a probe.
func (t *Trial) isFollowed() bool {
	inOneProcess := t.Layout.Procs <= 1 && t.Layout.Cluster == nil
	return t.Every > 0 || t.Predicted() || t.WarmUp > 0 && inOneProcess
}

// follow runs the engine in this process, and samples it at fences if the trial asks for
// that. Only the last sample has the digest and the metrics.
func (t *Trial) follow(ctx context.Context, definition *model.Definition, program Program) ([]Sample, error) {
	spec, err := definition.Compile(t.Seed, t.Params)
	if err != nil {
		return nil, err
	}
	job := engine.Job{Spec: spec, Config: t.config(), Knobs: engine.Knobs{Machine: t.machine()}}
	if job.Policy, err = program.Policy(t.Policy); err != nil {
		return nil, err
	}
	series := &sampler{every: vt.Time(cmp.Or(t.WarmUp, t.Every)) * vt.Step, once: t.WarmUp > 0, machine: job.Machine}
	if series.every > 0 {
		job.Hooks = []engine.Hook{{Next: series.next, Lead: series.take}}
	}
	result, err := engine.Run(ctx, job)
	if err != nil {
		return nil, err
	}
	final, samples := sample(result), series.samples
	final.addRehearsal(job.Machine)
	if len(samples) == 0 {
		samples = []Sample{final}
	} else if series.once {
		samples = []Sample{final.Since(samples[0])}
	}
	last := &samples[len(samples)-1]
	last.Digest = final.Digest
	for i, metric := range spec.Metrics {
		_, isEngines := last.Values[metric.Name]
		if value := result.Metrics[i]; !isEngines && !math.IsNaN(value) && !math.IsInf(value, 0) {
			last.Values[metric.Name] = value
		}
	}
	return samples, ctx.Err()
}

// sampler follows a run over time. Counts are since its start, and the imbalance is since
// the sample before.
type sampler struct {
	every vt.Time
	// once says that only the first sample is wanted.
	once    bool
	machine *machine.Machine
	samples []Sample
	// work is each worker's, at the latest sample.
	work []uint64
}

func (s *sampler) next(now vt.Time) vt.Time {
	if s.once && now >= s.every {
		return vt.MaxTime
	}
	return (now/s.every + 1) * s.every
}

func (s *sampler) take(f *engine.Fence) error {
	if f.First || f.Time%s.every != 0 && f.Stop == "" {
		return nil
	}
	ledger, stats, err := f.Account()
	if err != nil {
		return err
	}
	r := &run.Result{Config: f.Config(), Time: f.Time, Ledger: *ledger, Stats: *stats}
	places, _ := f.Map()
	r.Config.ALPs, r.Config.CLPs = len(places.Leaves), len(places.Parents)
	now, lately := sample(r), slices.Clone(stats.Work)
	for worker, done := range s.work {
		lately[worker] -= done
	}
	now.weigh(lately)
	now.addRehearsal(s.machine)
	s.samples = append(s.samples, now)
	s.work = slices.Clone(stats.Work)
	return nil
}
