package view

import (
	"math"
	"slices"
	"strconv"

	"github.com/warptree/warptree/cli/internal/view/picture"
	"github.com/warptree/warptree/cli/internal/why"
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
	Until float64
	// Date is that of the frame, if the model has a calendar.
	Date      string
	Processes int
	Names     []string
	Samples   []sample
	Paces     []pace

	// Hosts has the process of each ALP.
	Parents, Leaves, Hosts []int
	Traffic, Load          []uint64
	Why                    *why.Account
	WhyLines               []why.Line

	Params   []model.Param
	Subjects []string
	Controls controls
	World    *drawn
	Slow     bool
}

// controls is what can be done from the page.
type controls struct {
	Command, Caveat string
	Restarts        bool
}

// pace is the run's work up to a frame. Its counts are totals for the epoch, and its
// Seconds leave fences out.
type pace struct {
	Seconds                                    float64
	Activations, Undone, Rollbacks, Migrations uint64
}

// Rates cover so many frames.
const maxPaces = 8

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

// processesOf gives that of each of some workers, which are numbered host by host.
func processesOf(workers []int, hosts []run.Host) []int {
	processes := make([]int, len(workers))
	for i, worker := range workers {
		for ; processes[i] < len(hosts)-1 && worker >= hosts[processes[i]].Workers; processes[i]++ {
			worker -= hosts[processes[i]].Workers
		}
	}
	return processes
}

// look gathers a frame from every process, but for its picture.
func (v *View) look(f *engine.Fence) (frame, error) {
	values, err := f.Metrics()
	if err != nil {
		return frame{}, err
	}
	ledger, stats, err := f.Account()
	if err != nil {
		return frame{}, err
	}
	v.paces = append(v.paces[max(len(v.paces)+1-maxPaces, 0):], pace{
		Seconds: (stats.Running - stats.Fenced).Seconds(), Activations: ledger.Activations - v.inherited,
		Undone: stats.Count[run.Undone], Rollbacks: stats.Count[run.Rollbacks], Migrations: stats.Count[run.Migrations],
	})
	account, err := why.At(f)
	if err != nil {
		return frame{}, err
	}
	places, _ := f.Map()
	layout, config := places.Clone(), f.Config()
	p := &page{
		Seed: strconv.FormatUint(v.spec.Seed, 10), Sync: config.Sync, Processes: max(len(config.Hosts), 1),
		Parents: layout.Parents, Leaves: layout.Leaves, Hosts: processesOf(layout.ALPWorkers, config.Hosts), Traffic: stats.CLPTraffic, Load: stats.ALPWork,
		Why: account, WhyLines: slices.Concat(account.Conclusions(), account.Evidence()),
		Params: v.spec.Params, Subjects: picture.Subjects(v.spec), Controls: controls{v.Command, v.Caveat, v.Restart != nil},
	}
	if config.Until < vt.MaxTime {
		p.Until = config.Until.Steps()
	}
	if v.spec.Calendar != nil {
		p.Date = v.spec.Calendar.Show(f.Time)
	}
	for _, metric := range v.spec.Metrics {
		p.Names = append(p.Names, metric.Name)
	}
	p.Samples, p.Paces = v.series.samples, v.paces
	return frame{Model: v.spec.Name, Time: f.Time.Steps(), Metrics: named(v.spec, values), Page: p}, nil
}
