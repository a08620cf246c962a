package output

import (
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// thinAfter is how many periods pass before the default period grows tenfold.
const thinAfter = 1000

// Hook samples the metrics. The row of a time shows the world before any instant
// of that time.
func (w *Writer) Hook() engine.Hook {
	return engine.Hook{Next: w.next, Lead: func(f *engine.Fence) error {
		if err := w.begin(); err != nil {
			return err
		}
		if due := f.Time == 0 || w.next(f.Time-1) == f.Time; due && f.Time > w.sampled {
			metrics, err := f.Metrics()
			if err != nil {
				return err
			}
			if err := w.sample(f.Time, metrics); err != nil {
				return w.blame(err)
			}
		}
		return w.flush()
	}}
}

// next is the first time of the series after now.
func (w *Writer) next(now vt.Time) vt.Time {
	period := w.Every
	if period == 0 {
		for period = vt.Step; now >= thinAfter*period; {
			period *= 10
		}
	}
	return min((now/period+1)*period, vt.MaxTime)
}

func (w *Writer) series() *stream { return w.streams[len(w.streams)-1] }

func (w *Writer) sample(t vt.Time, metrics []float64) error {
	w.sampled, w.row = t, append(w.row[:0], model.Cell{Int: int64(t)})
	for _, value := range metrics {
		w.row = append(w.row, model.Cell{Float: value})
	}
	return w.series().add(w.row)
}

// sampleEnd adds the final metrics. It follows the last mark, so a run that goes
// on from there drops the row.
func (w *Writer) sampleEnd(result *run.Result) error {
	end := result.Time
	if result.Stop == run.StopIdle {
		end = min(w.next(end), result.Config.Until)
	}
	if end <= w.sampled {
		return nil
	}
	return w.sample(end, result.Metrics)
}
