package calendar

import (
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/warptree/warptree/internal/vt"
)

func date(t *testing.T, text string) time.Time {
	t.Helper()
	d, ok := Parse(text)
	if !ok {
		t.Fatalf("%q is no date", text)
	}
	return d
}

func TestKnownDates(t *testing.T) {
	for _, c := range []struct {
		start, step string
		steps       float64
		want        string
	}{
		{"2020-02-28", "day", 2, "2020-03-01"},
		{"2020-03-01", "day", -1.5, "2020-02-28 12:00:00"},
		{"2020-03-01", "day", 1.0 / 3, "2020-03-01 08:00:00"},
		{"2020-03-29T00:30+01:00", "15 minutes", 10, "2020-03-29 02:00:00"},
		{"2020-01-31", "month", 1, "2020-02-29"},
		{"2020-01-31", "month", 2, "2020-03-31"},
		{"2021-02-01", "month", 0.5, "2021-02-15"},
		{"2020-02-29", "year", 1, "2021-02-28"},
		{"1348-06-24", "2 weeks", 26, "1349-06-23"},
		{"1800-01-01", "3 months", 4000, "2800-01-01"},
	} {
		cal, err := New(date(t, c.start), c.step)
		if err != nil {
			t.Fatal(err)
		}
		if got := Format(cal.Date(vt.Steps(c.steps))); got != c.want {
			t.Errorf("%v: got %s", c, got)
		}
		if got := cal.Time(date(t, c.want)); got != vt.Steps(c.steps) {
			t.Errorf("%v: got time %s", c, got)
		}
	}
}

func TestTimesAndMidnightsComeBack(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, step := range []string{"1 second", "90 seconds", "1 hour", "1 day", "1 week", "1 month", "5 months", "2 years"} {
		cal, err := New(date(t, "1969-01-31"), step)
		if err != nil || cal.Step() != step {
			t.Fatal(step, cal, err)
		}
		for range 2000 {
			at := vt.Time(r.Int64N(int64(2*vt.MaxTime))-int64(vt.MaxTime)) >> r.IntN(40)
			if back := cal.Time(cal.Date(at)); back != at {
				t.Fatalf("%s: %s came back as %s", step, at, back)
			}
			midnight := time.Unix(cal.Start+day*(r.Int64N(2000)-1000), 0)
			if back := cal.Date(cal.Time(midnight)); !back.Equal(midnight) {
				t.Fatalf("%s: %s came back as %s", step, midnight.UTC(), back)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, step := range []string{"", "0 days", "-1 day", "1.5 days", "3 years", "fortnight", "99999999999 days"} {
		if _, err := New(date(t, "2020-01-01"), step); err == nil {
			t.Errorf("the step %q is accepted", step)
		}
	}
	for _, text := range []string{"", "03/04/2020", "2021-02-29", "20200301", "12", "2020-03-01 10:00:00.5"} {
		if _, ok := Parse(text); ok {
			t.Errorf("%q is read as a date", text)
		}
	}
}

func TestTicks(t *testing.T) {
	for _, c := range [][3]string{
		{"2020-03-01", "2020-06-15", "2020-03 2020-04 2020-05 2020-06"},
		{"2020-03-01", "2020-03-20", "2020-03-02 2020-03-09 2020-03-16"},
		{"1795-03-01", "1990-01-01", "1800 1850 1900 1950"},
		{"2020-03-01 08:10", "2020-03-01 12:00", "2020-03-01\n09:00 2020-03-01\n10:00 2020-03-01\n11:00 2020-03-01\n12:00"},
	} {
		var labels []string
		for _, tick := range Ticks(date(t, c[0]).Unix(), date(t, c[1]).Unix(), 4) {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, " "); got != c[2] {
			t.Errorf("from %s to %s: got %q", c[0], c[1], got)
		}
	}
}
