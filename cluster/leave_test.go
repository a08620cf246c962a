package cluster_test

import (
	"fmt"
	"os"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/warptree/warptree/cluster"
	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/cluster/control"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// creeping is a cluster whose run goes a tick at a time from step 7, until it is let finish.
type creeping struct {
	*hosts
	t *testing.T

	mu sync.Mutex
	// size and now are those of the latest fence. Redone counts the fences that went back in time.
	size, redone int
	now          vt.Time
	finishing    bool
}

const creepFrom = 7 * vt.Step

func newCreeping(t *testing.T, size int) *creeping {
	c := &creeping{hosts: newHosts(t, size), t: t}
	c.setup = func(job *engine.Job) { job.Hooks = []engine.Hook{{Lead: c.atFence, Next: c.next}} }
	return c
}

func (c *creeping) atFence(f *engine.Fence) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if f.Time < c.now {
		c.redone++
	}
	c.size, c.now = len(f.Config().Hosts), f.Time
	return nil
}

func (c *creeping) next(now vt.Time) vt.Time {
	time.Sleep(5 * time.Millisecond)
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.finishing {
		return vt.MaxTime
	}
	return max(now+1, creepFrom)
}

// hasSize reports whether the run has begun to creep, and is on so many nodes.
func (c *creeping) hasSize(size int) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.size == size && c.now > creepFrom
}

func (c *creeping) awaitSize(size int) {
	c.t.Helper()
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		if c.hasSize(size) {
			return
		}
	}
	c.t.Fatalf("the run never had %d nodes", size)
}

func (c *creeping) begin() {
	c.StartAll(c.t)
	c.awaitSize(c.Size)
}

func (c *creeping) ask(seats ...int) ([]control.Departure, error) {
	var names []string
	for _, seat := range seats {
		names = append(names, fmt.Sprint("node ", seat))
	}
	return c.Operator(c.t).Leave(c.t.Context(), names)
}

// leave has nodes leave, and takes their folders away. It returns the time at which they left.
func (c *creeping) leave(seats ...int) vt.Time {
	c.t.Helper()
	departures, err := c.ask(seats...)
	if err != nil || len(departures) != len(seats) {
		c.t.Fatalf("%v left: %v", departures, err)
	}
	for _, seat := range seats {
		ending, err := c.Node(seat).Wait()
		if err != nil || ending.Departure == nil || ending.Departure.Time != departures[0].Time {
			c.t.Fatalf("node %d ended with %+v, %v", seat, ending, err)
		}
		if err := os.RemoveAll(c.sites[seat].dir); err != nil {
			c.t.Fatal(err)
		}
	}
	return departures[0].Time
}

// finish holds the result of the lead to a sequential run's. Only a recovery may have gone back in time.
func (c *creeping) finish(lead, size, recoveries int) *run.Result {
	c.t.Helper()
	c.awaitSize(size)
	c.mu.Lock()
	c.finishing = true
	c.mu.Unlock()
	result := c.Result(c.t, lead)
	c.sites[lead].matches(c.t, hunt, result)
	if got := int(result.Stats.Count[run.Recoveries]); got != recoveries || c.redone > recoveries || len(result.Config.Hosts) != size {
		c.t.Errorf("%d recoveries, %d steps back in time, and %d hosts", got, c.redone, len(result.Config.Hosts))
	}
	return result
}

func TestNodesLeaveWithNoWorkRedone(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]struct {
		size, lead int
		leavers    []int
	}{
		"the last of three":           {3, 0, []int{2}},
		"the first, which leads Raft": {3, 1, []int{0}},
		"the first of two":            {2, 1, []int{0}},
		"the second of two":           {2, 0, []int{1}},
		"a majority at once":          {3, 2, []int{0, 1}},
	} {
		t.Run(name, func(t *testing.T) {
			c := newCreeping(t, want.size)
			// A checkpoint is nearly always under way when the request comes.
			c.change(func(_ int, task *cluster.Task) { task.Schedule.Interval = time.Millisecond })
			c.begin()
			at := c.leave(want.leavers...)
			c.finish(want.lead, want.size-len(want.leavers), 0)
			c.sites[want.lead].warned(t, fmt.Sprintf(" left; going on from time %s with", at))
		})
	}
}

func TestANodeJoinsWithNoWorkRedone(t *testing.T) {
	c := newCreeping(t, 2)
	// A checkpoint is nearly always under way when the newcomer comes.
	c.change(func(_ int, task *cluster.Task) { task.Schedule.Interval = time.Millisecond })
	c.begin()
	c.leave(0)
	c.awaitSize(1)
	c.Start(t, 0)
	c.finish(1, 2, 0)
}

// Were node 0 still a voter, two of four would be no majority. Node 1 is the first to get its files.
func TestALossRightAfterALeaveGoesBackNoFurther(t *testing.T) {
	c := newCreeping(t, 4)
	// Node 1 keeps the next epoch from taking a checkpoint of its own.
	c.change(func(seat int, task *cluster.Task) {
		open := task.Open
		task.Open = func(job *engine.Job, start cluster.Start) (cluster.Outputs, error) {
			if seat == 1 && start.Epoch == 2 {
				<-start.Stopping.Done()
				return nil, start.Stopping.Err()
			}
			return open(job, start)
		}
	})
	c.begin()
	at := c.leave(0)
	c.Node(1).Kill()
	c.finish(2, 2, 1)
	c.sites[2].warned(t, fmt.Sprintf("node 1 died; going on from time %s with", at))
}

func TestALeaverEndsWellThoughTheRunEndsAtOnce(t *testing.T) {
	t.Parallel()
	for leaver := range 2 {
		t.Run("", func(t *testing.T) {
			c := newCreeping(t, 2)
			creep := c.setup
			c.setup = func(job *engine.Job) {
				creep(job)
				job.Hooks[0].Next = func(now vt.Time) vt.Time {
					if c.hasSize(1) {
						return vt.MaxTime
					}
					return c.next(now)
				}
			}
			c.begin()
			_, _ = c.ask(leaver) // there may be nobody left to answer
			if ending, err := c.Node(leaver).Wait(); err != nil || ending.Departure == nil {
				t.Errorf("it ended with %+v, %v", ending, err)
			}
			c.finish(1-leaver, 1, 0)
		})
	}
}

func TestOfTwoRequestsThatWouldLeaveNobodyOneIsRefused(t *testing.T) {
	c := newCreeping(t, 2)
	c.begin()
	var errs [2]error
	var both sync.WaitGroup
	for seat := range errs {
		both.Go(func() { _, errs[seat] = c.ask(seat) })
	}
	both.Wait()
	stayer := slices.IndexFunc(errs[:], func(err error) bool { return err != nil })
	if stayer < 0 || errs[1-stayer] != nil {
		t.Fatalf("the answers are %v", errs)
	}
	wantError(t, errs[stayer], true, "no node would be left")
	c.finish(stayer, 1, 0)
}

func TestARefusedLeaveChangesNothing(t *testing.T) {
	c := newCreeping(t, 2)
	c.change(func(_ int, task *cluster.Task) { task.Store = checkpoint.Store{} })
	c.begin()
	_, err := c.ask(1)
	wantError(t, err, true, "--checkpoint DIR")
	_, err = c.ask(1, 7)
	wantError(t, err, true, `no node named "node 7"; choose from node 0, node 1`)
	c.finish(0, 2, 0)
}

func TestPinnedLPsGoToANewcomerAndBack(t *testing.T) {
	c := newCreeping(t, 2)
	pins := []run.Host{{Workers: 1, ALPs: []int{0}, CLPs: []int{0, 1}}, {Workers: 1, ALPs: []int{1}, CLPs: []int{2}}, {Workers: 1}}
	c.Configure = func(seat int, config *control.Config) { config.Self.Host = pins[seat] }
	c.begin()
	c.Start(t, 2)
	c.awaitSize(3)
	c.sites[2].warned(t, "node 2 has joined but has no work")
	c.leave(1)
	c.awaitSize(2)
	c.Start(t, 1)
	c.awaitSize(3)
	c.leave(0)
	// Node 2 has stood in for node 1, and now does for node 0.
	hosts := c.finish(2, 2, 0).Config.Hosts
	if !slices.Equal(hosts[0].CLPs, pins[0].CLPs) || !slices.Equal(hosts[1].CLPs, pins[1].CLPs) {
		t.Errorf("the hosts are %+v", hosts)
	}
}
