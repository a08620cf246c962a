package table

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// dateLayouts are those of ISO 8601, once a T stands between the date and the
// time. Dates that start with the day or the month could be read in two ways.
var dateLayouts = []string{
	"2006-01-02T15:04:05", time.RFC3339, time.DateOnly, "2006-01-02T15:04",
	"2006-01-02T15:04Z07:00", "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05Z07",
}

// parseDate returns the seconds since the start of 1970. A date with no zone is in UTC.
func parseDate(cell string) (seconds float64, ok bool) {
	if len(cell) < len(time.DateOnly) || cell[4] != '-' && cell[4] != '/' {
		return 0, false
	}
	cell = strings.TrimSuffix(strings.ReplaceAll(cell, "/", "-"), " UTC")
	cell = strings.Replace(cell, " ", "T", 1)
	for _, layout := range dateLayouts {
		if t, err := time.Parse(layout, cell); err == nil {
			return float64(t.Unix()) + float64(t.Nanosecond())/1e9, true
		}
	}
	return 0, false
}

func isTime(cell string) bool {
	_, date := parseDate(cell)
	return date || isNumber(cell)
}

// parseTime reads a date, or else a number with the given function.
func parseTime(cell string, number func(string) (float64, error)) (float64, error) {
	if seconds, ok := parseDate(cell); ok {
		return seconds, nil
	}
	t, err := number(cell)
	if err != nil && !isNumber(cell) {
		return 0, fmt.Errorf("%s is not a time; write a number or a date such as 2024-03-01 14:30:00, or leave times out with columns=time=none", show(cell))
	}
	return t, err
}

// isStamp reports whether a cell looks like a moment even without a heading:
// a date, or Unix time in seconds or milliseconds from 1990 to 2039.
func isStamp(cell string) bool {
	if _, ok := parseDate(cell); ok {
		return true
	}
	const earliest, latest = 631_152_000, 2_208_988_800
	t, err := strconv.ParseFloat(spell(cell, '.'), 64)
	if err != nil {
		t, _ = strconv.ParseFloat(spell(cell, ','), 64)
	}
	return earliest <= t && t < latest || earliest <= t/1000 && t/1000 < latest
}

// hasStamps reports whether a column holds moments. Round numbers such as 1e9
// are more likely amounts.
func hasStamps(rows []row, column int) bool {
	round := func(r row) bool {
		amount, err := parseNumber(r.cell(column))
		return err == nil && math.Mod(amount, 1e7) == 0
	}
	return all(rows, func(r row) bool { return isStamp(r.cell(column)) }) && !all(rows, round)
}
