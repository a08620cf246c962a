package table

import (
	"iter"
	"slices"
	"strings"
)

// A column reads numbers and dates. Nearly all have one reading. For the likes of
// 1,234 and 03/04/2024, the rest of the column tells which is meant.
type column struct {
	cells iter.Seq[string] // nil for a value that stands alone
	// semicolons between values are the sign of a locale that groups digits with points.
	semicolons bool
	order      dateOrder // as the user chose it, or else as the survey found it
	hasDates   bool      // a time has been read from one

	// What the survey found: whether some cell has only the one reading.
	surveyed     bool
	point, comma bool
	undated      bool // some number is no date such as 20240301
}

// columnAt is a column of the rows that follow.
func (s scanner) columnAt(index int, order dateOrder) *column {
	return &column{semicolons: s.sep == ';', order: order, cells: func(yield func(string) bool) {
		for body, r := s, (row{}); body.nextData(&r); {
			if !yield(r.cell(index)) {
				return
			}
		}
	}}
}

// survey goes through the column when the first cell is in doubt.
func (c *column) survey() {
	if c.surveyed || c.cells == nil {
		return
	}
	c.surveyed = true
	for cell := range c.cells {
		point, comma := respell(cell, '.') != "", respell(cell, ',') != ""
		c.point = c.point || point && !comma
		c.comma = c.comma || comma && !point
		c.undated = c.undated || (point || comma) && !compactDate.matches(cell)
		// The first date that has one reading sets the order, and the rest must then keep it.
		if c.order == "" && !point && !comma && dayFirst.fits(cell) != monthFirst.fits(cell) {
			c.order = map[bool]dateOrder{true: dayFirst, false: monthFirst}[dayFirst.fits(cell)]
		}
	}
}

// missingMarks are how R, pandas, databases, Stata and statistical offices write an empty cell.
var missingMarks = strings.Fields("na n/a #n/a nan nat null none . .. ... … :")

func isMissing(cell string) bool {
	return !startsWithDigit(cell) && slices.Contains(missingMarks, strings.ToLower(cell))
}
