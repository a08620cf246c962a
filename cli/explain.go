package cli

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/warptree/warptree/cli/internal/explain"
	"github.com/warptree/warptree/cli/internal/output"
	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/shell"
	"github.com/warptree/warptree/internal/vt"
)

const explainName = "explain"

// inquiry is the flags of explain that a run does not have, as typed.
type inquiry struct {
	agent, item, at, from, to, back string
	fromStart, json                 bool
}

func (s *session) explainCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: explainName + " [MODEL | FILE.toml | DIR]", Short: "Replay a run, and say why an agent acted or how an item changed",
		Args: arguments(0, 1), ValidArgsFunction: s.completeModel,
	}
	var in inquiry
	own := cmd.Flags()
	own.StringVar(&in.agent, "agent", "", "the agent, by the `ID` that it has in results, or as KIND:INDEX")
	own.StringVar(&in.item, "item", "", "give the history of `NAME`, NAME[INDEX], NAME[X,Y] or NAME[AGENT]")
	own.StringVar(&in.at, "at", "", "the time `T` of the activation, or up to which to give an item's history")
	own.StringVar(&in.from, "from", "", "follow the agent or item from time `T` (default: the start)")
	own.StringVar(&in.to, "to", "", "follow it up to and including time `T` (default: the end)")
	own.StringVar(&in.back, "back", "", "go back along `N` causes, or all")
	own.BoolVar(&in.fromStart, "from-start", false, "use no checkpoint, so that every value has its writer")
	own.BoolVar(&in.json, "json", false, "print the explanation as one JSON object")
	// Any line of run will do, though only the experiment matters.
	f := addFlags(cmd, inRun)
	for i := range options {
		if o := &options[i]; o.in&inRun != 0 && !mattersToReplay(o) {
			own.Lookup(o.name).Hidden = true
		}
	}
	own.Lookup("checkpoint").Usage = "replay from a checkpoint in this folder, if there is one"
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		x, err := s.experimentToExplain(args, f)
		if err != nil {
			return err
		}
		report, err := s.explain(cmd.Context(), x, &in)
		switch {
		case err != nil:
			return err
		case in.json:
			return json.NewEncoder(s.stdout).Encode(report)
		}
		return report.Print(s.stdout)
	}
	return cmd
}

func mattersToReplay(o *option) bool {
	return o.name == "seed" || o.name == "until" || o.name == "checkpoint"
}

// experimentToExplain also takes a folder of results or of checkpoints.
func (s *session) experimentToExplain(args []string, f *flags) (*experiment, error) {
	if len(args) == 0 || slices.Contains(s.modelNames(), args[0]) {
		return s.experiment(args, f)
	}
	if info, err := os.Stat(args[0]); err != nil || !info.IsDir() {
		return s.experiment(args, f)
	}
	stored, _, err := storedIn(args[0])
	if err == nil {
		return resumed(stored, args[0], f)
	}
	manifest := filepath.Join(args[0], output.ManifestFile)
	if _, absent := os.Stat(manifest); absent != nil {
		return nil, usagef("%s has no %s, and %w", args[0], output.ManifestFile, err)
	}
	return s.experiment([]string{manifest}, f)
}

// span reads the times and the number of causes.
func (in *inquiry) span() (q explain.Question, err error) {
	switch {
	case (in.agent == "") == (in.item == ""):
		return q, usagef("give either --agent ID or --item NAME, as in: --agent 7 --at 3")
	case in.at != "" && (in.from != "" || in.to != "" && in.item != ""):
		return q, usagef("give either --at, or --from and --to")
	}
	q.To = vt.MaxTime
	for _, flag := range []struct {
		name, text string
		times      []*vt.Time
	}{{"at", in.at, []*vt.Time{&q.From, &q.To}}, {"from", in.from, []*vt.Time{&q.From}}, {"to", in.to, []*vt.Time{&q.To}}} {
		for i := 0; flag.text != "" && i < len(flag.times); i++ {
			if *flag.times[i], err = vt.ParseTime(flag.text); err != nil {
				return q, usagef("--%s: %w", flag.name, err)
			}
		}
	}
	if in.item != "" && in.at != "" {
		q.From = 0
	}
	if q.From > q.To {
		return q, usagef("the span starts at time %s, after its end at %s", q.From, q.To)
	}
	if in.back == "all" {
		q.Back = mostCauses
	} else if in.back != "" {
		if q.Back, err = parseCount(mostCauses)(in.back); err != nil {
			return q, usagef("--back: %w, or all", err)
		}
	}
	return q, nil
}

const mostCauses = 100_000

func (s *session) explain(ctx context.Context, asked *experiment, in *inquiry) (*explain.Report, error) {
	q, err := in.span()
	if err != nil {
		return nil, err
	}
	x := asked.forReplay(q.To)
	job, err := s.job(x)
	if err != nil {
		return nil, err
	}
	if in.agent != "" {
		q.Agent, err = explain.ParseAgent(job.Spec, in.agent)
	} else {
		q.Item, err = explain.ParseItem(job.Spec, in.item)
	}
	if err != nil {
		return nil, model.Usage(err)
	}
	if config, _ := x.config.Resolve(job.Spec); q.From >= config.Until && q.From > 0 {
		return nil, usagef("the run has only the times before %s: ask about an earlier one, or give a later --until", config.Until)
	}
	// A chain of causes would end at the checkpoint.
	if dir := asked.cluster.checkpoint; dir != "" && !in.fromStart && q.Back == 0 {
		if job.From, err = s.shareBefore(dir, job.Spec, q.From); err != nil {
			return nil, err
		}
	}
	report, err := explain.Answer(job.Spec, q, s.replay(ctx, x, job))
	if err != nil {
		return nil, err
	}
	if job.From != nil {
		report.Notes = append(report.Notes, "the replay began at a checkpoint; --from-start names the writers of earlier values")
	}
	if asked.config.Relaxed() || asked.config.Evict {
		report.Notes = append(report.Notes, "the run tolerated conflicts or could evict agents, so it may have gone otherwise than this exact replay")
	}
	return report, nil
}

// forReplay is the experiment without its layout and its outputs, or the warm-up that a time falls in.
func (x *experiment) forReplay(last vt.Time) *experiment {
	y := x.only(func(o *option) bool { return o.name == "seed" || o.name == "until" })
	y.config.Sync, y.verifying = run.Sequential, true
	if i := slices.IndexFunc(y.warmups, func(w warmup) bool { return last < w.Until }); i >= 0 {
		y = y.warmupAt(i, "")
	}
	return y
}

// replay runs a job, after the warm-ups if it is a branch that has no checkpoint to start from.
func (s *session) replay(ctx context.Context, x *experiment, job engine.Job) explain.Replay {
	return func(prepare func(*engine.Job)) (result *run.Result, err error) {
		job := job
		prepare(&job)
		if job.From == nil {
			result, err = s.execute(ctx, x, job)
		} else {
			result, err = engine.Run(ctx, job)
		}
		if err == nil && result.Stop == run.StopInterrupted {
			err = context.Canceled
		}
		return result, err
	}
}

// shareBefore is the world of the newest whole checkpoint before a time, or nil. It only reads the folder.
func (s *session) shareBefore(dir string, spec *model.Spec, time vt.Time) (*engine.Share, error) {
	store := checkpoint.Store{Dir: dir}
	listing, err := store.List()
	if err != nil {
		return nil, model.Usage(err)
	}
	if len(listing.Manifests) == 0 {
		return nil, nil
	}
	own, err := checkpoint.Describe(spec)
	if err != nil {
		return nil, err
	}
	if how := listing.Manifests[0].Experiment.Differ(&own); how != "" {
		return nil, usagef("the checkpoints in %s are of another run, as %s; --from-start does without them", dir, how)
	}
	for _, m := range listing.Manifests {
		if m.Start || m.Run != listing.Manifests[0].Run || m.Header.Time >= time {
			continue
		}
		if fault := checkShards(store, m); fault != nil {
			s.console.say(store.Unusable(m.Name, fault))
			continue
		}
		return store.Share(spec, m, m.Shards), nil
	}
	return nil, nil
}

// howToExplain is the line that ends the message of a model's failure, or empty.
func (s *session) howToExplain(x *experiment, fault *model.Fault) string {
	// Only a handler's own failure has a stack. A replay would not end if the watchdog had to stop it.
	if s.app.hasOwn(explainName) || fault.Stack+fault.Evidence == "" {
		return ""
	}
	words := append([]string{s.app.name(), explainName}, x.wordsToReplay()...)
	words = append(words, "--agent", strconv.FormatUint(uint64(fault.Agent), 10), "--at", fault.At.Time().String())
	return "to see what led to this: " + shell.Line(words...)
}

// wordsToReplay names the experiment to explain. No flags can name a branch, so that goes by a file or a folder.
func (x *experiment) wordsToReplay() []string {
	if len(x.warmups) > 0 {
		switch scenario := x.warmups[0].place; {
		case scenario != "":
			return append([]string{scenario[:strings.LastIndex(scenario, ":")], "--seed", strconv.FormatUint(x.seed, 10)}, x.modelWords()[1:]...)
		case x.out != "":
			return []string{x.out}
		}
		return []string{x.cluster.checkpoint}
	}
	words := x.modelWords()
	if x.seed != 1 {
		words = append(words, "--seed", strconv.FormatUint(x.seed, 10))
	}
	if x.config.Until != run.Unset {
		words = append(words, "--until", x.config.Until.String())
	}
	if dir := x.given["checkpoint"]; dir != "" {
		words = append(words, "--checkpoint", dir)
	}
	return words
}
