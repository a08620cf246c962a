package cli

import (
	"github.com/warptree/warptree/cluster"
	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
)

// opened is what a process shows and writes during one epoch.
type opened struct {
	stopProgress func()
	stopView     func(*run.Result)
}

// open completes a job for one epoch: on rank 0 with progress, the log, the files
// of results and the view, and on every rank with the same hooks. Resumed says that
// files already in the folder of results are this run's own.
func (s *session) open(x *experiment, resumed bool) func(*engine.Job, cluster.Start) (cluster.Outputs, error) {
	return func(job *engine.Job, start cluster.Start) (cluster.Outputs, error) {
		o := &opened{stopProgress: func() {}}
		if start.Rank == 0 {
			job.Progress, o.stopProgress = s.console.trackRun()
			if !x.verifying {
				job.Rows = s.log(job.Spec)
			}
		}
		var err error
		if o.stopView, err = s.watch(x, job, start); err != nil {
			o.stopProgress()
			return nil, err
		}
		return o, nil
	}
}

func (o *opened) Mark() (checkpoint.Records, error) { return checkpoint.Records{}, nil }

func (o *opened) Close(result *run.Result) error {
	o.stopProgress()
	o.stopView(result)
	return nil
}

// log shows the lines that agents log.
func (s *session) log(spec *model.Spec) func([]model.Row) error {
	var lines []byte
	return func(rows []model.Row) error {
		lines = lines[:0]
		for i := range rows {
			if rows[i].Table == model.LogTable {
				lines = append(append(lines, spec.LogLine(&rows[i])...), '\n')
			}
		}
		if len(lines) > 0 {
			s.console.print(lines)
		}
		return nil
	}
}
