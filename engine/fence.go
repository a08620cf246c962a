package engine

import (
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/world"
	"github.com/warptree/warptree/tree"
)

// Fence is the whole run at rest, as a hook on rank 0 sees it during Lead. Every
// instant before Time has been committed, and no other has run.
type Fence struct {
	Time vt.Time
	// Stop says why the run ends here; it is empty if the run goes on.
	Stop string
	// First marks the fence at which the run starts.
	First bool

	d       *leader
	hook    int
	ledger  *run.Ledger
	stats   *run.Stats
	totals  *model.Totals
	metrics []float64
	figures *run.Figures
}

// Config is the run's, with its defaults filled in.
func (f *Fence) Config() run.Config { return f.d.Config }

// Map is the layout in force, and Epoch counts how often it has changed.
func (f *Fence) Map() (m *tree.Map, epoch int) { return f.d.layout, f.d.epoch }

// Account is what the run has done so far. The caller must not change it.
func (f *Fence) Account() (*run.Ledger, *run.Stats, error) {
	if f.ledger != nil {
		return f.ledger, f.stats, nil
	}
	answers, err := f.d.ask(&order{Verb: account})
	if err != nil {
		return nil, nil, err
	}
	if f.d.standingBy != nil {
		answers = append(answers, f.d.standingBy...)
	} else if isGathered(f.d.layout.Layout) {
		f.d.standingBy = answers[1:]
	}
	ledger, stats := run.NewLedger(f.d.Spec), new(run.Stats)
	ledger.Merge(&f.d.header.Ledger)
	stats.Merge(&f.d.own)
	for _, a := range answers {
		ledger.Merge(a.Ledger)
		stats.Merge(a.Stats)
	}
	ledger.Tainted = ledger.Tainted || f.d.Config.Relaxed() || stats.Count[run.Evicted] > 0
	f.ledger, f.stats = &ledger, stats
	return f.ledger, f.stats, nil
}

// Metrics is the model's, in their order.
func (f *Fence) Metrics() ([]float64, error) {
	if f.metrics != nil {
		return f.metrics, nil
	}
	totals, err := f.total()
	if err != nil {
		return nil, err
	}
	f.metrics = make([]float64, len(f.d.Spec.Metrics))
	for i, metric := range f.d.Spec.Metrics {
		f.metrics[i] = metric.Value(totals)
	}
	return f.metrics, nil
}

// total takes the census that measures read, once.
func (f *Fence) total() (*model.Totals, error) {
	if f.totals != nil {
		return f.totals, nil
	}
	ledger, _, err := f.Account()
	if err != nil {
		return nil, err
	}
	if f.d.baseline == nil {
		f.d.baseline = world.Baseline(f.d.Spec)
	}
	parts := []*world.Census{f.d.baseline}
	if len(f.d.Spec.Folds) > 0 {
		answers, err := f.d.ask(&order{Verb: census})
		if err != nil {
			return nil, err
		}
		for _, a := range answers {
			parts = append(parts, a.Censuses...)
		}
	}
	f.totals = world.Total(f.d.Spec, parts, ledger.Tallies)
	f.totals.Time, f.totals.Horizon = f.clock(), f.horizon()
	f.totals.World = world.NewWhole(f.d.Spec, f.excerpts)
	return f.totals, nil
}

// excerpts fetches a topic for a survey. A failure unwinds the model's own code, up to the leader's guard.
func (f *Fence) excerpts(topic world.Topic) (all [][]byte) {
	answers, err := f.d.ask(&order{Verb: excerpt, Topic: topic})
	if err != nil {
		panic(relayed{err})
	}
	for _, a := range answers {
		all = append(all, slices.Concat(a.Excerpts...)...)
	}
	return all
}

// clock is the time that measures see, once the account has been taken.
func (f *Fence) clock() vt.Time {
	if f.Stop == run.StopIdle {
		return f.ledger.Last.Time()
	}
	return f.Time
}

// Header is what a checkpoint needs besides the world.
func (f *Fence) Header() (run.Header, error) {
	ledger, _, err := f.Account()
	if err != nil {
		return run.Header{}, err
	}
	return run.Header{Time: f.Time, StopAt: f.d.header.StopAt, Ledger: *ledger}, nil
}

// Ask calls this hook's Serve on every process, and returns the replies by rank.
func (f *Fence) Ask(request []byte) ([][]byte, error) {
	header, err := f.Header()
	if err != nil {
		return nil, err
	}
	answers, err := f.d.ask(&order{Verb: serve, Hook: f.hook, Request: request, Header: header})
	if err != nil {
		return nil, err
	}
	replies := make([][]byte, len(answers))
	for rank, a := range answers {
		replies[rank] = a.Reply
	}
	return replies, nil
}

func (f *Fence) result() (*run.Result, error) {
	metrics, err := f.Metrics()
	if err != nil {
		return nil, err
	}
	answers, err := f.d.ask(&order{Verb: digest})
	if err != nil {
		return nil, err
	}
	hash := f.ledger.Rows
	var children []vt.ID
	for _, a := range answers {
		hash.Merge(a.Hash)
		children = append(children, a.Children...)
	}
	slices.Sort(children)
	for i := 1; i < len(children); i++ {
		if children[i] == children[i-1] {
			return nil, f.d.Spec.Collision(children[i], f.Time.Start())
		}
	}
	r := &run.Result{
		Config: f.d.Config, Stop: f.Stop, Time: f.Time, Digest: world.Digest(hash, f.ledger.Tallies),
		Reproducible: !f.ledger.Tainted, Metrics: metrics, Ledger: *f.ledger, Stats: *f.stats,
	}
	if f.Stop == run.StopIdle {
		r.Time = f.ledger.Last.Time()
	}
	r.Config.ALPs = len(f.d.layout.Leaves)
	r.Config.CLPs = len(f.d.layout.Parents)
	if f.d.Gauged {
		if err := f.handInGauges(r); err != nil {
			return nil, err
		}
	}
	return r, nil
}
