package explain_test

import (
	"encoding/json"
	"io"
	"testing"

	"github.com/warptree/warptree/cli/internal/explain"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/rigs/randmodel"
	"github.com/warptree/warptree/rigs/simtest"
)

// Random models use every sort of state, mail, claim, birth and turn. Their trials must leave no trace.
func TestAReplayOfAnyModelIsTheRunItself(t *testing.T) {
	var reads, changes, causes int
	for seed := range uint64(60) {
		job := simtest.Experiment{Model: randmodel.New(seed), Seed: seed}.Job(t, simtest.Sequential)
		want, failure := engine.Run(t.Context(), job)
		questions := []explain.Question{{Agent: vt.ID(1 + int(seed)%max(job.Spec.Founders, 1)), To: vt.MaxTime, Back: 50}}
		for i := 0; seed%4 == 0 && i < len(job.Spec.Vars); i++ {
			if item, err := explain.ParseItem(job.Spec, job.Spec.Vars[i].Name); err == nil {
				questions = append(questions, explain.Question{Item: item, To: vt.MaxTime})
			}
		}
		for _, q := range questions {
			first := true
			report, err := explain.Answer(job.Spec, q, func(prepare func(*engine.Job)) (*run.Result, error) {
				job := job
				prepare(&job)
				got, err := engine.Run(t.Context(), job)
				if first && ((err == nil) != (failure == nil) || err == nil && simtest.Differ(want, got) != "") {
					t.Fatalf("seed %d: the replay gave %+v, %v; the run %+v, %v", seed, got, err, want, failure)
				}
				first = false
				return got, err
			})
			if err != nil && failure == nil {
				t.Fatalf("seed %d: %v", seed, err)
			} else if err != nil {
				continue
			}
			if _, err := json.Marshal(report); err != nil || report.Print(io.Discard) != nil {
				t.Fatalf("seed %d: %v", seed, err)
			}
			for i := 1; i < len(report.Causes); i++ {
				if report.Causes[i].Time > report.Causes[i-1].Time || report.Causes[i-1].Because == "" {
					t.Errorf("seed %d: %+v is no cause of %+v", seed, report.Causes[i], report.Causes[i-1])
				}
			}
			for _, a := range report.Activations {
				if reads += len(a.Reads); len(a.Woke) == 0 && a.Failure == "" {
					t.Errorf("seed %d: %+v had no reason to wake", seed, a)
				}
			}
			changes, causes = changes+len(report.Changes), causes+len(report.Causes)
		}
	}
	if reads < 100 || changes < 100 || causes < 100 {
		t.Errorf("only %d reads, %d changes and %d causes", reads, changes, causes)
	}
}
