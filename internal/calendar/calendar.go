// Package calendar turns simulated time into dates and back. Dates are in UTC, so no
// day is longer than another, and no result depends on the host's zone.
package calendar

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/warptree/warptree/internal/vt"
)

// Calendar is the date of time 0, and the length of a step. Checkpoints and the journals
// of sweeps hold its JSON form.
type Calendar struct {
	// Start counts seconds since 1970.
	Start int64 `json:"start_seconds"`
	// A step lasts so many Seconds, or else so many Months.
	Seconds int64 `json:"step_seconds,omitempty"`
	Months  int64 `json:"step_months,omitempty"`
}

const (
	day = 24 * 60 * 60
	// meanMonth is in seconds, over the 400 years after which leap years repeat.
	meanMonth = 2_629_746
	// With longer steps, the end of time would pass the last date that Parquet can hold.
	longestStep = 24 * meanMonth
)

type unit struct {
	name            string
	seconds, months int64
}

var units = []unit{
	{"year", 0, 12}, {"month", 0, 1}, {"week", 7 * day, 0}, {"day", day, 0}, {"hour", 3600, 0}, {"minute", 60, 0}, {"second", 1, 0},
}

// New makes a calendar whose step is such as "day" or "15 minutes".
func New(start time.Time, step string) (*Calendar, error) {
	if year := start.UTC().Year(); year < 1 || year > 9999 || start.Nanosecond() != 0 {
		return nil, fmt.Errorf("the calendar starts at %s; it must be a whole second of the years 1 to 9999", start.UTC())
	}
	number, name, counted := strings.Cut(step, " ")
	if !counted {
		number, name = "1", step
	}
	count, err := strconv.ParseInt(number, 10, 32)
	for _, u := range units {
		c := &Calendar{Start: start.Unix(), Seconds: count * u.seconds, Months: count * u.months}
		if err == nil && strings.TrimSuffix(name, "s") == u.name && count > 0 && c.meanStep() <= longestStep {
			return c, nil
		}
	}
	return nil, fmt.Errorf("the calendar's step is %q; it must be a second, minute, hour, day, week, month or year, "+
		`or a whole number of them up to two years, such as "15 minutes"`, step)
}

func (c *Calendar) meanStep() int64 { return c.Seconds + c.Months*meanMonth }

// Step is the length of a step in words, such as "1 day" or "15 minutes".
func (c *Calendar) Step() string {
	for _, u := range units {
		length, each := c.Seconds, u.seconds
		if c.Months > 0 {
			length, each = c.Months, u.months
		}
		switch {
		case each == length:
			return "1 " + u.name
		case each > 0 && length%each == 0:
			return fmt.Sprintf("%d %ss", length/each, u.name)
		}
	}
	return ""
}

// InDays reports whether every step starts at midnight.
func (c *Calendar) InDays() bool { return c.Start%day == 0 && c.Seconds%day == 0 }

// startOf is the second at which a step starts. In a month that lacks the day on which
// the calendar starts, that is on the last day.
func (c *Calendar) startOf(step int64) int64 {
	if c.Months == 0 {
		return c.Start + step*c.Seconds
	}
	start := time.Unix(c.Start, 0).UTC()
	month := start.Month() + time.Month(step*c.Months)
	lastDay := time.Date(start.Year(), month+1, 0, 0, 0, 0, 0, time.UTC).Day()
	return time.Date(start.Year(), month, min(start.Day(), lastDay), start.Hour(), start.Minute(), start.Second(), 0, time.UTC).Unix()
}

// Time is the tick nearest to a date. It is negative before the start, and at most
// vt.MaxTime from it.
func (c *Calendar) Time(date time.Time) vt.Time {
	const lastStep = int64(vt.MaxTime / vt.Step)
	second := date.Unix()
	step := (second - c.Start) / c.meanStep()
	if step > lastStep+1 || step < -lastStep-1 {
		return vt.Steps(float64(step))
	}
	for c.startOf(step) > second {
		step--
	}
	for c.startOf(step+1) <= second {
		step++
	}
	from := c.startOf(step)
	share := (float64(second-from) + float64(date.Nanosecond())/1e9) / float64(c.startOf(step+1)-from)
	return min(max(vt.Time(step)*vt.Step+vt.Time(math.Round(share*float64(vt.Step))), -vt.MaxTime), vt.MaxTime)
}

// Date is the roundest date that has the time t. A tick can be many seconds long, and a
// midnight that fell between two ticks must not come back as the day before.
func (c *Calendar) Date(t vt.Time) time.Time {
	t = min(max(t, -vt.MaxTime), vt.MaxTime)
	step, ticks := int64(t/vt.Step), int64(t%vt.Step)
	if ticks < 0 {
		step--
		ticks += int64(vt.Step)
	}
	from := c.startOf(step)
	exact := time.Unix(from, 0).UTC()
	if ticks == 0 {
		return exact
	}
	tick := time.Duration(c.startOf(step+1)-from) * time.Second / time.Duration(vt.Step)
	exact = exact.Add(time.Duration(ticks) * tick)
	for _, grain := range []time.Duration{time.Hour, time.Minute, time.Second} {
		if round := exact.Round(grain); c.Time(round) == t {
			return round
		}
	}
	return exact
}

// Show is the date of a time as people read it: the day alone, if steps are whole days.
func (c *Calendar) Show(t vt.Time) string {
	if c.InDays() {
		return c.Date(t).Format(time.DateOnly)
	}
	return c.Date(t).Format(time.DateTime)
}

// Spelling says which dates Parse reads.
const Spelling = "a date such as 2024-03-01 or 2024-03-01 14:30"

var layouts = []string{time.DateOnly, "2006-01-02 15:04", time.DateTime, "2006-01-02 15:04Z07:00", "2006-01-02 15:04:05Z07:00"}

// Parse reads a date as a user types it, year first. One with no zone is in UTC.
func Parse(text string) (date time.Time, ok bool) {
	text = strings.Replace(strings.ToUpper(text), "T", " ", 1)
	for _, layout := range layouts {
		if date, err := time.ParseInLocation(layout, text, time.UTC); err == nil {
			return date.UTC(), date.Nanosecond() == 0
		}
	}
	return time.Time{}, false
}

// Format is the shortest text that Parse reads as the date.
func Format(date time.Time) string {
	if date.Unix()%day == 0 {
		return date.UTC().Format(time.DateOnly)
	}
	return date.UTC().Format(time.DateTime)
}
