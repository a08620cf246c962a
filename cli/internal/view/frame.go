package view

import (
	"math"
	"strconv"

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
	Page    *picture          `json:"page,omitempty"`
}

// picture is what the page draws. It is served by the same binary, so it may change.
type picture struct {
	Seed, Sync string
	// Until is zero if the run has no set end.
	Until     float64
	Processes int
	Kinds     []population
	Space     *sketch
	Names     []string
	Samples   []sample

	Parents, Leaves, Workers []int
	Traffic, Load            []uint64
}

type population struct {
	Name  string
	Count uint64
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

// look gathers a frame from every process.
func (v *View) look(f *engine.Fence) (frame, error) {
	ledger, stats, err := f.Account()
	if err != nil {
		return frame{}, err
	}
	values, err := f.Metrics()
	if err != nil {
		return frame{}, err
	}
	replies, err := f.Ask([]byte{askSketch})
	if err != nil {
		return frame{}, err
	}
	whole, err := mergeSketches(v.spec, replies)
	if err != nil {
		return frame{}, err
	}

	places, _ := f.Map()
	layout, config := places.Clone(), f.Config()
	p := &picture{
		Seed: strconv.FormatUint(v.spec.Seed, 10), Sync: config.Sync, Processes: len(replies),
		Parents: layout.Parents, Leaves: layout.Leaves, Workers: layout.ALPWorkers, Traffic: stats.CLPTraffic, Load: stats.ALPWork,
	}
	if config.Until < vt.MaxTime {
		p.Until = config.Until.Steps()
	}
	if whole.Columns > 0 {
		p.Space = whole
	}
	for i, kind := range v.spec.Kinds {
		p.Kinds = append(p.Kinds, population{kind.Name, whole.Counts[i]})
	}
	s := sample{
		Time: f.Time.Steps(), Seconds: (stats.Running - stats.Fenced).Seconds(), Activations: ledger.Activations - v.inherited,
		Undone: stats.Count[run.Undone], Rollbacks: stats.Count[run.Rollbacks], Migrations: stats.Count[run.Migrations],
	}
	for i, value := range values {
		p.Names, s.Values = append(p.Names, v.spec.Metrics[i].Name), append(s.Values, number(value))
	}
	v.samples.add(s)
	p.Samples = append(p.Samples, v.samples.kept...)
	return frame{Model: v.spec.Name, Time: s.Time, Metrics: named(v.spec, values), Page: p}, nil
}
