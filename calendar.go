package warptree

import (
	"fmt"
	"time"

	"github.com/warptree/warptree/internal/calendar"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// Calendar turns times into dates and back. Its dates are in UTC, so every day has 24 hours.
type Calendar struct{ dates *calendar.Calendar }

// Calendar gives time 0 a date, and a step a length: a "second", "minute", "hour", "day",
// "week", "month" or "year", or several, as in "15 minutes". Tables and plots then show dates.
// Months and years are those of the calendar, and so differ in length.
func (b *Builder) Calendar(start time.Time, step string) Calendar {
	b.open()
	if b.spec.Calendar != nil {
		refuse("its calendar is declared twice")
	}
	dates, err := calendar.New(start, step)
	if err != nil {
		b.Check(err) // either may be a parameter
		dates = &calendar.Calendar{Seconds: 1}
	}
	b.spec.Calendar = dates
	return Calendar{dates}
}

// Time is the time of a date, which is negative before the start.
func (c Calendar) Time(date time.Time) Time { return Time(c.dates.Time(date)) }

// Date is the date of a time.
func (c Calendar) Date(t Time) time.Time { return c.dates.Date(vt.Time(t)) }

// Date declares a parameter that is a date, and returns its value. Like its default, it is
// typed as 2024-03-01 or 2024-03-01 14:30. [Calendar.Time] makes a time of it.
func (b *Builder) Date(name, standard, doc string) time.Time {
	date, ok := calendar.Parse(standard)
	if !ok {
		refuse(fmt.Sprintf("parameter %s has the default %q; it must be %s", name, standard, calendar.Spelling))
	}
	return param(b, model.Param{Name: name, Doc: doc, Type: "date", Valid: calendar.Spelling}, date, calendar.Format, calendar.Parse)
}
