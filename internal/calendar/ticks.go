package calendar

import "time"

// Tick is a labelled date on the axis of a plot.
type Tick struct {
	// Second counts from 1970.
	Second int64
	Label  string
}

// Ticks labels round dates between two seconds since 1970: at most so many, and at least one.
func Ticks(from, to int64, most int) []Tick {
	const monday = 4 * day
	var spacings []Calendar
	for _, seconds := range []int64{1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 3 * 3600, 6 * 3600, 12 * 3600, day, 2 * day, 4 * day, 7 * day, 14 * day} {
		spacings = append(spacings, Calendar{Start: monday, Seconds: seconds})
	}
	millennium := time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC).Unix()
	for _, months := range []int64{1, 2, 3, 6} {
		spacings = append(spacings, Calendar{Start: millennium, Months: months})
	}
	for years := int64(1); years < 1e10; years *= 10 {
		for _, times := range []int64{1, 2, 5} {
			spacings = append(spacings, Calendar{Start: millennium, Months: 12 * times * years})
		}
	}
	for _, spacing := range spacings {
		if (to-from)/spacing.meanStep() > int64(most) {
			continue
		}
		if ticks := spacing.stepsBetween(from, to); len(ticks) > 0 && len(ticks) <= most {
			return ticks
		}
	}
	return []Tick{{from, Format(time.Unix(from, 0))}}
}

// stepsBetween labels the starts of steps, with no more digits than tell them apart.
func (c *Calendar) stepsBetween(from, to int64) (ticks []Tick) {
	var layout string
	switch {
	case c.Months >= 12:
		layout = "2006"
	case c.Months > 0:
		layout = "2006-01"
	case c.Seconds >= day:
		layout = time.DateOnly
	case c.Seconds >= 60:
		layout = "2006-01-02\n15:04"
	default:
		layout = "2006-01-02\n15:04:05"
	}
	for step := (from-c.Start)/c.meanStep() - 1; c.startOf(step) <= to; step++ {
		if second := c.startOf(step); second >= from {
			ticks = append(ticks, Tick{second, time.Unix(second, 0).UTC().Format(layout)})
		}
	}
	return ticks
}
