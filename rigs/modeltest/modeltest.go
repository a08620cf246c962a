// Package modeltest is what the tests of the bundled models have in common.
package modeltest

import (
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/rigs/simtest"
)

// Metrics runs an experiment, and gives its metrics by name.
func Metrics(t testing.TB, e simtest.Experiment, setups ...simtest.Setup) map[string]float64 {
	t.Helper()
	values, metrics := e.Run(t, setups...).Metrics, map[string]float64{}
	for i, metric := range e.Job(t).Spec.Metrics {
		metrics[metric.Name] = values[i]
	}
	return metrics
}

// OneWorker is the setup of a run with that flag alone.
func OneWorker(job *engine.Job) { job.Config.Workers, job.Config.Spread = 1, false }

// Time runs a model on one worker, for a benchmark. The model must not stop before a time, unless it falls idle.
func Time(b *testing.B, model *warptree.Model, until warptree.Time, params map[string]string) {
	b.Helper()
	result, err := warptree.Run(b.Context(), model, warptree.Options{Seed: 1, Workers: 1, Until: until, Params: params})
	if err != nil || result.Stop == "model" {
		b.Fatalf("the run has not reached its end: %+v, %v", result, err)
	}
}
