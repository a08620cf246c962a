// Package trial makes one measured run, in processes of its own, so that its heap,
// its failure and its overrun touch no other.
package trial

import (
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// Trial is one run of a model. A zero setting is the engine's default.
type Trial struct {
	Model  string
	Params map[string]string
	Seed   uint64
	Steps  int

	Sync                        string
	Window                      vt.Time
	ALPs, CLPs                  int
	Partition, Placement, Route string
	NoGhosts, NoMigrate         bool
	// Spread keeps the run from gathering on one ALP, as any setting of the tree does. In one
	// process, each worker then has LPs of its own.
	Spread bool `json:",omitempty"`
	// NoThrottle leaves speculation to the window alone, however much is undone.
	NoThrottle bool `json:",omitempty"`
	// NoPruning sends every range query by value to every CLP.
	NoPruning bool `json:",omitempty"`
	// Policy names one of the program's own.
	Policy string `json:",omitempty"`
	Layout Layout
	// Costs is what work costs, if the layout has a modelled machine.
	Costs *Costs `json:",omitempty"`

	// Every, if not zero, samples the run at intervals of this many steps. On the real
	// machine it then runs in one process, with all the threads of its layout.
	Every int
	// WarmUp is the first steps of the run, which its sample leaves out.
	WarmUp int `json:",omitempty"`
	// Plain, if not zero, runs the model's plain loop with this many agents, and no engine.
	Plain int
	// Rehearsal has the real clock time a modelled run's serial work.
	Rehearsal bool `json:",omitempty"`
	// Echo, if not nil, is timed in place of a model.
	Echo *Echo `json:",omitempty"`
}

// Layout is where a trial runs.
type Layout struct {
	// Workers is per process.
	Workers, Procs int
	// Cluster, if not nil, takes the place of Procs.
	Cluster *Cluster
	// ProcessPerLP gives each of a trial's LPs a process of one worker, on one host. On the real
	// machine, PinOnLoopback must then make the Cluster.
	ProcessPerLP bool `json:",omitempty"`
	// Latency delays what passes between processes, or on several modelled hosts between those.
	Latency time.Duration `json:",omitempty"`
	// Machine, if not nil, takes the place of the real one. Each of its Hosts has Procs processes.
	Machine *Machine `json:",omitempty"`
	Hosts   int      `json:",omitempty"`
}

// Set returns the trial with a parameter changed.
func Set[V int | float64 | string](t Trial, name string, value V) Trial {
	params := map[string]string{}
	maps.Copy(params, t.Params)
	switch value := any(value).(type) {
	case int:
		params[name] = strconv.Itoa(value)
	case float64:
		params[name] = strconv.FormatFloat(value, 'f', -1, 64)
	case string:
		params[name] = value
	}
	t.Params = params
	return t
}

// Experiment is the arguments that decide the result.
func (t *Trial) Experiment() []string {
	args := []string{t.Model, "--seed", strconv.FormatUint(t.Seed, 10), "--until", strconv.Itoa(t.Steps)}
	for _, name := range slices.Sorted(maps.Keys(t.Params)) {
		args = append(args, "--set", name+"="+t.Params[name])
	}
	return args
}

// Args is the command that makes this run, without the program's name.
func (t *Trial) Args() []string {
	args := append([]string{"run"}, t.Experiment()...)
	flag := func(given bool, name, value string) {
		if given {
			args = append(args, name, value)
		}
	}
	flag(t.Sync != "", "--sync", t.Sync)
	flag(t.Window > 0, "--window", t.Window.String())
	flag(t.ALPs > 0, "--alps", strconv.Itoa(t.ALPs))
	flag(t.CLPs > 0, "--clps", strconv.Itoa(t.CLPs))
	flag(t.Partition != "", "--partition", t.Partition)
	flag(t.Placement != "", "--placement", t.Placement)
	flag(t.Route != "", "--route", t.Route)
	flag(t.NoGhosts, "--ghosts", "off")
	flag(t.Spread && !t.NoGhosts, "--ghosts", "on")
	flag(t.NoMigrate, "--migrate", "off")
	flag(t.NoThrottle, "--throttle", "off")
	flag(t.NoPruning, "--prune", "off")
	flag(t.Policy != "", "--policy", t.Policy)
	l := t.layout()
	flag(l.Workers > 0, "--workers", strconv.Itoa(l.Workers))
	flag(l.Procs > 1, "--procs", strconv.Itoa(l.Procs))
	flag(l.Latency > 0, "--latency", l.Latency.String())
	if l.Cluster != nil {
		args[0] = "node"
		flag(true, "--cluster", l.Cluster.File)
	}
	return args
}

// layout is the one that the trial really gets.
func (t *Trial) layout() Layout {
	if t.Every > 0 && !t.Predicted() {
		return Layout{Workers: t.Layout.Workers * max(t.Layout.Procs, 1)}
	}
	return t.Layout
}

// config is what Args says to the engine of a single process, or of a modelled machine.
func (t *Trial) config() run.Config {
	c := run.Config{
		Until: vt.Time(t.Steps) * vt.Step, Sync: t.Sync, Window: run.Unset, Workers: t.layout().Workers, ALPs: t.ALPs, CLPs: t.CLPs,
		Partition: t.Partition, Placement: t.Placement, Route: t.Route, NoGhosts: t.NoGhosts, NoMigrate: t.NoMigrate, Spread: t.Spread || t.Policy != "",
		NoThrottle: t.NoThrottle, NoPruning: t.NoPruning,
	}
	if t.Predicted() {
		c.Hosts = t.Processes()
	}
	if t.Window > 0 {
		c.Window = t.Window
	}
	return c
}
