package tree

import "slices"

// Split adds a leaf on a worker under a CLP, and returns its number. The leaf
// has no ALP and owns nothing yet.
func (l *Layout) Split(clp, worker int) (leaf int) {
	l.trace()
	l.Parents = append(l.Parents, clp)
	l.CLPWorkers = append(l.CLPWorkers, worker)
	l.Former = append(l.Former, -1)
	return len(l.Parents) - 1
}

// Merge removes the CLPs that are marked, of which the root cannot be one. The
// nearest ancestor that is left takes their children, ALPs and state. CLPs are
// numbered anew.
func (l *Layout) Merge(gone []bool) {
	l.trace()
	heir, kept := make([]int, len(l.Parents)), 1
	for clp := 1; clp < len(heir); clp++ {
		heir[clp] = heir[l.Parents[clp]]
		if !gone[clp] {
			l.Parents[kept], l.CLPWorkers[kept], l.Former[kept] = heir[clp], l.CLPWorkers[clp], l.Former[clp]
			heir[clp] = kept
			kept++
		}
	}
	l.Parents, l.CLPWorkers, l.Former = l.Parents[:kept], l.CLPWorkers[:kept], l.Former[:kept]
	for alp, leaf := range l.Leaves {
		l.Leaves[alp] = heir[leaf]
	}
	for _, owners := range l.Owners() {
		for unit, clp := range owners {
			owners[unit] = uint16(heir[clp])
		}
	}
}

// Owners lists the tables that name CLPs: Mailboxes, then each of Blocks.
func (l *Layout) Owners() [][]uint16 { return slices.Insert(slices.Clip(l.Blocks), 0, l.Mailboxes) }

func (l *Layout) trace() {
	for clp := len(l.Former); clp < len(l.Parents); clp++ {
		l.Former = append(l.Former, clp)
	}
}

// Was is a CLP's number in the previous layout, or -1 if it is new.
func (l *Layout) Was(clp int) int {
	if clp < len(l.Former) {
		return l.Former[clp]
	}
	return clp
}

// Changes counts the CLPs that were added to the previous layout, and removed from it.
func (l *Layout) Changes(previous *Layout) (splits, merges int) {
	for clp := range l.Parents {
		if was := l.Was(clp); was < 0 || was >= len(previous.Parents) {
			splits++
		}
	}
	return splits, len(previous.Parents) + splits - len(l.Parents)
}
