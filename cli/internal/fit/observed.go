package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/warptree/warptree/cli/internal/sweep"
	"github.com/warptree/warptree/internal/calendar"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/kit/table"
)

// maxRows is the length of the longest observed table. Each row pauses every run.
const maxRows = 100_000

// A moment counts seconds since 1970 in a table of dates, and otherwise ticks. Which time a
// date is can depend on the run, since the start of a calendar may be a parameter.
type moment int64

// Observed is the table that is to be fitted. Its JSON is part of the journal's fingerprint.
type Observed struct {
	Dated bool
	// Calendar is for the runs of a model that has none.
	Calendar *calendar.Calendar
	Columns  []*column
	// Notes says how the table was read.
	Notes []string `json:"-"`
}

// column is the observations of one metric.
type column struct {
	Metric string
	// Counts is empty until it is known how to read the values.
	Counts string
	// Levels reads them as the metric itself, and Rises as its growth in each period.
	Levels, Rises []datum
}

// datum is a value of a row. As a level it is the metric at To, and as a rise that less the metric at From.
type datum struct {
	Value         float64
	Row, From, To moment
}

func (c *column) data() []datum {
	if c.Counts == period {
		return c.Rises
	}
	return c.Levels
}

// Window is the times that a run of a model covers.
type Window struct {
	Spec       *model.Spec
	Start, End vt.Time
}

// ReadObserved reads the table, and keeps what lies in any of the windows.
func (s *Settings) ReadObserved(windows []Window) (*Observed, error) {
	var metrics []string
	for _, w := range windows {
		for _, m := range w.Spec.Metrics {
			if !slices.Contains(metrics, m.Name) {
				metrics = append(metrics, m.Name)
			}
		}
	}
	columns, err := table.ReadColumns(s.path, table.Options{Columns: s.columns}, append([]string{"time", "date"}, metrics...), maxRows)
	if err != nil {
		return nil, s.entries["observed"].Errorf("%w", err)
	}
	clock, columns, err := s.sortColumns(columns, metrics)
	if err != nil {
		return nil, err
	}
	rows, err := readRows(clock, s.periods)
	if err != nil {
		return nil, err
	}
	o := &Observed{Dated: rows.dated}
	for _, c := range columns {
		if err := s.addColumn(o, c, rows); err != nil {
			return nil, err
		}
	}
	if len(o.Columns) == 0 {
		return nil, fmt.Errorf("%s has no values to fit; name a column like one of the metrics %s", s.path, strings.Join(metrics, ", "))
	}
	if err := s.setCalendar(o, rows, windows[0].Spec); err != nil {
		return nil, err
	}
	return o, o.trim(s.path, windows)
}

// sortColumns finds the column of times or dates, and those of metrics. Any other is refused,
// unless the scenario chooses columns: it is more likely misspelt than of no interest.
func (s *Settings) sortColumns(all []table.Column, metrics []string) (clock table.Column, measured []table.Column, err error) {
	at := -1
	for _, isClock := range []func(table.Column) bool{
		func(c table.Column) bool { return c.Chosen && (c.Name == "time" || c.Name == "date") },
		func(c table.Column) bool { return c.Name == "time" },
		func(c table.Column) bool { return c.Name == "date" },
		func(c table.Column) bool { return !slices.Contains(metrics, c.Name) && c.Dated() },
	} {
		if at < 0 {
			at = slices.IndexFunc(all, isClock)
		}
	}
	if at < 0 {
		return clock, nil, fmt.Errorf(`%s has no column time, and none of dates; add one, or choose it with columns = "time=HEADING" under [calibrate]`, s.path)
	}
	chooses := slices.ContainsFunc(all, func(c table.Column) bool { return c.Chosen && slices.Contains(metrics, c.Name) })
	for i, c := range all {
		switch {
		case i == at:
		case (c.Name == "time" || c.Name == "date") && !slices.Contains(metrics, c.Name):
		case slices.Contains(metrics, c.Name):
			measured = append(measured, c)
		case !chooses:
			return clock, nil, fmt.Errorf(`%s: the column %q is unknown, as the model's metrics are %s; under [calibrate], give it a metric with columns = "METRIC=%[2]s", or leave it out with columns = "%[2]s=none"`,
				c.Place(-1), c.Name, cmp.Or(strings.Join(metrics, ", "), "none"))
		}
	}
	for metric := range s.counts {
		if metric != "" && !slices.ContainsFunc(measured, func(c table.Column) bool { return c.Name == metric }) {
			return clock, nil, s.entries["counts."+strings.ToLower(metric)].Errorf("the table has no column for such a metric")
		}
	}
	return all[at], measured, nil
}

func (s *Settings) addColumn(o *Observed, from table.Column, rows *rows) error {
	values, err := from.Numbers()
	if err != nil {
		return err
	}
	c := &column{Metric: from.Name, Counts: cmp.Or(s.counts[from.Name], s.counts[""])}
	for _, r := range rows.sorted {
		value := values[r.index]
		if value < 0 && losses[s.Loss].ofCounts {
			return fmt.Errorf("%s: %s is negative, which the loss %s does not allow; leave the cell empty, or choose another loss", from.Place(r.index), from.Name, s.Loss)
		}
		if !math.IsNaN(value) {
			c.Levels = append(c.Levels, datum{value, r.at, r.at, r.at})
			c.Rises = append(c.Rises, datum{value, r.at, r.from, r.to})
		}
	}
	if len(c.Levels) > 0 {
		o.Columns = append(o.Columns, c)
	}
	return nil
}

// setCalendar gives dates a meaning for a model that has no calendar. By default a step is a
// day, and time 0 is where the table begins.
func (s *Settings) setCalendar(o *Observed, rows *rows, spec *model.Spec) (err error) {
	given := cmp.Or(s.entries["start"], s.entries["step"])
	switch {
	case spec.Calendar != nil && given != nil:
		return given.Errorf("model %s has a calendar of its own; remove this line", spec.Name)
	case spec.Calendar != nil, !o.Dated && given == nil:
		return nil
	case !o.Dated && s.start.IsZero():
		return given.Errorf("the table has no dates, so a step needs a start")
	}
	start := s.start
	if start.IsZero() {
		start = time.Unix(int64(rows.sorted[0].from), 0)
	}
	if o.Calendar, err = calendar.New(start, cmp.Or(s.step, "day")); err != nil {
		return fmt.Errorf("%s: %w", s.path, err)
	}
	if s.start.IsZero() {
		o.Notes = append(o.Notes, fmt.Sprintf("time 0 is taken to be %s, and a step to be %s; start and step under [calibrate] say otherwise", calendar.Format(start), o.Calendar.Step()))
	}
	return nil
}

// timeOf is the time of a moment in a run that has this calendar, or nil.
func (o *Observed) timeOf(m moment, own *calendar.Calendar) vt.Time {
	if c := cmp.Or(own, o.Calendar); o.Dated && c != nil {
		return c.Time(time.Unix(int64(m), 0))
	}
	return vt.Time(m)
}

func (o *Observed) show(m moment) string {
	if o.Dated {
		return calendar.Format(time.Unix(int64(m), 0))
	}
	return "time " + vt.Time(m).String()
}

// trim drops what no run can reach.
func (o *Observed) trim(path string, windows []Window) error {
	outside := func(d datum) bool {
		early := !slices.ContainsFunc(windows, func(w Window) bool { return o.timeOf(d.From, w.Spec.Calendar) >= w.Start })
		late := !slices.ContainsFunc(windows, func(w Window) bool { return o.timeOf(d.To, w.Spec.Calendar) <= w.End })
		return early || late
	}
	afterStart := func(d datum) bool {
		return slices.ContainsFunc(windows, func(w Window) bool { return o.timeOf(d.To, w.Spec.Calendar) > w.Start })
	}
	first, last := moment(math.MaxInt64), moment(math.MinInt64)
	dropped, overlaps := 0, false
	for _, c := range o.Columns {
		first, last = min(first, c.Levels[0].Row), max(last, c.Levels[len(c.Levels)-1].Row)
		dropped += len(c.data())
		c.Levels, c.Rises = slices.DeleteFunc(c.Levels, outside), slices.DeleteFunc(c.Rises, outside)
		dropped -= len(c.data())
		overlaps = overlaps || slices.ContainsFunc(c.data(), afterStart)
	}
	o.Columns = slices.DeleteFunc(o.Columns, func(c *column) bool { return len(c.data()) == 0 })
	if dropped == 0 {
		return nil
	}
	covered := o.describe(windows[0])
	if !overlaps {
		return fmt.Errorf("%s and the runs have no overlap in time: the table goes from %s to %s, and a run %s; change until, or the date of time 0", path, o.show(first), o.show(last), covered)
	}
	o.Notes = append(o.Notes, fmt.Sprintf("%d of the observed values are left out, as a run goes %s", dropped, covered))
	return nil
}

func (o *Observed) describe(w Window) string {
	show := func(t vt.Time) string { return "time " + t.String() }
	if c := cmp.Or(w.Spec.Calendar, o.Calendar); o.Dated {
		show = c.Show
	}
	if w.End == vt.MaxTime {
		return "from " + show(w.Start) + " on"
	}
	return "from " + show(w.Start) + " to " + show(w.End)
}

// Times is those at which a run of a model must be looked at, in ascending order.
func (o *Observed) Times(spec *model.Spec) (times []vt.Time) {
	for _, c := range o.Columns {
		for _, d := range slices.Concat(c.Levels, c.Rises) {
			times = append(times, o.timeOf(d.From, spec.Calendar), o.timeOf(d.To, spec.Calendar))
		}
	}
	slices.Sort(times)
	return slices.Compact(times)
}

// course is what a run showed at the times at which it was looked at.
type course struct {
	*sweep.Outcome
	times []vt.Time
	// rows has the metrics at each.
	rows [][]float64
}

// at holds a run's first values before its start, and its last after its end.
func (c *course) at(metric int, t vt.Time) float64 {
	i, _ := slices.BinarySearch(c.times, t)
	if i == len(c.times) {
		return c.Metrics[metric].Number()
	}
	return c.rows[i][metric]
}

// simulated is what a run gives for each value of a column. It is NaN if the run lacks the metric.
func (o *Observed) simulated(c *column, run *course) []float64 {
	values := slices.Repeat([]float64{math.NaN()}, len(c.data()))
	metric := slices.IndexFunc(run.Metrics, func(m sweep.Metric) bool { return m.Name == c.Metric })
	if metric < 0 {
		return values
	}
	for i, d := range c.data() {
		values[i] = run.at(metric, o.timeOf(d.To, run.Calendar))
		if c.Counts == period {
			values[i] -= run.at(metric, o.timeOf(d.From, run.Calendar))
		}
	}
	return values
}
