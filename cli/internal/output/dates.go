package output

import (
	"math"
	"slices"
	"time"

	"github.com/warptree/warptree/internal/calendar"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// NoDate is the cell of a row that has no time, or no calendar. It is empty in files.
var NoDate = model.Cell{Int: math.MinInt64}

// DateColumn is the column that follows the time in the tables of a model with a calendar.
// It leaves its name to any of the table's other columns that has it.
func DateColumn(c *calendar.Calendar, others []model.Column) model.Column {
	column := model.Column{Name: "date", Type: model.DateCell}
	if c.InDays() {
		column.Type = model.DayCell
	}
	for slices.ContainsFunc(others, func(other model.Column) bool { return other.Name == column.Name }) {
		column.Name += "_"
	}
	return column
}

// WithDateColumn adds that to columns that start with the time. The calendar may be nil.
func WithDateColumn(c *calendar.Calendar, columns []model.Column) []model.Column {
	if c == nil {
		return columns
	}
	return slices.Concat(columns[:1], []model.Column{DateColumn(c, columns)}, columns[1:])
}

// DateOf is the cell of a time in such a column. The calendar may be nil.
func DateOf(c *calendar.Calendar, t vt.Time) model.Cell {
	if c == nil {
		return NoDate
	}
	return model.Cell{Int: c.Date(t).Unix()}
}

func isDate(t model.CellType) bool { return t == model.DateCell || t == model.DayCell }

// shownDate is a cell's date, without what its type of column leaves out.
func shownDate(t model.CellType, cell *model.Cell) time.Time {
	date := time.Unix(cell.Int, 0).UTC()
	if t == model.DayCell {
		return date.Truncate(24 * time.Hour)
	}
	return date
}

// appendDate spells all the dates of a column alike, since readers go by its first rows.
func appendDate(buf []byte, t model.CellType, cell *model.Cell) []byte {
	switch {
	case cell.Int == NoDate.Int:
		return buf
	case t == model.DayCell:
		return shownDate(t, cell).AppendFormat(buf, time.DateOnly)
	}
	return shownDate(t, cell).AppendFormat(buf, time.DateTime)
}

// showDates gives a table that has no rows yet, or has been dated before, the date of each row's time.
func (s *stream) showDates(c *calendar.Calendar) {
	s.calendar, s.columns = c, WithDateColumn(c, s.columns)
}

// withDate is valid until the next row.
func (s *stream) withDate(row []model.Cell) []model.Cell {
	if len(s.dated) == 0 || s.dated[0].Int != row[0].Int {
		s.dated = append(s.dated[:0], row[0], DateOf(s.calendar, vt.Time(row[0].Int)))
	}
	s.dated = append(s.dated[:2], row[1:]...)
	return s.dated
}
