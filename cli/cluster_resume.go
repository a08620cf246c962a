package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
)

func (s *session) resumeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "resume DIR", Short: "Go on from the newest whole checkpoint, on any layout", Args: arguments(1, 1),
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
	}
	f, r := addFlags(cmd, inResume), addReport(cmd)
	cmd.Flags().Lookup("seed").Usage = "the seed of a branch (default: the run's)"
	newDir := cmd.Flags().String("branch", "", "go on as a new run in `NEWDIR`, with other parameters or another seed, and leave this one as it is")
	cmd.RunE = s.profiled(r, func(cmd *cobra.Command, args []string) error {
		stored, newest, err := storedIn(args[0])
		if err != nil {
			return err
		}
		if _, err := s.find(stored.model); err != nil {
			return usagef("%s holds a run of another model: %w, or resume it with the program that made it", args[0], err)
		}
		var next *continuation
		if cmd.Flags().Changed("branch") {
			next, err = s.branch(stored, args[0], *newDir, f)
		} else {
			next, err = s.goOn(cmd.Context(), stored, newest, args[0], f)
		}
		if err != nil {
			return err
		}
		result, err := s.executeFrom(cmd.Context(), next.experiment, next.job, next.from)
		if err != nil && (f.gives("seed") || len(f.params) > 0) {
			return adviseBranch(err)
		} else if err != nil {
			return err
		}
		return s.report(r, next.experiment, next.job.Spec, result)
	})
	return cmd
}

// continuation is a run that goes on from a checkpoint.
type continuation struct {
	*experiment
	job  engine.Job
	from resumption
}

// goOn continues a stored run in its own folder.
func (s *session) goOn(ctx context.Context, stored *experiment, newest *checkpoint.Manifest, dir string, f *flags) (*continuation, error) {
	x, err := resumed(stored, dir, f)
	if err != nil {
		return nil, err
	}
	formerOut, err := followMoved(x, stored, newest, f)
	if err != nil {
		return nil, err
	}
	job, err := s.jobToRun(ctx, x)
	return &continuation{x, job, resumption{Resume: true, FormerOut: rawText(formerOut)}}, err
}

// storedIn is the newest manifest in a folder, and its experiment.
func storedIn(dir string) (*experiment, *checkpoint.Manifest, error) {
	l, err := checkpoint.Store{Dir: dir}.List()
	switch {
	case err != nil:
		err = model.Usage(err)
	case len(l.Manifests) > 0:
		x := newExperiment()
		return x, l.Manifests[0], json.Unmarshal(l.Manifests[0].Settings, x)
	case len(l.Damaged) > 0:
		err = usagef("no checkpoint in %s is whole: %s", dir, strings.Join(l.Damaged, "; "))
	case checkpoint.Number(filepath.Base(dir)) > 0:
		err = usagef("%s is one checkpoint: give the folder that holds it, %s", dir, filepath.Dir(filepath.Clean(dir)))
	default:
		err = usagef("there are no checkpoints in %s: give the folder that the run had as --checkpoint, or if it had not begun, run it again", dir)
	}
	return nil, nil, err
}

// Options of one group make sense only together, so giving one drops the others.
var (
	layoutGroup   = []string{"procs", "workers", "alps", "clps", "tree"}
	syncGroup     = []string{"sync", "window"}
	scheduleGroup = []string{"checkpoint-every", "checkpoint-interval"}
)

// resumed is a stored experiment, changed by the flags of resume.
func resumed(stored *experiment, dir string, f *flags) (*experiment, error) {
	typed := newExperiment()
	if err := f.apply(typed); err != nil {
		return nil, err
	}
	dropped := droppedOptions(stored, typed)
	x := stored.only(func(o *option) bool { return !slices.Contains(dropped, o.name) })
	if err := f.apply(x); err != nil {
		return nil, err
	}
	if err := x.set("checkpoint", dir); err != nil {
		return nil, fmt.Errorf("the folder of checkpoints: %w", err)
	}
	return x, nil
}

// droppedOptions names those of a stored experiment that do not carry over, given the ones that were typed.
func droppedOptions(stored, typed *experiment) []string {
	touched := func(group []string) bool {
		return slices.ContainsFunc(group, func(name string) bool { return typed.given[name] != "" })
	}
	dropped := []string{"overwrite"}
	for _, o := range slices.Concat(viewOptions, gaugeOptions) {
		dropped = append(dropped, o.name)
	}
	if typed.config.Sync == run.Sequential {
		dropped = append(append(dropped, layoutGroup...), "watchdog", "evict")
	} else if touched(layoutGroup) {
		dropped = append(dropped, layoutGroup...)
	}
	if typed.config.Sync != "" || touched(layoutGroup) && stored.config.Sync == run.Sequential {
		dropped = append(dropped, syncGroup...)
	}
	if touched(scheduleGroup) {
		dropped = append(dropped, scheduleGroup...)
	}
	return dropped
}
