// Package modeltest is what the tests of the bundled models have in common.
package modeltest

import (
	"testing"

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
