package warptree

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/warn"
)

// Options says how to run a model in this process. Each field is the command
// line's flag of that name, and its zero value is the flag's default, except Seed.
type Options struct {
	// Seed is used as it is; the command line's default is 1.
	Seed uint64
	// Until replaces the model's own end.
	Until Time
	// Params holds parameters as a user would type them.
	Params map[string]string

	// Sync is optimistic, conservative, constrained, window, none or sequential.
	Sync   string
	Window Time
	// Workers defaults to the number of processors. They share one ALP, unless ALPs, CLPs
	// or another option that concerns the tree, the window or the watchdog is set.
	Workers, ALPs, CLPs int
	// Partition is agents, environment, hybrid, block, kind, random or key.
	Partition string
	// Placement is near or root, and Route is tree or direct.
	Placement, Route    string
	NoGhosts, NoMigrate bool
	MigrateEvery        Time
	// Memory is the budget for history, in bytes.
	Memory int64
	// Watchdog is the wall time that an activation may take. An agent that
	// overruns it fails the run, or with Evict is killed.
	Watchdog time.Duration
	Evict    bool

	// Log receives what agents give to [Agent.Log].
	Log io.Writer
	// Warn is told of each trap: a place where the model keeps the rules, but probably
	// does not do what was meant. [Verify] finds more of them than [Run] does.
	Warn func(warning string)
}

// Result is the summary of a run.
type Result struct {
	// Stop is why the run ended: until, idle, model or interrupted.
	Stop string
	// Time is where it ended; if idle, the time of the last activation.
	Time Time
	// Digest is a hash of the final world and of all records. If Reproducible,
	// it depends only on the model, its parameters, the seed and the end.
	Digest       string
	Reproducible bool
	Metrics      map[string]float64
	// Activations and Queries count committed work, and Dropped mail to the dead.
	Activations, Queries, Dropped uint64

	// The rest describes the engine's work, and varies from run to run.
	Elapsed                                         time.Duration
	Rollbacks, Undone, Hops, Migrations, Incoherent uint64
	HistoryPeakBytes                                int64
}

// Run runs a model to its end. If ctx is cancelled first, it stops at a
// consistent time, and returns the result so far with the context's error.
func Run(ctx context.Context, m *Model, o Options) (*Result, error) {
	job, err := o.job(m)
	if err != nil {
		return nil, err
	}
	o.warnBefore(job.Spec)
	r, err := engine.Run(ctx, job)
	if err != nil {
		return nil, err
	}
	if o.Warn != nil {
		o.warn(warn.After(job.Spec, r, nil))
	}
	count := &r.Stats.Count
	result := &Result{
		Stop: r.Stop, Time: Time(r.Time), Digest: r.Digest, Reproducible: r.Reproducible, Metrics: map[string]float64{},
		Activations: r.Ledger.Activations, Queries: r.Ledger.AllQueries(), Dropped: r.Ledger.Dropped,
		Elapsed: r.Stats.Running, Rollbacks: count[run.Rollbacks], Undone: count[run.Undone], Hops: count[run.Hops],
		Migrations: count[run.Migrations], Incoherent: count[run.Incoherent], HistoryPeakBytes: r.Stats.HistoryPeak,
	}
	for i, metric := range job.Spec.Metrics {
		result.Metrics[metric.Name] = r.Metrics[i]
	}
	if r.Stop == run.StopInterrupted {
		return result, ctx.Err()
	}
	return result, nil
}

// Verify runs a model sequentially and as the options say, on at least two
// workers by default. If the results differ, the error names the first agent
// and time that do, or the metric. The traps that it finds go to Options.Warn.
func Verify(ctx context.Context, m *Model, o Options) error {
	o.Log, o.Workers = nil, cmp.Or(o.Workers, max(engine.DefaultWorkers(), 2))
	var first sync.Once
	verdict, err := engine.Verify(ctx, func() (engine.Job, error) {
		job, err := o.job(m)
		if err == nil {
			first.Do(func() { o.warnBefore(job.Spec) })
		}
		return job, err
	})
	if verdict != nil {
		o.warn(verdict.Warnings)
	}
	return err
}

func (o *Options) warnBefore(spec *model.Spec) {
	o.warn(warn.Before(spec))
	if until := vt.Time(o.Until); until != spec.Until {
		o.warn(warn.End(spec, until))
	}
}

func (o *Options) warn(warnings []string) {
	if o.Warn == nil {
		return
	}
	for _, warning := range warnings {
		o.Warn(warning)
	}
}

func (o *Options) job(m *Model) (engine.Job, error) {
	if o.Until < 0 || o.Window < 0 { // or one tick less than zero would pass for run.Unset
		return engine.Job{}, model.Usage(fmt.Errorf("until is %s and window is %s; they cannot be negative", o.Until, o.Window))
	}
	spec, err := (*model.Definition)(m).Compile(o.Seed, o.Params)
	job := engine.Job{Spec: spec, Config: run.Config{
		Until: cmp.Or(vt.Time(o.Until), run.Unset), Sync: o.Sync, Window: vt.Time(o.Window),
		Workers: o.Workers, ALPs: o.ALPs, CLPs: o.CLPs, Partition: o.Partition, Placement: o.Placement, Route: o.Route,
		NoGhosts: o.NoGhosts, NoMigrate: o.NoMigrate, MigrateEvery: vt.Time(o.MigrateEvery),
		Memory: o.Memory, Watchdog: o.Watchdog, Evict: o.Evict,
	}}
	if o.Window == 0 && o.Sync != run.Window {
		job.Config.Window = run.Unset
	}
	if log := o.Log; log != nil {
		job.Rows = func(rows []model.Row) error {
			for i := range rows {
				if rows[i].Table != model.LogTable {
					continue
				}
				if _, err := fmt.Fprintln(log, spec.LogLine(&rows[i])); err != nil {
					return err
				}
			}
			return nil
		}
	}
	return job, err
}
