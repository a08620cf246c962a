package output

import (
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// thinAfter is how many periods pass before the default period grows tenfold.
const thinAfter = 1000

// Series samples a run's metrics. The row of a time shows the world before any instant
// of that time.
type Series struct {
	every vt.Time
	add   func(row []model.Cell) error
	// sampled is the time of the latest row, or -1.
	sampled vt.Time
	row     []model.Cell
}

// NewSeries hands each row to add: the time, then the metrics. Every is the period;
// zero is a step, thinned as time goes on.
func NewSeries(every vt.Time, add func(row []model.Cell) error) *Series {
	return &Series{every: every, add: add, sampled: -1}
}

// Next is the first time of the series after now.
func (s *Series) Next(now vt.Time) vt.Time {
	period := s.every
	if period == 0 {
		for period = vt.Step; now >= thinAfter*period; {
			period *= 10
		}
	}
	return min((now/period+1)*period, vt.MaxTime)
}

// Lead adds a row if the fence is at a time of the series.
func (s *Series) Lead(f *engine.Fence) error {
	if due := f.Time == 0 || s.Next(f.Time-1) == f.Time; !due || f.Time <= s.sampled {
		return nil
	}
	metrics, err := f.Metrics()
	if err != nil {
		return err
	}
	return s.sample(f.Time, metrics)
}

// End adds the final metrics. It follows the last mark, so a run that goes on from
// there drops the row.
func (s *Series) End(result *run.Result) error {
	end := s.end(result)
	if end <= s.sampled {
		return nil
	}
	return s.sample(end, result.Metrics)
}

// end is the time of the last row.
func (s *Series) end(result *run.Result) vt.Time {
	if result.Stop == run.StopIdle {
		return min(s.Next(result.Time), result.Config.Until)
	}
	return result.Time
}

func (s *Series) sample(t vt.Time, metrics []float64) error {
	s.sampled = t
	s.row = append(s.row[:0], model.Cell{Int: int64(t)})
	for _, value := range metrics {
		s.row = append(s.row, model.Cell{Float: value})
	}
	return s.add(s.row)
}
