package cluster_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/warptree/warptree/cluster"
	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/cluster/control"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/rigs/clustertest"
	"github.com/warptree/warptree/rigs/simtest"
)

// hosts is a cluster that runs the hunt, in which no two nodes share a folder.
type hosts struct {
	clustertest.Cluster
	sites [5]*site
	setup simtest.Setup
}

func newHosts(t *testing.T, size int) *hosts {
	t.Parallel()
	h := &hosts{setup: func(*engine.Job) {}}
	for seat := range h.sites {
		h.sites[seat] = newSite(t)
	}
	h.Size, h.Task = size, func(seat int) *cluster.Task { return h.sites[seat].task(t, hunt, h.setup) }
	return h
}

// change alters the tasks of the nodes that start from now on.
func (h *hosts) change(alter func(seat int, task *cluster.Task)) {
	before := h.Task
	h.Task = func(seat int) *cluster.Task {
		task := before(seat)
		alter(seat, task)
		return task
	}
}

// killAt kills nodes when the run first comes to a time.
func (h *hosts) killAt(steps float64, seats ...int) {
	var done atomic.Bool
	h.setup = at(steps, func() error {
		if !done.Swap(true) {
			for _, seat := range seats {
				h.Node(seat).Kill()
			}
		}
		return nil
	})
}

func TestSurvivorsGoOnWithoutAnyOneNode(t *testing.T) {
	t.Parallel()
	for victim, lead := range []int{1, 0, 0} {
		t.Run("", func(t *testing.T) {
			h := newHosts(t, 3)
			h.killAt(15, victim) // the checkpoint at 10 is being written, or whole
			h.StartAll(t)
			result := h.Result(t, lead)
			h.sites[lead].matches(t, hunt, result)
			h.sites[lead].warned(t, " died; going on from time ")
			if n := result.Stats.Count[run.Recoveries]; n != 1 || len(result.Config.Hosts) != 2 {
				t.Errorf("%d recoveries, to %d hosts", n, len(result.Config.Hosts))
			}
			for _, warning := range h.sites[lead].warnings {
				if len(h.sites[lead].warnings) > 1 {
					t.Errorf("a checkpoint was not to be had: %s", warning)
				}
			}
		})
	}
}

func TestPinnedLPsAreSharedOut(t *testing.T) {
	h := newHosts(t, 3)
	h.Configure = func(seat int, c *control.Config) {
		c.Self.Host = []run.Host{{Workers: 1, ALPs: []int{0}}, {Workers: 1, CLPs: []int{0, 1, 2}}, {Workers: 2, ALPs: []int{1, 2}}}[seat]
	}
	h.killAt(7, 1)
	h.StartAll(t)
	result := h.Result(t, 2)
	h.sites[0].matches(t, hunt, result)
	if result.Config.CLPs != 3 || len(result.Config.Hosts[0].CLPs) == 0 || len(result.Config.Hosts[1].CLPs) == 0 {
		t.Errorf("%+v", result.Config)
	}
}

func TestANewNodeJoinsAtAFence(t *testing.T) {
	h := newHosts(t, 2)
	var founded sync.WaitGroup
	founded.Add(1)
	running := sync.OnceFunc(founded.Done)
	// The run creeps, a tick at a time, until it has three nodes.
	h.setup = func(job *engine.Job) {
		var size int
		job.Hooks = []engine.Hook{{
			Lead: func(f *engine.Fence) error {
				running()
				size = len(f.Config().Hosts)
				return nil
			},
			Next: func(now vt.Time) vt.Time {
				if size == 3 {
					return vt.MaxTime
				}
				time.Sleep(10 * time.Millisecond)
				return max(now+1, 3*vt.Step)
			},
		}}
	}
	h.StartAll(t)
	founded.Wait()
	h.Start(t, 2)
	result := h.Result(t, 2)
	h.sites[0].matches(t, hunt, result)
	h.sites[0].warned(t, "node 2 joined")
	if result.Stats.Count[run.Recoveries] != 0 || result.Stats.Work[2] == 0 {
		t.Errorf("%d recoveries, and work of %v", result.Stats.Count[run.Recoveries], result.Stats.Work)
	}
}

func TestAMinorityCommitsNothingAndTheRunResumes(t *testing.T) {
	h := newHosts(t, 3)
	h.killAt(15, 1, 2)
	h.StartAll(t)
	_, err := h.Node(0).Wait()
	wantError(t, err, false, "lost node 1, node 2")
	for seat := range 3 {
		_, _ = h.Node(seat).Wait()
		if l, err := h.sites[seat].store().List(); err != nil || len(l.Manifests) > 0 && l.Manifests[0].Header.Time > 10*vt.Step {
			t.Errorf("node %d has %+v, %v", seat, l.Manifests[0], err)
		}
	}

	h.StartAll(t)
	_, err = h.Node(1).Wait()
	wantError(t, err, true, "--resume")
	_, _ = h.Node(0).Wait()
	_, _ = h.Node(2).Wait()

	// Node 2 never comes back, and the records have gone from node 0 as well.
	if err := os.RemoveAll(filepath.Join(h.sites[0].dir, "out")); err != nil {
		t.Fatal(err)
	}
	var from vt.Time
	h.Size, h.setup = 2, func(job *engine.Job) {
		job.Hooks = []engine.Hook{{Lead: func(f *engine.Fence) error {
			if f.First {
				from = f.Time
			}
			return nil
		}}}
	}
	h.change(func(_ int, task *cluster.Task) { task.Resume = true })
	h.StartAll(t)
	h.sites[0].matches(t, hunt, h.Result(t, 0))
	if from < 5*vt.Step {
		t.Errorf("resumed from time %s", from)
	}
}

func TestAnInterruptOnAnyNodeStopsAll(t *testing.T) {
	h := newHosts(t, 2)
	h.setup = func(job *engine.Job) {
		at(1, func() error {
			h.Node(1).Interrupt()
			return nil
		})(job)
		job.Drag = map[int]func(){0: func() { time.Sleep(5 * time.Millisecond) }}
	}
	h.StartAll(t)
	if stop := h.Result(t, 0).Stop; stop != run.StopInterrupted || h.Result(t, 1).Stop != stop {
		t.Fatalf("stopped by %s", stop)
	}
	// With two nodes, each has every shard.
	h.sites[1].matches(t, hunt, mustRun(t, resumed(h.sites[1].task(t, hunt))))
}

func TestWithoutCheckpointsALossEndsTheRunByName(t *testing.T) {
	t.Parallel()
	for _, size := range []int{2, 3} {
		t.Run("", func(t *testing.T) {
			h := newHosts(t, size)
			h.killAt(3, 1)
			h.change(func(_ int, task *cluster.Task) { task.Store = checkpoint.Store{} })
			h.StartAll(t)
			_, err := h.Node(0).Wait()
			wantError(t, err, false, "node 1")
		})
	}
}

func TestAFailureIsNotRecoveredFrom(t *testing.T) {
	h := newHosts(t, 3)
	h.setup = at(6, func() error { return errors.New("out of ink") })
	h.StartAll(t)
	for seat := range 3 {
		if _, err := h.Node(seat).Wait(); err == nil || err.Error() != "out of ink" {
			t.Errorf("node %d: %v", seat, err)
		}
	}
}

func TestAFailureLongerThanAFrameEndsTheRun(t *testing.T) {
	h := newHosts(t, 2)
	h.setup = at(6, func() error { return errors.New("start " + strings.Repeat("é", 3<<20) + " end") })
	h.StartAll(t)
	for seat := range 2 {
		_, err := h.Node(seat).Wait()
		if text := fmt.Sprint(err); len(text) > 65<<10 || !utf8.ValidString(text) || !regexp.MustCompile(`^start é+ \[\d+ bytes left out] é+ end$`).MatchString(text) {
			t.Errorf("node %d: %d bytes: %.100s", seat, len(text), text)
		}
	}
}

func TestANodeThatDiffersIsRefusedAndMissed(t *testing.T) {
	t.Parallel()
	for want, differ := range map[string]func(*cluster.Task, *control.Config){
		"its binary is not the run's":   func(_ *cluster.Task, c *control.Config) { c.Terms.Binary = "other" },
		"it has --until 9":              func(_ *cluster.Task, c *control.Config) { c.Terms.Options[0] = "--until 9" },
		"arithmetic is other":           func(task *cluster.Task, _ *control.Config) { task.Origin.Arithmetic = "other" },
		"the model is other":            func(task *cluster.Task, _ *control.Config) { task.Origin.Experiment.Model = "other" },
		"parameter side is 11":          func(task *cluster.Task, _ *control.Config) { task.Origin.Experiment.Params["side"] = "11" },
		"input file of parameter edges": func(task *cluster.Task, _ *control.Config) { task.Origin.Experiment.Inputs["edges"] = "0" },
	} {
		t.Run(want, func(t *testing.T) {
			h := newHosts(t, 2)
			odd := h.Task(1)
			h.Configure = func(seat int, c *control.Config) {
				c.Terms.Options = []string{"--until 20"}
				if seat == 1 {
					differ(odd, c)
				}
			}
			h.change(func(seat int, task *cluster.Task) {
				if seat == 1 {
					*task = *odd
				}
			})
			h.StartAll(t)
			_, err := h.Node(1).Wait()
			wantError(t, err, true, want)
			h.sites[0].warned(t, want)
		})
	}
}

func TestANodeThatNeverArrivesIsNamed(t *testing.T) {
	h := newHosts(t, 2)
	h.Configure = func(_ int, c *control.Config) { c.Timeout, c.Wait = 200*time.Millisecond, 50*time.Millisecond }
	_, err := h.Start(t, 0).Wait()
	wantError(t, err, false, "node 1 did not arrive")
}
