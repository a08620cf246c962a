package engine

import (
	"slices"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/tree"
)

// staff is all the workers of the process, those that are laid off included.
func (k *parallel) staff() []*worker { return k.workers[:k.d.Config.Workers] }

// employ lays off the last workers of a lone process while a layout gives them no
// LP, so that they do not hold up GVT. It is called between two epochs.
func (k *parallel) employ(l *tree.Layout) {
	n := 1 + max(slices.Max(l.ALPWorkers), slices.Max(l.CLPWorkers))
	if n == k.total || k.d.peers.size > 1 {
		return
	}
	first := k.workers[0]
	for _, w := range k.staff() {
		// Nothing is in flight, so the accounts of GVT can start afresh.
		w.rounds = freshRounds()
		if w.id >= n {
			first.stats.Merge(&w.stats)
			first.executed += w.executed
			w.stats, w.executed, w.site, w.alps, w.clps = run.Stats{}, 0, nil, nil, nil
		}
	}
	k.workers, k.total = k.staff()[:n], n
	k.formCrews()
}
