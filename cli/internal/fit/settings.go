// Package fit calibrates a model: it looks for the parameters under which its metrics follow
// an observed table.
//
// A calibration tries points in batches, and chooses each batch by the results of the earlier
// ones and by the seed alone. So one that starts again asks for the same runs, and finds them
// in the journal.
package fit

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/warptree/warptree/cli/internal/sweep"
	"github.com/warptree/warptree/internal/calendar"
	"github.com/warptree/warptree/internal/tomlfile"
)

// The values of the keys method, counts and periods.
const (
	bestFit, abc       = "fit", "abc"
	cumulative, period = "cumulative", "period"
	starting, ending   = "starting", "ending"
)

const (
	defaultReplicates = 5
	// By default a calibration takes so many runs for each parameter, and one more.
	runsForFit, runsForPosterior = 400, 1000
	// With fewer trials than these, a method cannot work.
	leastForFit, leastForPosterior = 10, 100
	// A budget that would leave fewer trials than this is spent on fewer replicates.
	fairTrials = 60
)

// Settings is what a scenario says under [calibrate]. Its JSON is part of the journal's
// fingerprint. The budget is not, so that a larger one can go on from a smaller.
type Settings struct {
	Method, Loss string
	Replicates   int
	Budget       int `json:"-"`
	// Observed is the table as the scenario names it.
	Observed string `json:"-"`

	path, columns string
	// counts has what each metric's column holds, and under "" that of the others.
	counts  map[string]string
	periods string
	// start and step make a calendar for a model that has none.
	start time.Time
	step  string
	// entries has each that was given, by its key.
	entries map[string]*tomlfile.Entry
}

// ReadSettings reads the entries under [calibrate], for so many parameters.
func ReadSettings(entries []tomlfile.Entry, parameters int, beside func(string) (string, error)) (*Settings, error) {
	s := &Settings{Method: bestFit, Loss: defaultLoss, counts: map[string]string{}, entries: map[string]*tomlfile.Entry{}}
	if err := sweep.CheckGivenOnce(entries); err != nil {
		return nil, err
	}
	for i := range entries {
		if err := s.take(&entries[i]); err != nil {
			return nil, err
		}
	}
	if s.Observed == "" {
		return nil, fmt.Errorf(`%s: name the table to fit, as observed = "FILE.csv" under [calibrate]`, entries[0].Place)
	}
	var err error
	if s.path, err = beside(s.Observed); err != nil {
		return nil, s.entries["observed"].Errorf("%w", err)
	}
	if s.periods != "" {
		s.counts[""] = cmp.Or(s.counts[""], period)
	}
	return s, s.settleBudget(parameters)
}

func (s *Settings) take(e *tomlfile.Entry) (err error) {
	key := strings.ToLower(strings.Join(e.Key[1:], "."))
	s.entries[key] = e
	switch {
	case key == "observed":
		s.Observed, err = e.Single()
	case key == "columns":
		s.columns = strings.Join(e.Values, ",")
	case key == "method":
		s.Method, err = sweep.ChoiceOf(e, []string{bestFit, abc})
	case key == "loss":
		s.Loss, err = sweep.ChoiceOf(e, slices.Sorted(maps.Keys(losses)))
	case key == "replicates":
		s.Replicates, err = sweep.CountOf(e)
	case key == "budget":
		s.Budget, err = sweep.CountOf(e)
	case strings.EqualFold(e.Key[1], "counts"):
		s.counts[strings.Join(e.Key[2:], ".")], err = sweep.ChoiceOf(e, []string{cumulative, period})
	case key == "periods":
		s.periods, err = sweep.ChoiceOf(e, []string{starting, ending})
	case key == "start":
		s.start, err = dateOf(e)
	case key == "step":
		s.step, err = stepOf(e)
	default:
		err = e.Errorf("[calibrate] takes observed, columns, counts, periods, start, step, method, loss, replicates and budget")
	}
	return err
}

func dateOf(e *tomlfile.Entry) (time.Time, error) {
	text, err := e.Single()
	date, isDate := calendar.Parse(text)
	if err == nil && !isDate {
		err = e.Errorf("%q is not %s", text, calendar.Spelling)
	}
	return date, err
}

func stepOf(e *tomlfile.Entry) (string, error) {
	text, err := e.Single()
	if err != nil {
		return "", err
	}
	if _, err := calendar.New(time.Unix(0, 0), text); err != nil {
		return "", e.Errorf("%w", err)
	}
	return text, nil
}

func (s *Settings) settleBudget(parameters int) error {
	replicates, each, least := defaultReplicates, runsForFit, leastForFit
	if s.Method == abc {
		replicates, each, least = 1, runsForPosterior, leastForPosterior
	}
	if s.Budget == 0 {
		// More replicates do not take trials away.
		s.Budget = min(each/replicates*(parameters+1)*cmp.Or(s.Replicates, replicates), sweep.MaxRuns)
	}
	s.Replicates = cmp.Or(s.Replicates, min(replicates, max(s.Budget/fairTrials, 1)))
	if s.Budget < least*s.Replicates {
		return cmp.Or(s.entries["budget"], s.entries["replicates"]).Errorf("a budget of %d runs is too small for %d trials of %d replicates, which is the least", s.Budget, least, s.Replicates)
	}
	return nil
}
