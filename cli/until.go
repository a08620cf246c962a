package cli

import (
	"fmt"

	"github.com/warptree/warptree/internal/calendar"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// parseUntil takes a time, or a date that has to wait for the model's calendar.
func parseUntil(x *experiment, text string) error {
	if date, isDate := calendar.Parse(text); isDate {
		x.config.Until, x.untilDate = run.Unset, &date
		return nil
	}
	until, err := vt.ParseTime(text)
	if err != nil {
		return fmt.Errorf("%w, or for a model with a calendar, %s", err, calendar.Spelling)
	}
	x.config.Until, x.untilDate = until, nil
	return nil
}

// settleUntil makes a time of such a date, as though that had been typed.
func (x *experiment) settleUntil(spec *model.Spec) error {
	if x.untilDate == nil || x.config.Until != run.Unset {
		return nil
	}
	date := calendar.Format(*x.untilDate)
	if spec.Calendar == nil {
		return usagef("the run is to end on %s, but model %s has no calendar: give --until a number of steps", date, spec.Name)
	}
	until := spec.Calendar.Time(*x.untilDate)
	if until < 0 {
		return usagef("the run is to end on %s, but starts on %s: give --until a later date", date, spec.Calendar.Show(0))
	}
	return x.set("until", until.String())
}
