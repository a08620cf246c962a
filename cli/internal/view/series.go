package view

import (
	"cmp"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// sample is a row of the run's series.
type sample struct {
	Time   float64
	Values []number
	// AfterGap says that rows before it were missed, since nobody watched. No line may join it to the last.
	AfterGap bool `json:",omitempty"`
}

// series has the rows that series.csv would. It is only appended to, so frames can share it.
type series struct {
	// every is the first period, or zero for a step.
	every   vt.Time
	samples []sample
	latest  vt.Time
}

// thinAfter is how many periods pass before the period grows tenfold, so that any run has some thousands of rows at most.
const thinAfter = 1000

// next is the first time of the series after now.
func (s *series) next(now vt.Time) vt.Time {
	period := cmp.Or(s.every, vt.Step)
	for now/period >= thinAfter {
		period *= 10
	}
	return min((now/period+1)*period, vt.MaxTime)
}

// lead adds a row if the fence is at a time of the series, or ends the run.
func (s *series) lead(f *engine.Fence) error {
	at := f.Time
	if f.Stop == run.StopIdle {
		at = min(s.next(at-1), f.Config().Until)
	}
	due := f.Stop != "" || at == 0 || s.next(at-1) == at
	if !due || len(s.samples) > 0 && at <= s.latest {
		return nil
	}
	values, err := f.Metrics()
	if err != nil {
		return err
	}
	row := sample{Time: at.Steps(), AfterGap: len(s.samples) > 0 && at > s.next(s.latest)}
	for _, value := range values {
		row.Values = append(row.Values, number(value))
	}
	s.samples, s.latest = append(s.samples, row), at
	return nil
}
