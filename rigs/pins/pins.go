// Package pins holds models to the results that a release gave.
//
// A file of pins has a line of JSON for each run: the summary that the release's
// "run --json" printed, cut down to what no layout changes, with the run's
// parameters and end. A pin is never rewritten to make a test pass.
package pins

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"runtime"
	"slices"
	"testing"

	"github.com/warptree/warptree"
)

// pin is a run, and its result in the release.
type pin struct {
	Model  string
	Params map[string]string
	Seed   uint64
	// Until is in steps.
	Until float64

	Stop, Digest                  string
	Activations, Queries, Dropped uint64
	Metrics                       map[string]float64
}

// SkipElsewhere skips a test on processors other than the one on which the pins
// were taken. Others fuse multiplications with additions, and round differently.
func SkipElsewhere(t *testing.T) {
	if runtime.GOARCH != "amd64" {
		t.Skip("the release's results are pinned on amd64 only")
	}
}

// Hold makes each run of a file of pins with default options, with one worker and
// with two. Every model must have a pin.
func Hold(t *testing.T, path string, models []*warptree.Model) {
	SkipElsewhere(t)
	unused := read(t, path)
	for _, m := range models {
		ofModel := func(p pin) bool { return p.Model == m.Name() }
		if !slices.ContainsFunc(unused, ofModel) {
			t.Errorf("%s has no pin of %s", path, m.Name())
		}
		for _, p := range unused {
			if ofModel(p) {
				t.Run(m.Name(), func(t *testing.T) { p.hold(t, m) })
			}
		}
		unused = slices.DeleteFunc(unused, ofModel)
	}
	for _, p := range unused {
		t.Errorf("%s pins %s, which is no longer offered", path, p.Model)
	}
}

func read(t *testing.T, path string) (pins []pin) {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for line := range bytes.Lines(text) {
		var p pin
		if err := json.Unmarshal(line, &p); err != nil {
			t.Fatalf("%s:%d: %v", path, len(pins)+1, err)
		}
		pins = append(pins, p)
	}
	return pins
}

func (p pin) hold(t *testing.T, m *warptree.Model) {
	layouts := []int{0, 1, 2}
	if testing.Short() { // the race detector has nothing to find in one thread
		layouts = []int{2}
	}
	for _, workers := range layouts {
		run := fmt.Sprintf("%v, seed %d, Workers: %d", p.Params, p.Seed, workers)
		got, err := warptree.Run(t.Context(), m, warptree.Options{Seed: p.Seed, Until: warptree.Steps(p.Until), Params: p.Params, Workers: workers})
		if err != nil {
			t.Fatalf("%s: %v", run, err)
		}
		same(t, run, "the digest", got.Digest, p.Digest)
		same(t, run, "the stop", got.Stop, p.Stop)
		same(t, run, "activations", got.Activations, p.Activations)
		same(t, run, "queries", got.Queries, p.Queries)
		same(t, run, "dropped mail", got.Dropped, p.Dropped)
		for name, want := range p.Metrics {
			value, ok := got.Metrics[name]
			if !ok {
				t.Errorf("%s: metric %s is gone", run, name)
				continue
			}
			same(t, run, "metric "+name, value, want)
		}
	}
}

func same[T comparable](t *testing.T, run, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: %s: got %v, and the release gave %v", run, what, got, want)
	}
}
