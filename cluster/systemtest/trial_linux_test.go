package systemtest

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/rigs/simtest"
)

// trial is a run on five hosts under faults that a seed chooses. Like a Kubernetes Job,
// it starts a node again whenever one has ended.
type trial struct {
	*lan
	rand  *rand.Rand
	nodes []*process
	// shared says that the hosts have one disk. Otherwise each has its own.
	shared bool
	disks  []string
	// pace is flags that slow the run, or none.
	pace string
	// order is the hosts, shuffled: faults strike the first ones.
	order []int
	// losses is the least number of recoveries that the summary must count.
	losses int
	// last says that no fault follows. That one may leave a node asleep until the run is over.
	last   bool
	asleep *process
}

const (
	trialHosts   = 5
	trialTimeout = 1500 * time.Millisecond
	// A trial mostly waits for time-outs. At this pace it leaves the cores to other trials meanwhile.
	leisurely = "--set nap=25 --checkpoint-interval 60ms"
)

func newTrial(t *testing.T, seed int, shared bool) *trial {
	r := &trial{lan: newLAN(t, trialHosts), rand: rand.New(rand.NewPCG(uint64(seed), 0)), nodes: make([]*process, trialHosts), shared: shared}
	for host := range r.dirs {
		if shared && host > 0 {
			r.dirs[host] = r.dirs[0]
		} else {
			mountSmallDisk(t, r.dirs[host])
		}
	}
	r.disks = slices.Clone(r.dirs)
	// Every fifth runs flat out, so that faults also strike amid the heaviest traffic.
	if seed%5 != 0 {
		r.pace = leisurely
	}
	return r
}

func mountSmallDisk(t *testing.T, dir string) {
	if err := syscall.Mount("none", dir, "tmpfs", 0, "size=48m"); err != nil {
		t.Skipf("needs to mount a tmpfs: %v", err)
	}
	t.Cleanup(func() {
		if err := syscall.Unmount(dir, syscall.MNT_DETACH); err != nil {
			t.Error(err)
		}
	})
}

func (r *trial) restart(host int) {
	r.nodes[host] = r.on(host, "env TMPDIR=%s app node %s %s --resume --wait 20s --node-timeout %s --cluster %s --rank %d",
		r.disks[host], endless, r.pace, trialTimeout, r.cluster, host)
}

// restartEnded fails the trial if a node was refused for any reason but that its
// predecessors had not all ended.
func (r *trial) restartEnded() {
	for _, host := range r.rand.Perm(trialHosts) {
		p := r.nodes[host]
		if p != nil && p.running() {
			continue
		}
		if p != nil && p.wait() == 2 && !strings.Contains(p.stderr.String(), "the run has ended") {
			r.t.Fatalf("node %d was refused", host)
		}
		r.restart(host)
	}
}

// heal returns once all hosts are at work together.
func (r *trial) heal() {
	for host := range r.dirs {
		beyond := newest(r.dirs[host]).Header.Time + 2*vt.Step
		await(r.t, "a checkpoint of all hosts", func() bool {
			r.restartEnded()
			m := newest(r.dirs[host])
			return m.Header.Time > beyond && len(m.Shards) == trialHosts
		})
	}
}

func (r *trial) kill(hosts ...int) {
	for _, host := range hosts {
		r.nodes[host].signal(syscall.SIGKILL)
	}
	for _, host := range hosts {
		r.nodes[host].wait()
	}
}

func (r *trial) dawdle(most time.Duration) { time.Sleep(time.Duration(r.rand.Int64N(int64(most)))) }

func (r *trial) recoveries() (n int) {
	for _, p := range r.nodes {
		n += strings.Count(p.stderr.String(), "going on from time")
	}
	return n
}

func (r *trial) run(names ...string) {
	r.restartEnded()
	if names[0] == "kill during start-up" {
		r.dawdle(startUp)
		r.kill(r.rand.IntN(trialHosts))
	}
	for i, name := range names {
		r.heal()
		// Node 0 starts as Raft's leader and has the outputs, so it is struck most.
		r.order = r.rand.Perm(trialHosts)
		if r.rand.IntN(3) == 0 {
			r.order = slices.Insert(slices.DeleteFunc(r.order, func(host int) bool { return host == 0 }), 0, 0)
		}
		r.t.Logf("%s: %v", name, r.order[:2])
		r.dawdle(50 * time.Millisecond)
		r.last = i == len(names)-1
		faults[slices.IndexFunc(faults, func(f fault) bool { return f.name == name })].strike(r)
	}
	if r.asleep == nil {
		r.heal()
	}
	r.finish()
}

// finish stops the run, and holds its results to those of a run that nothing disturbed.
func (r *trial) finish() {
	stopped := r.nodes[r.order[r.rand.IntN(len(r.order))]]
	stopped.signal(syscall.SIGTERM)
	var reporters []int
	await(r.t, "a summary", func() bool {
		return slices.ContainsFunc(r.nodes, func(p *process) bool { return !p.running() && p.stdout.String() != "" })
	})
	if r.asleep != nil {
		r.asleep.signal(syscall.SIGCONT)
		r.asleep.fails(1, "")
	}
	for host, p := range r.nodes {
		if p.stdout.String() != "" {
			reporters = append(reporters, host)
		}
	}
	got := r.nodes[reporters[0]].summary(130)
	matches(r.t, got, r.dirs[reporters[0]], quickMarket)
	if got.Recoveries < r.losses || len(reporters) > 1 {
		r.t.Errorf("%d recoveries, and summaries on hosts %v", got.Recoveries, reporters)
	}
	for _, p := range r.nodes {
		// One that has just dropped out would wait for the others. A second signal would
		// make a node quit at once, and leave its claims.
		if p != stopped {
			p.signal(syscall.SIGTERM)
		}
		p.wait()
	}
	nothingHidden(r.t, r.dirs[reporters[0]])
}

func TestFaults(t *testing.T) {
	t.Parallel()
	for seed, c := range []struct {
		shared bool
		faults []string
	}{
		{false, []string{"kill", "pause", "full disk"}},
		{false, []string{"kill during a checkpoint", "leave", "partition"}},
		{false, []string{"kill during start-up", "kill during recovery"}},
		{true, []string{"second run", "copy", "move", "pause during a takeover"}},
	} {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			newTrial(t, seed, c.shared).run(c.faults...)
		})
	}
}

// TestSoakFaults tries every ordered pair of faults, with and without a shared folder, in
// 338 seeds. WARPTREE_SEEDS, such as 20-39, chooses a slice.
func TestSoakFaults(t *testing.T) {
	simtest.Soak(t)
	var first, last int
	if _, err := fmt.Sscanf(cmp.Or(os.Getenv("WARPTREE_SEEDS"), "0-337"), "%d-%d", &first, &last); err != nil || first < 0 || last < first {
		t.Fatal("give WARPTREE_SEEDS as FIRST-LAST, such as 20-39")
	}
	for seed := first; seed <= last; seed++ {
		t.Run(fmt.Sprintf("seed %03d", seed), func(t *testing.T) {
			t.Parallel()
			n := len(faults)
			pair, round := seed%(n*n), seed/(n*n)
			lap := pair / n
			shared := (round+lap+pair/2)%2 == 1
			newTrial(t, seed, shared).run(faults[seed%n].name, faults[(seed+lap)%n].name)
		})
	}
}
