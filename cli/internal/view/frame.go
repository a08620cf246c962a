package view

import (
	"math"
	"strconv"

	"github.com/warptree/warptree/cli/internal/view/picture"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// frame is the run at one fence. Its keys are kept for good.
type frame struct {
	Model   string            `json:"model"`
	State   string            `json:"state"`
	Time    float64           `json:"time"`
	Metrics map[string]number `json:"metrics"`
	Digest  string            `json:"digest,omitempty"`
	Stays   bool              `json:"stays,omitempty"`
	Error   string            `json:"error,omitempty"`
	Page    *page             `json:"page,omitempty"`
}

// page is what the page shows. It is served by the same binary, so it may change.
type page struct {
	Seed, Sync string
	// Until is zero if the run has no set end.
	Until     float64
	Processes int
	Names     []string
	Samples   []sample

	Parents, Leaves, Workers []int
	Traffic, Load            []uint64

	Params   []model.Param
	Subjects []string
	Controls controls
	World    *drawn
}

// controls is what can be done from the page.
type controls struct {
	Command, Caveat string
	Restarts        bool
}

// sample is a point of the series. Its counts are totals for the epoch, and its
// Seconds leave fences out.
type sample struct {
	Time, Seconds                              float64
	Activations, Undone, Rollbacks, Migrations uint64
	Values                                     []number
}

// number is null in JSON unless it is finite.
type number float64

func (n number) MarshalJSON() ([]byte, error) {
	if x := float64(n); !math.IsNaN(x) && !math.IsInf(x, 0) {
		return strconv.AppendFloat(nil, x, 'g', -1, 64), nil
	}
	return []byte("null"), nil
}

func named(spec *model.Spec, values []float64) map[string]number {
	metrics := make(map[string]number, len(values))
	for i, value := range values {
		metrics[spec.Metrics[i].Name] = number(value)
	}
	return metrics
}

const maxSamples = 400

// history keeps the latest sample and an even choice of the earlier ones.
type history struct {
	kept []sample
	// Of the samples seen, one in 1<<thinned is kept.
	seen, thinned int
	passing       bool
}

func (h *history) add(s sample) {
	if h.passing {
		h.kept = h.kept[:len(h.kept)-1]
	}
	if len(h.kept) == maxSamples {
		for i := range maxSamples / 2 {
			h.kept[i] = h.kept[2*i]
		}
		h.kept = h.kept[:maxSamples/2]
		h.thinned++
	}
	h.kept, h.passing = append(h.kept, s), h.seen%(1<<h.thinned) != 0
	h.seen++
}

// sample adds a point to the series, and returns the metrics. A short run is over within a
// frame or two, so a view that stays has fences of its own for this.
func (v *View) sample(f *engine.Fence) ([]float64, error) {
	ledger, stats, err := f.Account()
	if err != nil {
		return nil, err
	}
	values, err := f.Metrics()
	if err != nil {
		return nil, err
	}
	s := sample{
		Time: f.Time.Steps(), Seconds: (stats.Running - stats.Fenced).Seconds(), Activations: ledger.Activations - v.inherited,
		Undone: stats.Count[run.Undone], Rollbacks: stats.Count[run.Rollbacks], Migrations: stats.Count[run.Migrations],
	}
	for _, value := range values {
		s.Values = append(s.Values, number(value))
	}
	v.samples.add(s)
	// The period is a step at first, and grows so that a long run has few such fences.
	const growth = 50
	v.sampleAt = (f.Time + max(vt.Step, f.Time/growth)) / vt.Step * vt.Step
	return values, nil
}

// look gathers a frame from every process, but for its picture.
func (v *View) look(f *engine.Fence) (frame, error) {
	values, err := v.sample(f)
	if err != nil {
		return frame{}, err
	}
	_, stats, err := f.Account()
	if err != nil {
		return frame{}, err
	}
	places, _ := f.Map()
	layout, config := places.Clone(), f.Config()
	p := &page{
		Seed: strconv.FormatUint(v.spec.Seed, 10), Sync: config.Sync, Processes: max(len(config.Hosts), 1),
		Parents: layout.Parents, Leaves: layout.Leaves, Workers: layout.ALPWorkers, Traffic: stats.CLPTraffic, Load: stats.ALPWork,
		Params: v.spec.Params, Subjects: picture.Subjects(v.spec), Controls: controls{v.Command, v.Caveat, v.Restart != nil},
	}
	if config.Until < vt.MaxTime {
		p.Until = config.Until.Steps()
	}
	for _, metric := range v.spec.Metrics {
		p.Names = append(p.Names, metric.Name)
	}
	p.Samples = append(p.Samples, v.samples.kept...)
	return frame{Model: v.spec.Name, Time: f.Time.Steps(), Metrics: named(v.spec, values), Page: p}, nil
}
