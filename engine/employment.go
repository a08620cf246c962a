package engine

import (
	"slices"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/tree"
)

// allWorkers is all the workers of the process, those that are laid off included.
func (k *parallel) allWorkers() []*worker { return k.workers[:k.d.Config.Workers] }

// employ lays off the last workers while a layout gives them no LP, so that they do not
// hold up GVT. Among several processes, it does so only for a lone ALP. It is called
// between two epochs.
func (k *parallel) employ(l *tree.Layout) {
	n := 1 + max(slices.Max(l.ALPWorkers), slices.Max(l.CLPWorkers))
	if k.d.peers.size > 1 && (n > 1 || len(l.Leaves)+len(l.Parents) > 2) {
		n = len(k.ranks)
	}
	if n == k.total {
		return
	}
	first := k.allWorkers()[0]
	for _, w := range k.allWorkers() {
		// Nothing is in flight, so the accounts of GVT can start afresh.
		w.rounds = freshRounds()
		if w.id >= n {
			w.localLPs, w.alps, w.clps = nil, nil, nil
		}
		if w.id >= n && w != first {
			first.stats.Merge(&w.stats)
			first.executed += w.executed
			w.stats, w.executed = run.Stats{}, 0
		}
	}
	k.total = n
	k.workers = k.allWorkers()[:min(max(n-k.first, 0), len(k.allWorkers()))]
	k.formExecutors()
	k.formTree()
}
