package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/warptree/warptree/cli/internal/fit"
	"github.com/warptree/warptree/cli/internal/sweep"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tomlfile"
)

const calibrateName = "calibrate"

func (s *session) calibrateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: calibrateName + " FILE.toml", Short: "Fit parameters to an observed table",
		Long: "Fit the parameters under [vary] to the table that [calibrate] names as observed, or find their posterior.\n" +
			"The same command goes on after an interruption.",
	}
	flags := addSweepFlags(cmd)
	for _, name := range samplingOptions {
		cmd.Flags().Lookup(name).Hidden = true
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		f, settings, observed, err := s.readCalibration(args[0], flags.flags)
		if err != nil {
			return err
		}
		w, err := s.newSweeper(cmd, f, flags)
		if err != nil {
			return err
		}
		w.observed = observed
		return w.calibrate(cmd.Context(), settings, flags.json)
	}
	return cmd
}

// samplingOptions are those of a sweep that a calibration does not take.
var samplingOptions = []string{"series-every", "snapshot", "snapshot-at", "snapshot-every"}

// readCalibration refuses all that is wrong with a calibration, without a run.
func (s *session) readCalibration(path string, flags *flags) (*sweepFile, *fit.Settings, *fit.Observed, error) {
	f, err := s.readRanges(path, flags)
	if err != nil {
		return nil, nil, nil, err
	}
	settings, err := fit.ReadSettings(f.calibrate, len(f.plan.Axes), f.beside)
	if err != nil {
		return nil, nil, nil, model.Usage(err)
	}
	// A model may refuse some combinations, so the middle is built too.
	middle := f.plan.ValuesAt(slices.Repeat([]float64{0.5}, len(f.plan.Axes)), fit.TrialDigits)
	jobs, refusal, err := s.buildSome(f, append(f.plan.Ends(), middle), true)
	if err == nil && len(jobs) == 0 {
		err = refusal
	}
	if err == nil {
		err = s.checkWarmup(f, jobs)
	}
	if err != nil {
		return nil, nil, nil, err
	}
	var windows []fit.Window
	for _, job := range jobs {
		windows = append(windows, f.window(job))
	}
	observed, err := settings.ReadObserved(windows)
	if err != nil {
		return nil, nil, nil, model.Usage(err)
	}
	return f, settings, observed, nil
}

// readRanges reads a calibration as far as it is like a sweep.
func (s *session) readRanges(path string, flags *flags) (*sweepFile, error) {
	f, err := s.readStudy(path, flags, "a calibration")
	switch {
	case err != nil:
		return nil, err
	case len(f.calibrate) == 0:
		return nil, usagef(`%s has nothing to fit to: give observed = "FILE.csv" under [calibrate]`, path)
	case len(f.sweep) == 0:
		return nil, usagef("%s has nothing to fit: give ranges under [vary], such as NAME = { from = 0, to = 1 }", path)
	}
	for _, e := range f.sweep {
		if !strings.EqualFold(e.Key[0], "vary") {
			return nil, usagef("%s: a calibration chooses its own points, and has its settings under [calibrate]; remove [%s]", e.Place, e.Key[0])
		}
	}
	for _, name := range samplingOptions {
		if _, given := f.given[name]; given {
			return nil, usagef("a calibration does not take the option %s; give it to the run of %s", name, fit.ScenarioName)
		}
	}
	if f.plan, err = sweep.ReadRanges(f.source()); err != nil {
		return nil, model.Usage(err)
	}
	return f, s.settleStudy(f)
}

func (w *sweeper) calibrate(ctx context.Context, settings *fit.Settings, asJSON bool) error {
	identity, _ := json.Marshal(struct { // its numbers are finite
		*fit.Settings
		Observed *fit.Observed
	}{settings, w.observed})
	if err := w.open(w.fingerprint(identity...), settings.Budget, "Calibration", fit.FixedNames); err != nil {
		return err
	}
	over := false
	defer func() { w.release(over) }()
	for _, note := range w.observed.Notes {
		w.console.say(note)
	}
	calibration, err := w.search(ctx, settings)
	if closing := w.closeJournal(); closing != nil {
		return closing
	} else if err != nil {
		return err
	}
	over = true
	finding := calibration.Finding()
	scenario, err := w.scenarioOf(finding.Run)
	if err != nil {
		return err
	}
	files, err := w.journal.Publish(func() (*sweep.Report, error) {
		r := w.journal.NewReport()
		return r, calibration.Report(r, finding, scenario)
	})
	if err != nil {
		return err
	}
	for _, warning := range calibration.Warnings {
		w.console.say("warning: " + warning)
	}
	if asJSON {
		return w.printFindingJSON(finding, calibration.Warnings)
	}
	return w.printFinding(finding, files)
}

// scenarioOf repeats a run. It has only the parameters that were given, so that a sweep of others can be added to it.
func (w *sweeper) scenarioOf(r sweep.Run) ([]byte, error) {
	x, err := w.experimentOf(r)
	if err != nil {
		return nil, err
	}
	job, err := w.compile(x)
	if err != nil {
		return nil, err
	}
	text := fmt.Appendf(nil, "# The best fit, with the seed that came closest to the data: %s run %s --out DIR\n", w.app.name(), fit.ScenarioName)
	line := func(key, value string) { text = append(text, tomlfile.Line(key, value)...) }
	line("version", scenarioFormat)
	line("model", x.model)
	line("seed", strconv.FormatUint(r.Seed, 10))
	if until, given := x.given["until"]; given {
		line("until", until)
	}
	text = append(text, "\n[params]\n"...)
	for _, name := range slices.Sorted(maps.Keys(x.params)) {
		value := x.params[name]
		if slices.ContainsFunc(job.Spec.Params, func(p model.Param) bool { return p.Name == name && p.Type == "file" }) {
			value = pathInManifest(value, w.out)
		}
		line(name, value)
	}
	return appendWarmups(text, x.warmups, w.out), nil
}

func (w *sweeper) printFinding(f fit.Finding, files []string) error {
	t := columns(w.stdout)
	fmt.Fprintf(t, "%s: a loss of %s, after %d trials with %d runs; this command ran %d\n\n", w.model, sweep.Rounded(f.Loss), f.Trials, f.Runs, w.ended.Load())
	for axis, a := range w.plan.Axes {
		fmt.Fprintf(t, "  %s\t%s", a.Name, f.Run.Values[axis])
		if f.Intervals != nil {
			fmt.Fprintf(t, "\tmedian %s\t95%% from %s to %s", f.Intervals[axis].Median, f.Intervals[axis].Low, f.Intervals[axis].High)
		}
		fmt.Fprintln(t)
	}
	fmt.Fprint(t, "\n", w.listed(files))
	return t.Flush()
}

// printFindingJSON prints keys that are kept for good.
func (w *sweeper) printFindingJSON(f fit.Finding, warnings []string) error {
	type interval struct {
		Low    json.RawMessage `json:"low"`
		Median json.RawMessage `json:"median"`
		High   json.RawMessage `json:"high"`
	}
	best, posterior := map[string]json.RawMessage{}, map[string]interval{}
	for axis, a := range w.plan.Axes {
		best[a.Name] = a.JSON(f.Run.Values[axis])
		if f.Intervals != nil {
			posterior[a.Name] = interval{a.JSON(f.Intervals[axis].Low), a.JSON(f.Intervals[axis].Median), a.JSON(f.Intervals[axis].High)}
		}
	}
	return json.NewEncoder(w.stdout).Encode(struct {
		Model     string                     `json:"model"`
		Best      map[string]json.RawMessage `json:"best"`
		Loss      number                     `json:"loss"`
		Posterior map[string]interval        `json:"posterior,omitempty"`
		Trials    int                        `json:"trials"`
		Runs      int                        `json:"runs"`
		Ran       int64                      `json:"ran"`
		Warnings  []string                   `json:"warnings"`
	}{w.model, best, number(f.Loss), posterior, f.Trials, f.Runs, w.ended.Load(), append([]string{}, warnings...)})
}
