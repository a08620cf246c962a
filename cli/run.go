package cli

import (
	"context"
	"encoding/json"
	"os"

	"github.com/spf13/cobra"

	"github.com/warptree/warptree/cli/internal/why"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
)

func (s *session) runCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "run [MODEL | FILE.toml]", Short: "Run a model or a scenario",
		Args: arguments(0, 1), ValidArgsFunction: s.completeModel,
	}
	f, r := addFlags(cmd, inRun), addReport(cmd)
	cmd.RunE = s.profiled(r, func(cmd *cobra.Command, args []string) error {
		x, err := s.experiment(args, f)
		if err != nil {
			return err
		}
		job, err := s.jobToRun(cmd.Context(), x)
		if err != nil {
			return err
		}
		if x.view.address != "" && x.cluster.procs <= 1 {
			return s.runWatched(cmd.Context(), r, x, job)
		}
		result, err := s.execute(cmd.Context(), x, job)
		if err != nil {
			return err
		}
		return s.report(r, x, job.Spec, result)
	})
	return cmd
}

// report is how a command is to tell of its run.
type report struct {
	json           bool
	profile, stats string
}

func addReport(cmd *cobra.Command) *report {
	r := new(report)
	cmd.Flags().BoolVar(&r.json, "json", false, "print the summary as one JSON object")
	cmd.Flags().StringVar(&r.profile, "cpuprofile", "", "write a CPU profile of all processes to `FILE`")
	// People have --why. This file's content follows the engine, so only the testbench may rely on it.
	cmd.Flags().StringVar(&r.stats, "stats", "", "write the engine's whole account of the run to `FILE`")
	cmd.Flags().Lookup("stats").Hidden = true
	return r
}

// report prints the summary. If the run was interrupted it returns
// context.Canceled, which sets the exit code.
func (s *session) report(r *report, x *experiment, spec *model.Spec, result *run.Result) error {
	sum := summarise(spec, result)
	if x.gauges.why && result.Figures != nil {
		sum.Why = why.Of(result.Figures, result.Config)
	}
	if !result.Reproducible {
		s.console.say("this run is not reproducible: " + whyNotReproducible(result))
	}
	s.compareWithManifest(x, spec, result)
	var err error
	if r.json {
		err = json.NewEncoder(s.stdout).Encode(sum)
	} else {
		err = sum.print(s.stdout, spec, x.out)
	}
	if err == nil && r.stats != "" {
		err = writeStats(r.stats, *result)
	}
	if err == nil && result.Stop == run.StopInterrupted {
		return context.Canceled
	}
	return err
}

func whyNotReproducible(r *run.Result) string {
	switch {
	case r.Config.Relaxed():
		return "sync mode " + r.Config.Sync + " tolerates conflicts, so the same seed may give another result"
	case r.Stats.Count[run.Evicted] > 0:
		return "the watchdog evicted agents, which depends on wall time"
	}
	return "before it was resumed, it tolerated conflicts or evicted agents"
}

// writeStats writes a run.Result as JSON. A metric that is not finite is null.
func writeStats(path string, result run.Result) error {
	stats := struct {
		run.Result
		Metrics []number
	}{Result: result}
	for _, value := range result.Metrics {
		stats.Metrics = append(stats.Metrics, number(value))
	}
	data, err := json.Marshal(stats)
	if err != nil {
		return err
	}
	return os.WriteFile(path, data, 0o666)
}
