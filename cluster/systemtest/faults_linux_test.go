package systemtest

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/internal/folder"
)

// fault is something that happens to a trial. It need not leave every node running.
type fault struct {
	name   string
	strike func(*trial)
}

var faults = []fault{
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
			r.kill(hosts[0])
			if r.rand.IntN(2) == 0 {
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
	{"kill during start-up", (*trial).killDuringStartUp},
	{"pause during a takeover", (*trial).pauseDuringTakeover},
	{"second run", (*trial).secondRun},
	{"copy", (*trial).resumeCopy},
	{"move", (*trial).move},
	{"full disk", (*trial).fillDisk},
	{"leave", (*trial).leaveOnPurpose},
}

// leaveOnPurpose has one or two hosts leave, each by a request of its own.
func (r *trial) leaveOnPurpose() {
	leavers := r.order[:1+r.rand.IntN(2)]
	stayer := r.order[len(leavers)]
	var requests []*process
	for _, host := range leavers {
		requests = append(requests, r.leave(stayer, host, "--cluster "+r.cluster))
	}
	for i, host := range leavers {
		requests[i].fails(0, "left the run")
		r.nodes[host].fails(0, "left the run")
	}
	awaitProgress(r.t, r.dirs[stayer], trialHosts-len(leavers))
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
	r.losses++
	for _, host := range r.order[:n] {
		back(host)
	}
}

// startUp is about as long as five nodes take from their launch to their first checkpoint.
const startUp = 600 * time.Millisecond

// killDuringStartUp cuts the power, and then kills one node or all as they come back.
func (r *trial) killDuringStartUp() {
	r.kill(r.order...)
	r.restartEnded()
	r.dawdle(startUp)
	if r.rand.IntN(3) == 0 {
		r.kill(r.order...)
	} else {
		r.kill(r.order[0])
	}
	r.losses = 0 // those that no checkpoint had counted are forgotten
}

// writer is the host whose node has a stage among its results, or -1.
func (r *trial) writer() int {
	for _, dir := range slices.Compact(slices.Clone(r.dirs)) {
		entries, _ := os.ReadDir(filepath.Join(dir, "out", folder.Private))
		for _, entry := range entries {
			if host := r.hostOfStage(entry); host >= 0 && epochOf(entry.Name()) == r.latestEpoch(host) {
				return host
			}
		}
	}
	return -1
}

// hostOfStage is the host whose live node made a stage, or -1.
func (r *trial) hostOfStage(entry os.DirEntry) int {
	return slices.IndexFunc(r.nodes, func(p *process) bool {
		return entry.IsDir() && p.running() && strings.Contains(entry.Name(), ","+strconv.Itoa(p.cmd.Process.Pid)+",")
	})
}

func epochOf(stage string) string { return stage[strings.LastIndexByte(stage, ',')+1:] }

// latestEpoch is that of a node's stage among its checkpoints, where every member has one.
func (r *trial) latestEpoch(host int) string {
	entries, _ := os.ReadDir(filepath.Join(r.dirs[host], "saved", folder.Private))
	for _, entry := range entries {
		if r.hostOfStage(entry) == host {
			return epochOf(entry.Name())
		}
	}
	return ""
}

// pauseDuringTakeover kills the node that has the results, and pauses its heir at some
// moment of taking them over. The heir wakes when a third has them, or after the run's end.
func (r *trial) pauseDuringTakeover() {
	first := -1
	await(r.t, "a node with the results", func() bool {
		first = r.writer()
		return first >= 0
	})
	r.kill(first)
	heir := r.writer()
	for deadline := time.Now().Add(patience); heir < 0; heir = r.writer() {
		if time.Now().After(deadline) {
			r.t.Fatal("no node took the results over")
		}
		time.Sleep(200 * time.Microsecond)
	}
	// A takeover lasts from a few milliseconds to a few dozen.
	r.dawdle(time.Millisecond << r.rand.IntN(7))
	r.nodes[heir].signal(syscall.SIGSTOP)
	r.order = slices.DeleteFunc(r.order, func(host int) bool { return host == first || host == heir })
	awaitProgress(r.t, r.dirs[r.order[0]], trialHosts-2)
	r.losses++
	if r.last {
		r.asleep = r.nodes[heir]
		return
	}
	r.nodes[heir].signal(syscall.SIGCONT)
}
