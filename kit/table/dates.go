package table

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"time"
)

// A dateOrder says how to read 03/04/2024. It is empty where nobody has said.
type dateOrder string

const dayFirst, monthFirst dateOrder = "day-first", "month-first"

var (
	compactDate = compile(`^(18|19|20|21)\d\d(0[1-9]|1[0-2])[0-3]\d(\d{4}|\d{6})?$`)
	// dateParts are a day after any weekday, a time of day and a zone. The C library puts the year last.
	dateParts = compile(`^(?:(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*\.?,? +)?([A-Z\d/., -]*?\d)` +
		`(?:(?:[T:_]|,? +(?:AT )?)(\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AP]M)?) ?(?:UTC|GMT|Z)?([-+]\d\d(?::?\d\d)?)?(?: UTC)?( \d{4})?)?(?: UTC)?$`)
	// dayParts are the numbers and the month's name in a day.
	dayParts  = compile(`\d+|[A-Z]+`)
	plainDays = strings.NewReplacer("1ST", "1", "2ND", "2", "3RD", "3", "TH", "", "SEPT ", "SEP ", "SEPT.", "SEP")
	// A day in numbers has one mark twice. With hyphens, a short year could as well be first.
	numericDay = compile(`^\d\d?(/\d\d?/(\d\d)?|\. ?\d\d?\. ?(\d\d)?|-\d\d?-\d\d)\d\d$`)

	isoLayouts   = []string{time.DateOnly, time.DateTime, time.RFC3339, "2006-01-02T15:04:05", "20060102T150405Z0700", "20060102T150405"}
	dayLayouts   = []string{"2006 1 2", "2 Jan 2006", "Jan 2 2006", "2 January 2006", "January 2 2006", "2 Jan 06", "2006 Jan 2", "Jan 2006", "January 2006"}
	clockLayouts = []string{"15:04:05", "15:04", "3:04:05PM", "3:04PM"}
	orderLayouts = map[dateOrder][]string{dayFirst: {"2 1 2006", "2 1 06"}, monthFirst: {"1 2 2006", "1 2 06"}}
)

// parseDate reads a date in any usual spelling. One with no zone is in UTC.
func parseDate(cell string, order dateOrder) (t time.Time, ok bool) {
	if len(cell) < len("1/2/24") || len(cell) > 64 || !strings.ContainsFunc(cell, isDigit) {
		return t, false
	}
	if compactDate.matches(cell) {
		return parseByAny(cell, []string{"20060102150405"[:len(cell)]}, "")
	}
	if t, ok = parseByAny(cell, isoLayouts, ""); ok {
		return t, true
	}
	parts := dateParts().FindStringSubmatch(strings.ToUpper(cell))
	if parts == nil || isNumber(cell) {
		return t, false
	}
	day, clock, zone := parts[1]+parts[4], strings.ReplaceAll(parts[2], " ", ""), strings.ReplaceAll(parts[3], ":", "")
	layouts := dayLayouts
	if numericDay.matches(day) {
		layouts = orderLayouts[order]
	} else if len(day) == len("2024-03") && day[4] == '-' {
		day += "-01"
	}
	words := dayParts().FindAllString(plainDays.Replace(day), -1)
	if t, ok = parseByAny(strings.Join(words, " "), layouts, ""); !ok || t.Year() < 1500 || t.Year() > 2500 {
		return time.Time{}, false // the likes of 1001-2-3 are ids
	}
	at, ok := parseByAny(cmp.Or(clock, "0:00")+zone, clockLayouts, "-0700"[:len(zone)])
	return time.Date(t.Year(), t.Month(), t.Day(), at.Hour(), at.Minute(), at.Second(), at.Nanosecond(), at.Location()), ok
}

func parseByAny(text string, layouts []string, zoneLayout string) (time.Time, bool) {
	for _, layout := range layouts {
		if t, err := time.ParseInLocation(layout+zoneLayout, text, time.UTC); err == nil {
			return t, true
		}
	}
	return time.Time{}, false
}

func isDate(cell string) bool { return dayFirst.fits(cell) || monthFirst.fits(cell) }

func (order dateOrder) fits(cell string) bool {
	_, ok := parseDate(cell, order)
	return ok
}

func isTime(cell string) bool { return isNumber(cell) || isDate(cell) }

// date reads a date in the order that the user chose, or else that the column shows.
func (c *column) date(cell string) (time.Time, error) {
	t, ok := parseDate(cell, c.order)
	if !ok && isDate(cell) {
		c.survey()
		t, ok = parseDate(cell, c.order)
	}
	if ok {
		return t, nil
	}
	byDay, dayFits := parseDate(cell, dayFirst)
	switch byMonth, monthFits := parseDate(cell, monthFirst); {
	case !dayFits && !monthFits:
		return t, fmt.Errorf("%s is not a date; write one such as 2024-03-01 or 2024-03-01 14:30:00", show(cell))
	case c.order != "":
		return t, fmt.Errorf("%s is not a %s date, as the others are, or as columns says; correct it", show(cell), c.order)
	case !dayFits || !monthFits || byDay.Equal(byMonth):
		return cmp.Or(byDay, byMonth), nil
	}
	return t, fmt.Errorf("%s could have the day or the month first, and no other date in its column tells; choose columns=dates=day-first or columns=dates=month-first, or write it as 2024-03-01", show(cell))
}

// time reads a number, an infinity, or a date as the seconds since the start of 1970.
// The likes of 20240301 are dates if the whole column is so.
func (c *column) time(cell string) (float64, error) {
	compact := len(cell) >= len("20240301") && c.cells != nil && compactDate.matches(cell)
	if compact {
		c.survey()
	}
	switch {
	case isNumber(cell) && (!compact || c.undated):
		return c.number(cell)
	case strings.EqualFold(strings.TrimSuffix(strings.TrimLeft(cell, "+-"), "inity"), "inf"):
		return math.Inf(-oneIf(cell[0] == '-')), nil
	}
	c.hasDates = true
	t, err := c.date(cell)
	if err != nil && !isDate(cell) {
		err = fmt.Errorf("%s is not a time; write a number or a date such as 2024-03-01 14:30:00, or leave times out with columns=time=none", show(cell))
	}
	return float64(t.Unix()) + float64(t.Nanosecond())/1e9, err
}

// isStamp reports whether a cell looks like a moment even without a heading: a date, or Unix time
// in seconds or milliseconds from 1990 to 2039.
func isStamp(cell string) bool {
	const earliest, latest = 631_152_000, 2_208_988_800
	t, _ := parseNumber(cell)
	return earliest <= t && t < latest || earliest <= t/1000 && t/1000 < latest || isDate(cell)
}

// hasStamps reports whether a column holds moments. Round numbers such as 1e9 are more likely amounts.
func hasStamps(rows []row, column int) bool {
	round := func(r row) bool {
		amount, err := parseNumber(r.cell(column))
		return err == nil && math.Mod(amount, 1e7) == 0
	}
	return all(rows, func(r row) bool { return isStamp(r.cell(column)) }) && !all(rows, round)
}
