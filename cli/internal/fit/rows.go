package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/kit/table"
)

const day = moment(24 * 60 * 60)

// rows is when the rows of a table were observed.
type rows struct {
	dated  bool
	sorted []row
}

// row has its place in the file, its own moment, and the period that its counts would cover.
type row struct {
	index        int
	at, from, to moment
}

// readRows takes a column of times or dates. By default a date starts its period, as a day's
// cases fall on that day, and a time ends it, as a row of a series shows what came before.
func readRows(clock table.Column, periods string) (*rows, error) {
	r := &rows{dated: clock.Name != "time" || clock.Dated()}
	moments, err := readMoments(clock, r.dated)
	if err != nil {
		return nil, err
	}
	for i, at := range moments {
		r.sorted = append(r.sorted, row{index: i, at: at})
	}
	slices.SortStableFunc(r.sorted, func(a, b row) int { return cmp.Compare(a.at, b.at) })
	for i := 1; i < len(r.sorted); i++ {
		if earlier, later := r.sorted[i-1], r.sorted[i]; earlier.at == later.at {
			return nil, fmt.Errorf("%s: %s is given already at %s; give each time one row", clock.Place(later.index), clock.Cells[later.index], clock.Place(earlier.index))
		}
	}
	r.setPeriods(periods == ending || periods == "" && !r.dated)
	return r, nil
}

func readMoments(clock table.Column, dated bool) (moments []moment, err error) {
	lacking := func(row int) error {
		return fmt.Errorf(`%s: this row has no %s; fill it in, or start the row with "# "`, clock.Place(row), clock.Name)
	}
	if dated {
		dates, err := clock.Dates()
		for i, date := range dates {
			if date.IsZero() {
				return nil, lacking(i)
			}
			moments = append(moments, moment(date.Unix()))
		}
		return moments, err
	}
	times, err := clock.Numbers()
	for i, steps := range times {
		switch {
		case math.IsNaN(steps):
			return nil, lacking(i)
		case math.Abs(steps) > vt.MaxTime.Steps():
			return nil, fmt.Errorf("%s: the time %s is beyond the limit of %s steps; give steps, or dates such as 2024-03-01", clock.Place(i), clock.Cells[i], vt.MaxTime)
		}
		moments = append(moments, moment(math.Round(steps*float64(vt.Step))))
	}
	return moments, err
}

// setPeriods lets each row's period reach to the next row, or to the one before if rows end their
// periods. Where that row is missing, the period has the usual length.
func (r *rows) setPeriods(ending bool) {
	edges := make([]moment, len(r.sorted))
	wholeDays := r.dated && !slices.ContainsFunc(r.sorted, func(r row) bool { return r.at%day != 0 })
	for i, row := range r.sorted {
		edges[i] = row.at
		if ending && wholeDays {
			edges[i] += day // a week that ends on a day includes it
		}
	}
	direction, usual := 1, r.usualGap()
	if ending {
		direction = -1
	}
	monthly := r.dated && usual >= 28*day && !slices.ContainsFunc(edges, func(edge moment) bool { return dateAt(edge).Day() != dateAt(edges[0]).Day() })
	for i, edge := range edges {
		other := edge + moment(direction)*usual
		if monthly {
			const meanMonth = 30.44 * float64(day)
			other = moment(dateAt(edge).AddDate(0, direction*int(math.Round(float64(usual)/meanMonth)), 0).Unix())
		}
		if next := i + direction; next >= 0 && next < len(edges) && 2*moment(direction)*(edges[next]-edge) < 3*usual {
			other = edges[next]
		}
		r.sorted[i].from, r.sorted[i].to = min(edge, other), max(edge, other)
	}
}

func dateAt(m moment) time.Time { return time.Unix(int64(m), 0).UTC() }

// usualGap is the commonest between two rows, and of several such the shortest. If all gaps
// are multiples of the shortest, that is the usual one however many rows are missing.
func (r *rows) usualGap() moment {
	var gaps []moment
	counts := map[moment]int{}
	for i := 1; i < len(r.sorted); i++ {
		gaps = append(gaps, r.sorted[i].at-r.sorted[i-1].at)
		counts[gaps[i-1]]++
	}
	switch slices.Sort(gaps); {
	case len(gaps) == 0 && r.dated:
		return day
	case len(gaps) == 0:
		return moment(vt.Step)
	case counts[gaps[0]] > 1 && !slices.ContainsFunc(gaps, func(gap moment) bool { return gap%gaps[0] != 0 }):
		return gaps[0]
	}
	return slices.MaxFunc(gaps, func(a, b moment) int { return cmp.Compare(counts[a], counts[b]) })
}
