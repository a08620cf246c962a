// Package run holds what the kernels and their callers say to each other: how a
// run is configured, what it counts, and how it ended.
package run

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// The synchronisation modes.
const (
	Optimistic   = "optimistic"
	Conservative = "conservative"
	Constrained  = "constrained"
	Window       = "window"
	None         = "none"
	Sequential   = "sequential"
)

// The partitions. Block, Kind, Random and Group are the ways of partitioning by
// agents; Agents is Group if the model gives groups, and otherwise Block.
const (
	Agents      = "agents"
	Environment = "environment"
	Hybrid      = "hybrid"
	Block       = "block"
	Kind        = "kind"
	Random      = "random"
	Group       = "key"
)

// The placements and the routes.
const (
	Near   = "near"
	Root   = "root"
	Tree   = "tree"
	Direct = "direct"
)

// The valid choices.
var (
	Syncs      = []string{Optimistic, Conservative, Constrained, Window, None, Sequential}
	Partitions = []string{Agents, Environment, Hybrid, Block, Kind, Random, Group}
	Placements = []string{Near, Root}
	Routes     = []string{Tree, Direct}
)

// Limits on a layout, and the bounds of the memory budget.
const (
	MaxWorkers    = 1024 // in one process
	MaxALPs       = 4096
	MaxCLPs       = 8191
	DefaultMemory = 256 << 20
	MinMemory     = 1 << 10
)

// MaxLatency is the most that a study can add to a link between processes.
const MaxLatency = time.Second

// Unset leaves Config.Until to the model, and Config.Window to the engine.
const Unset vt.Time = -1

// Host is one process of a run.
type Host struct {
	// Workers is how many it runs.
	Workers int
	// ALPs and CLPs pin those LPs to this process. If any host pins one, every
	// LP must be pinned, and the tree keeps its shape.
	ALPs, CLPs []int
	// Machine is the same for the processes that share a computer.
	Machine string `json:",omitempty"`
}

// Config is how to run a model. Start from Default; elsewhere zero means the
// default too.
type Config struct {
	Until  vt.Time
	Sync   string
	Window vt.Time
	// Workers is how many this process runs if Hosts is empty.
	Workers int
	// Hosts has an entry for each process of a run on several, by rank.
	Hosts      []Host
	ALPs, CLPs int
	// Shape gives each CLP's parent: -1 for CLP 0, an earlier CLP for the rest.
	Shape                       []int
	Partition, Placement, Route string
	NoGhosts, NoMigrate         bool
	MigrateEvery                vt.Time
	// NoPruning sends every range query by value to every CLP.
	NoPruning bool `json:",omitempty"`
	// NoGather is the user's request for Spread.
	NoGather bool `json:",omitempty"`
	// Spread keeps the run from gathering on one ALP. In one process, each worker then has LPs
	// of its own. Resolve sets it for any setting that concerns the tree, speculation or the watchdog.
	Spread bool
	// NoThrottle leaves speculation to the window and the memory budget alone, however
	// much of it is undone.
	NoThrottle bool
	// Memory is the budget for history in the whole run, in bytes.
	Memory int64
	// Watchdog is the wall time that an activation may take.
	Watchdog time.Duration
	// Evict kills an agent that overruns it, in place of failing the run.
	Evict bool
}

// Default is the configuration of a run with no flags.
func Default() Config { return Config{Until: Unset, Window: Unset} }

// Relaxed reports whether the mode tolerates conflicts.
func (c *Config) Relaxed() bool {
	return c.Sync == None || c.Sync == Window && c.Window > 0
}

// Resolve checks c and fills in the defaults that do not depend on the layout.
func (c Config) Resolve(spec *model.Spec) (Config, error) {
	if c.Until == Unset {
		c.Until = spec.Until
	}
	c.Spread = c.Spread || c.NoGather || c.concernsLPs()
	c.Sync, c.Placement, c.Route = cmp.Or(c.Sync, Optimistic), cmp.Or(c.Placement, Near), cmp.Or(c.Route, c.usualRoute())
	c.Memory = cmp.Or(c.Memory, DefaultMemory)
	if c.Partition == "" {
		c.Partition = Agents
		if spec.Space() != nil {
			c.Partition = Hybrid
		}
	}
	err := cmp.Or(
		oneOf("sync", c.Sync, Syncs), oneOf("partition", c.Partition, Partitions),
		oneOf("placement", c.Placement, Placements), oneOf("route", c.Route, Routes),
		within("workers", c.Workers, MaxWorkers), within("alps", c.ALPs, MaxALPs),
		within("clps", max(c.CLPs, len(c.Shape)), MaxCLPs), within("clps", c.CLPs, MaxCLPs),
		c.conflict(),
	)
	if err != nil {
		return c, model.Usage(err)
	}
	if spec.WhenDue() != nil && c.Relaxed() { // turns are exact in every mode, and any instant may have some
		c.Sync = Optimistic
	}
	return c, nil
}

// isShaped reports whether the user has said what CLPs there are.
func (c *Config) isShaped() bool {
	pins := func(h Host) bool { return len(h.ALPs)+len(h.CLPs) > 0 }
	return c.CLPs+len(c.Shape) > 0 || slices.ContainsFunc(c.Hosts, pins)
}

func (c *Config) concernsLPs() bool {
	placed := c.Partition+c.Placement+c.Route != "" || c.NoGhosts || c.MigrateEvery > 0
	return c.ALPs > 0 || c.isShaped() || placed || c.concernsSingleLanes()
}

// concernsSingleLanes reports whether a setting is about work that the threads of an ALP cannot share.
func (c *Config) concernsSingleLanes() bool {
	return c.Window > 0 || c.NoThrottle || c.Sync == Constrained || c.Relaxed() || c.Watchdog > 0
}

// AllWorkers counts those of every process. It is zero if that is left to the engine.
func (c *Config) AllWorkers() (n int) {
	for _, h := range c.Hosts {
		n += h.Workers
	}
	return cmp.Or(n, c.Workers)
}

// UsualALPs is how many a spread run has unless it is told: one for each process, or for each
// worker if there is one process or its threads could not share an ALP's work.
func (c *Config) UsualALPs() int {
	if len(c.Hosts) > 1 && !c.concernsSingleLanes() {
		return len(c.Hosts)
	}
	return max(c.AllWorkers(), 1)
}

// usualRoute skips the tree in a large run. A fixed share of the queries between
// strangers passes the root, so its load would grow with the number of workers. It does so among more
// than two processes too, where each hop would cost a copy of the data and a round of GVT, unless
// the user has shaped the tree.
func (c *Config) usualRoute() string {
	if cmp.Or(c.AllWorkers(), runtime.GOMAXPROCS(0)) > 32 || len(c.Hosts) > 2 && !c.isShaped() {
		return Direct
	}
	return Tree
}

func (c *Config) conflict() error {
	switch {
	case c.Until < 0 || c.Until > vt.MaxTime:
		return fmt.Errorf("until is %s; it must be from 0 to %s", c.Until, vt.MaxTime)
	case c.Window < Unset || c.MigrateEvery < 0 || c.Watchdog < 0:
		return errors.New("window, migrate-every and watchdog cannot be negative")
	case c.Sync == Window && c.Window == Unset:
		return errors.New("sync mode window needs a window: say by how many steps agents may drift apart")
	case c.Window > 0 && !slices.Contains([]string{Optimistic, Constrained, Window}, c.Sync):
		return fmt.Errorf("sync mode %s has no window; optimistic, constrained and window do", c.Sync)
	case c.Memory < MinMemory:
		return fmt.Errorf("a memory budget of %d bytes is too small; the least is 1KiB", c.Memory)
	case c.Evict && c.Watchdog == 0:
		return errors.New("evict needs a watchdog: say how long an activation may take")
	case c.Sync == Sequential && len(c.Hosts) > 1:
		return errors.New("a sequential run has one process; choose another sync mode")
	case c.Sync == Sequential && c.Watchdog > 0:
		return errors.New("a sequential run has no watchdog; use sync mode conservative with 1 worker")
	}
	return nil
}

func oneOf(name, value string, valid []string) error {
	if slices.Contains(valid, value) {
		return nil
	}
	return fmt.Errorf("unknown %s %q; choose from %s", name, value, strings.Join(valid, ", "))
}

func within(name string, n, most int) error {
	if n >= 0 && n <= most {
		return nil
	}
	return fmt.Errorf("%s is %d; it must be from 1 to %d", name, n, most)
}
