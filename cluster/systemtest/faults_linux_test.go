package systemtest

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/internal/simtest"
)

// trial is a run on five hosts that share no folder, under faults that a seed chooses.
type trial struct {
	*lan
	rand  *rand.Rand
	nodes []*process
	// order is the hosts, shuffled: faults strike the first ones.
	order []int
}

const (
	trialHosts   = 5
	trialTimeout = 1500 * time.Millisecond
)

var faults = []struct {
	name   string
	strike func(*trial)
}{
	{"kill", func(r *trial) { r.lose(1, func(hosts []int) { r.kill(hosts[0]) }, r.restart) }},
	{"kill during a checkpoint", func(r *trial) {
		r.lose(1, func(hosts []int) {
			r.pauseDuringCheckpoint(hosts[0])
			r.kill(hosts[0])
		}, r.restart)
	}},
	{"kill during recovery", func(r *trial) {
		r.lose(2, func(hosts []int) {
			before := r.recoveries()
			if r.kill(hosts[0]); r.rand.IntN(2) == 0 {
				await(r.t, "a recovery", func() bool { return r.recoveries() > before })
			} else {
				r.dawdle(trialTimeout / 5)
			}
			r.kill(hosts[1])
		}, r.restart)
	}},
	{"pause", func(r *trial) {
		r.lose(1, func(hosts []int) { r.nodes[hosts[0]].signal(syscall.SIGSTOP) }, func(host int) { r.nodes[host].signal(syscall.SIGCONT) })
	}},
	{"partition", func(r *trial) {
		r.lose(1+r.rand.IntN(2), func(hosts []int) { r.plug("far", hosts...) }, func(host int) {
			if r.nodes[host].stdout.String() != "" {
				r.t.Errorf("node %d wrote a summary in the minority", host)
			}
			r.plug("near", host)
		})
	}},
	{"cut one link", func(r *trial) {
		r.isolate("on", r.order[:2]...)
		await(r.t, "the run to go on without one end of the link", func() bool { return len(newest(r.dirs[r.order[2]]).Shards) < trialHosts })
		r.isolate("off", r.order[:2]...)
	}},
}

func (r *trial) restart(host int) {
	r.nodes[host] = r.node(host, fmt.Sprintf("%s --wait 40s --node-timeout %s", endless, trialTimeout))
}

func (r *trial) kill(host int) {
	r.nodes[host].signal(syscall.SIGKILL)
	r.nodes[host].wait()
}

func (r *trial) dawdle(most time.Duration) { time.Sleep(time.Duration(r.rand.Int64N(int64(most)))) }

func (r *trial) recoveries() (n int) {
	for _, p := range r.nodes {
		n += strings.Count(p.stderr.String(), "going on from time")
	}
	return n
}

// pauseDuringCheckpoint leaves a host paused with a checkpoint begun and not committed.
func (r *trial) pauseDuringCheckpoint(host int) {
	await(r.t, "an unfinished checkpoint", func() bool {
		r.nodes[host].signal(syscall.SIGSTOP)
		l, _ := checkpoint.Store{Dir: filepath.Join(r.dirs[host], "saved")}.List()
		if len(l.Manifests) > 0 && l.Highest > checkpoint.Number(l.Manifests[0].Name) {
			return true
		}
		r.nodes[host].signal(syscall.SIGCONT)
		return false
	})
}

// lose takes hosts away, sees the rest go on, and brings them back.
func (r *trial) lose(n int, away func(hosts []int), back func(host int)) {
	away(r.order[:n])
	awaitProgress(r.t, r.dirs[r.order[n]], trialHosts-n)
	for _, host := range r.order[:n] {
		back(host)
	}
}

func runTrial(t *testing.T, seed int, kinds ...int) {
	t.Parallel()
	r := &trial{lan: newLAN(t, trialHosts), rand: rand.New(rand.NewPCG(uint64(seed), 0)), nodes: make([]*process, trialHosts)}
	for _, host := range r.rand.Perm(trialHosts) {
		r.restart(host)
	}
	awaitProgress(t, r.dirs[0], trialHosts)
	for _, kind := range kinds {
		// Node 0 starts as Raft's leader and has the outputs, so it is struck most.
		if r.order = r.rand.Perm(trialHosts); r.rand.IntN(3) == 0 {
			r.order = slices.Insert(slices.DeleteFunc(r.order, func(host int) bool { return host == 0 }), 0, 0)
		}
		t.Logf("%s: %v", faults[kind].name, r.order[:2])
		r.dawdle(50 * time.Millisecond)
		faults[kind].strike(r)
		for _, dir := range r.dirs {
			awaitProgress(t, dir, trialHosts)
		}
	}
	r.nodes[r.rand.IntN(trialHosts)].signal(syscall.SIGTERM)
	var reporters []int
	await(t, "a summary", func() bool {
		return slices.ContainsFunc(r.nodes, func(p *process) bool { return !p.running() && p.stdout.String() != "" })
	})
	for host, p := range r.nodes {
		if p.stdout.String() != "" {
			reporters = append(reporters, host)
		}
	}
	got := r.nodes[reporters[0]].summary(130)
	if matches(t, got, r.dirs[reporters[0]], quickMarket); got.Recoveries < len(kinds) || len(reporters) > 1 {
		t.Errorf("%d recoveries, and summaries on hosts %v", got.Recoveries, reporters)
	}
}

func TestFaults(t *testing.T) {
	t.Parallel()
	for seed, kinds := range [][]int{{0, 3}, {1, 4}, {2}} {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { runTrial(t, seed, kinds...) })
	}
}

func TestSoakFaults(t *testing.T) {
	simtest.Soak(t)
	for seed := range 100 {
		t.Run(fmt.Sprintf("seed %02d", seed), func(t *testing.T) { runTrial(t, seed, seed%len(faults), seed/len(faults)%len(faults)) })
	}
}
