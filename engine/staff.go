package engine

import (
	"slices"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/tree"
)

// A process has a worker for each of its threads. Those to which a layout gives LPs are
// employed, and take part in GVT. The threads of the others join the teams of those with ALPs.

// employ finds a layout its workers and their teams, between two epochs.
func (k *parallel) employ(l *tree.Layout) {
	employed := slices.Concat(l.ALPWorkers, l.CLPWorkers, []int{0})
	if !isGathered(l) { // each process can then be heard when it wants a fence
		for worker, rank := range k.ranks {
			if worker > 0 && rank != k.ranks[worker-1] {
				employed = append(employed, worker)
			}
		}
	}
	slices.Sort(employed)
	k.grid = newGrid(slices.Compact(employed))

	var spare []*worker
	k.workers = nil
	for _, w := range k.staff {
		w.disband()
		w.localLPs, w.alps, w.clps = nil, nil, nil
		w.optimism = optimism{}
		if _, isEmployed := slices.BinarySearch(k.grid.workers, w.id); !isEmployed {
			spare = append(spare, w)
			continue
		}
		// Nothing is in flight, so the accounts of GVT can start afresh.
		w.rounds = freshRounds(k.grid.linksOf(w.id))
		k.workers = append(k.workers, w)
	}
	k.formTeams(l, spare)
	k.platform.employ(k.workers)
}

func isGathered(l *tree.Layout) bool {
	return slices.Equal(l.ALPWorkers, []int{0}) && slices.Equal(l.CLPWorkers, []int{0})
}

// formTeams deals out the threads of the spare workers, as far as their process has cores for them.
func (k *parallel) formTeams(l *tree.Layout, spare []*worker) {
	leaders := map[int][]*worker{} // by process
	threads := map[int]int{}
	for _, w := range k.workers {
		w.helpers = nil
		threads[k.processOf[w.id]]++
	}
	for _, id := range slices.Compact(slices.Sorted(slices.Values(l.ALPWorkers))) {
		if k.ranks[id] == k.d.peers.rank {
			leaders[k.processOf[id]] = append(leaders[k.processOf[id]], k.worker(id))
		}
	}
	for _, w := range spare {
		// Progress is summed over the employed.
		if first := k.staff[0]; w != first {
			first.stats.Merge(&w.stats)
			first.executed += w.executed
			w.stats, w.executed = run.Stats{}, 0
		}
		process := k.processOf[w.id]
		if those := leaders[process]; len(those) > 0 && threads[process] < k.cores {
			leader := those[threads[process]%len(those)]
			leader.helpers = append(leader.helpers, w)
			threads[process]++
		}
	}
	for _, w := range k.workers {
		w.team = k.platform.newTeam(w, 1+len(w.helpers))
		if w.gauge != nil {
			w.team = &gaugedCrew{crew: w.team, g: w.gauge}
		}
	}
}

// onLane is the worker whose thread is a lane of this one's team.
func (w *worker) onLane(lane int) *worker {
	if lane == 0 {
		return w
	}
	return w.helpers[lane-1]
}

// disband ends the worker's team, and keeps what that has counted.
func (w *worker) disband() {
	if w.team == nil {
		return
	}
	w.team.dismiss()
	for _, a := range w.alps {
		a.Close()
	}
	lanes := w.team.usage()
	w.stats.Shared += w.team.sharedTime()
	for i, helper := range w.helpers {
		helper.busy += lanes[i+1]
	}
	w.team, w.helpers = nil, nil
}
