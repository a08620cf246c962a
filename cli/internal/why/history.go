package why

import (
	"time"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
)

const (
	// A history starts with a sample this often. Whenever it has too many samples or rows,
	// it drops every second sample and takes them half as often.
	firstInterval         = 100 * time.Millisecond
	mostSamples, mostRows = 1000, 200_000
)

// Columns is those of a history's table.
var Columns = []model.Column{
	{Name: "seconds", Type: model.FloatCell}, {Name: "time", Type: model.TimeCell},
	{Name: "process", Type: model.IntCell}, {Name: "clp", Type: model.IntCell},
	{Name: "figure", Type: model.TextCell}, {Name: "value", Type: model.FloatCell},
}

// History samples the figures of a Gauged run over time.
type History struct {
	samples  []*run.Figures
	interval time.Duration
	due      time.Time
	// The timer knocks if no fence has come by itself.
	knock chan<- struct{}
	timer *time.Timer
}

// NewHistory is given the job's Knock.
func NewHistory(knock chan<- struct{}) *History {
	return &History{interval: firstInterval, knock: knock}
}

// Lead is the history's hook. It samples the first fence and the last, and those between that are due.
func (h *History) Lead(f *engine.Fence) error {
	if f.Stop == "" && time.Now().Before(h.due) {
		return nil
	}
	figures, err := f.Figures()
	if err != nil {
		return err
	}
	h.add(figures)
	h.Stop()
	h.due = time.Now().Add(h.interval)
	h.timer = time.AfterFunc(2*h.interval, func() {
		select {
		case h.knock <- struct{}{}:
		default:
		}
	})
	return nil
}

func (h *History) add(figures *run.Figures) {
	if len(h.samples) >= max(min(mostSamples, mostRows/len(Readings(figures))), 2) {
		kept := (len(h.samples) + 1) / 2
		for i := range kept {
			h.samples[i] = h.samples[2*i]
		}
		h.samples, h.interval = h.samples[:kept], 2*h.interval
	}
	h.samples = append(h.samples, figures)
}

// Stop ends the knocking.
func (h *History) Stop() {
	if h.timer != nil {
		h.timer.Stop()
	}
}

// Rows is those of the table.
func (h *History) Rows(yield func([]model.Cell, error) bool) {
	for _, f := range h.samples {
		for _, r := range Readings(f) {
			row := []model.Cell{{Float: f.Running.Seconds()}, {Int: int64(f.Time)}, {Int: int64(r.Process)}, {Int: int64(r.CLP)}, {Text: r.Name}, {Float: r.Value}}
			if !yield(row, nil) {
				return
			}
		}
	}
}
