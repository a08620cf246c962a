package cli

import (
	"cmp"
	"slices"

	"github.com/warptree/warptree/cli/internal/output"
	"github.com/warptree/warptree/cluster"
	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
)

// opened is what a process shows and writes during one epoch.
type opened struct {
	// files is nil unless this process writes results.
	files        *output.Writer
	stopProgress func()
	stopView     func(*run.Result)
	gauges       *gauges
	// warn is nil in a verification, which finds more.
	warn func(*run.Result)
}

// open completes a job for one epoch: on rank 0 with progress, the log, the files
// of results and the view, and on every rank with the same hooks.
func (s *session) open(x *experiment) func(*engine.Job, cluster.Start) (cluster.Outputs, error) {
	return func(job *engine.Job, start cluster.Start) (cluster.Outputs, error) {
		o := &opened{stopProgress: func() {}}
		var series engine.Hook
		snapshots, err := x.newSnapshots(job.Spec)
		if err != nil {
			return nil, err
		}
		if start.Rank == 0 && start.Epoch <= 1 && !x.verifying {
			s.console.sayNotes(job.Spec)
			for _, line := range snapshots.Omissions() {
				s.console.say(line)
			}
		}
		if start.Rank == 0 && x.out != "" {
			if o.files, err = s.files(x, job.Spec, start, snapshots); err != nil {
				return nil, err
			}
			series = o.files.Hook()
		}
		job.Hooks = append(slices.Clone(job.Hooks), series, snapshots.Hook())
		if o.gauges, err = s.gauge(x, job, start); err != nil {
			return nil, err
		}
		if start.Rank == 0 {
			job.Progress, o.stopProgress = s.console.trackRun()
			if !x.verifying {
				job.Rows = s.commit(job.Spec, o.files)
			}
		}
		if !x.verifying {
			o.warn = func(result *run.Result) { s.warnOfRun(job.Spec, start.Rank, result) }
		}
		if o.stopView, err = s.watch(x, job, start); err != nil {
			o.stopProgress()
			return nil, err
		}
		return o, nil
	}
}

func (s *session) files(x *experiment, spec *model.Spec, start cluster.Start, snapshots *output.Snapshots) (*output.Writer, error) {
	return output.New(spec, output.Options{
		Stage: start.Out, Format: x.format, Every: x.seriesEvery, Snapshots: snapshots, Manifest: s.manifest(x, spec),
		Overwrite: x.overwrite, Resumable: x.cluster.checkpoint != "", Accept: start.Accept, Warn: s.console.say,
	}, start.From)
}

func (o *opened) Mark() (checkpoint.Records, error) {
	if o.files == nil {
		return checkpoint.Records{}, nil
	}
	return o.files.Mark()
}

func (o *opened) Close(result *run.Result) error {
	o.stopProgress()
	defer o.stopView(result)
	if o.warn != nil {
		o.warn(result)
	}
	var err error
	if o.files != nil {
		err = o.files.Close(result)
	}
	return cmp.Or(err, o.gauges.close(result))
}

// commit shows the lines that agents log, and writes their records to files, if any.
func (s *session) commit(spec *model.Spec, files *output.Writer) func([]model.Row) error {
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
		if files == nil {
			return nil
		}
		return files.Rows(rows)
	}
}
