package testbench

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/shell"
	"github.com/warptree/warptree/testbench/internal/calibrate"
	"github.com/warptree/warptree/testbench/internal/trial"
)

var studies = []*study{
	&queriesStudy, &mailboxStudy, &partitionStudy, &syncStudy, &migrationStudy, &scalingStudy, &speedStudy,
	&accuracyStudy, &projectionStudy, &papersStudy,
}

type study struct {
	name, summary string
	// metrics are those of its models that its table keeps.
	metrics []string
	// variant is a parameter that may change the digest, but none of the metrics.
	variant string
	design  func(p *plan)
	// designFor takes its place for a subject. It is nil if the study has no sense for any model but its own.
	designFor func(p *plan)
}

// settings is all that a plan depends on.
type settings struct {
	Quick          bool
	Repeats, Steps int
	Scale          float64
	Seed           uint64
	Layout         trial.Layout
	// Cores is how many this machine offers, or each host of a modelled one.
	Cores int
	// Subject is nil in a study of the bundled models. Points, if any, picks among those of the plan.
	Subject *subject `json:",omitempty"`
	Points  []string `json:",omitempty"`
}

// pick chooses between the quick study's value and the full one's.
func pick[T any](s *settings, quick, full T) T {
	if s.Quick {
		return quick
	}
	return full
}

// revised chooses between the value that folders up to version 2 have, and the present one.
func revised[T any](p *plan, earlier, present T) T {
	if p.format < 3 {
		return earlier
	}
	return present
}

// plan is a study at certain settings.
type plan struct {
	*settings
	// format is the version of the study's files. Earlier ones have fewer points.
	format  int
	points  []point
	figures []figure
	method  []string
}

// place names a point: its sweep of one factor, its series, and the factor's value.
type place struct{ sweep, series, x string }

func (p place) String() string { return p.sweep + ": " + p.series + " at " + p.x }

type point struct {
	place
	trial trial.Trial
	// gauges give the prices of a predicted point.
	gauges []gauge
}

// gauge is an experiment that is timed on the real machine, and its share in a point's prices.
type gauge struct {
	trial.Trial
	share float64
	// baseline, if set, is a run on one worker that is timed along with it, and gives the prices in its place.
	baseline *trial.Trial
}

// gaugedBy takes a point's prices from one experiment.
func gaugedBy(t trial.Trial) gauge { return gauge{Trial: calibrate.Gauge(t), share: 1} }

// measure is what a figure shows of a sample; NaN is nothing.
type measure func(s trial.Sample) float64

// figure is how to draw a sweep.
type figure struct {
	name, sweep, title string
	x, y               string
	logX, logY         bool
	value              measure
	// only, if set, draws one series alone. With it, curves gives several measures in
	// place of value.
	only   string
	curves []curve
	// against, if set, names the point whose median divides a point's values.
	against func(at place) place
	// paired divides each value by that point's in the same repeat, and not by its median.
	paired bool
	// ratio names two series to compare in the table.
	ratio [2]string
	// headline prints the table on standard output too.
	headline bool
}

type curve struct {
	name  string
	value measure
}

func (s *study) plan(at *settings, format int) *plan {
	p := &plan{settings: at, format: format}
	if at.Subject == nil {
		s.design(p)
	} else {
		t := p.subjectTrial()
		p.explain("The experiment is %s.", shell.Line(t.Experiment()...))
		s.designFor(p)
	}
	p.keepChosen()
	if slices.ContainsFunc(p.points, func(pt point) bool { return pt.trial.Predicted() }) {
		p.explain(`A predicted point is one run of the real workers on a modelled machine, whose clocks are charged for activations,
			messages, batches and rounds. The charges come from real runs of the same model on one and two workers, and are listed
			in %s.json. They leave out contention for memory among more cores, and pauses of the operating system.`, s.name)
	}
	if format > 2 && slices.ContainsFunc(p.points, func(pt point) bool { return pt.trial.Predicted() && calibrate.NeedsRehearsal(&pt.trial) }) {
		p.explain(`Where an ALP has more than two threads, or two and a peer, the point is first rehearsed: it runs at its full size while
			the real clock times all that the ALPs do on one thread. That is then its charge for serial work.`)
	}
	return p
}

// trial starts one on the user's layout, with the steps of the quick and the full study. Each worker has an ALP.
func (p *plan) trial(model string, quick, full int) trial.Trial {
	t := p.plainTrial(model, quick, full)
	t.Spread = true
	return t
}

// plainTrial leaves it to the engine whether each worker has LPs of its own.
func (p *plan) plainTrial(model string, quick, full int) trial.Trial {
	return trial.Trial{Model: model, Seed: p.Seed, Steps: cmp.Or(p.Steps, pick(p.settings, quick, full)), Layout: p.Layout}
}

// size scales a population, keeping it large enough for every model.
func (p *plan) size(quick, full int) int {
	return max(int(math.Round(float64(pick(p.settings, quick, full))*p.Scale)), 8)
}

// threads is the workers that the user's layout has on one host, or would have.
func (s *settings) threads() int {
	procs, workers := s.Layout.OnHost(s.Cores)
	return procs * workers
}

// add puts a point in the plan, unless scaling has made it the same as another. A trial
// that has no machine of its own gets the user's links, and the user's machine if that
// is a modelled one. Without gauges, a predicted point is calibrated on its own experiment.
func (p *plan) add(sweep, series, x string, t trial.Trial, gauges ...gauge) {
	at := place{sweep, series, x}
	if slices.ContainsFunc(p.points, func(pt point) bool { return pt.place == at }) {
		return
	}
	if !t.Predicted() && t.Plain == 0 {
		t.Layout.Machine, t.Layout.Latency = p.Layout.Machine, cmp.Or(t.Layout.Latency, p.Layout.Latency)
	}
	if t.Spread && t.ALPs == 0 {
		t.ALPs = p.alpForEachWorker(&t.Layout)
	}
	if t.Predicted() && len(gauges) == 0 {
		gauges = []gauge{gaugedBy(t)}
	}
	if t.Predicted() && p.format > 2 {
		gauges = slices.Clone(gauges)
		for i := range gauges {
			gauges[i].Trial = calibrate.Fit(gauges[i].Trial, &t)
		}
	}
	p.points = append(p.points, point{at, t, gauges})
}

// alpForEachWorker is the ALPs that a spread trial must ask for, since a run on several processes
// otherwise has one in each. It is zero if there is no need, or if the workers of a cluster are unknown.
func (p *plan) alpForEachWorker(l *trial.Layout) int {
	cores := p.Cores
	if l.Machine != nil {
		cores = l.Machine.Cores
	}
	procs, workers := l.OnHost(cores)
	procs *= max(l.Hosts, 1)
	if l.Cluster != nil {
		procs, workers = len(l.Cluster.Hosts), l.Workers
	}
	if procs == 1 || workers <= 1 {
		return 0
	}
	return min(procs*workers, run.MaxALPs)
}

// repeats is how often a point is run. A modelled machine would give the same again.
func (p *plan) repeats(pt *point) int {
	if pt.trial.Predicted() {
		return 1
	}
	return p.Repeats
}

func (p *plan) draw(f figure) { p.figures = append(p.figures, f) }

// explain adds a paragraph to the method.
func (p *plan) explain(format string, args ...any) {
	p.method = append(p.method, strings.Join(strings.Fields(fmt.Sprintf(format, args...)), " "))
}

// workload is a trial with the name that it has in plots.
type workload struct {
	name  string
	trial trial.Trial
}

// variation is a named change to a trial.
type variation struct {
	name  string
	apply func(t *trial.Trial)
}

func (v variation) of(t trial.Trial) trial.Trial {
	if v.apply != nil {
		v.apply(&t)
	}
	return t
}

// withTree gives a trial a full binary tree with an ALP on each leaf.
func withTree(t trial.Trial, leaves int) trial.Trial {
	t.ALPs, t.CLPs = leaves, 2*leaves-1
	return t
}

// overTime samples a trial about twenty times.
func overTime(t trial.Trial) trial.Trial {
	t.Every = max(t.Steps/20, 1)
	return t
}

// wolfsheep is that model at its default density and mix, for a number of sheep.
func wolfsheep(t trial.Trial, sheep int) trial.Trial {
	t = trial.Set(trial.Set(t, "sheep", sheep), "wolves", sheep/2)
	return trial.Set(t, "side", int(math.Sqrt(10*float64(sheep))))
}

// forSteps is a trial of another length, but no longer than it was.
func forSteps(t trial.Trial, steps int) trial.Trial {
	t.Steps = max(min(t.Steps, steps), 1)
	return t
}

func column(name string) measure { return func(s trial.Sample) float64 { return s.Get(name) } }

func per(what, unit string) measure {
	return func(s trial.Sample) float64 { return s.Get(what) / s.Get(unit) }
}

func allQueries(s trial.Sample) float64 {
	return s.Get("reads") + s.Get("writes") + s.Get("inserts") + s.Get("ranges")
}

func decimal(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
