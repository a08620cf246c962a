// Package tree is the shape of a run: the tree of CLPs with ALPs on its leaves,
// the routes through it, and the partition of agents and shared state onto it.
//
// Agents and items are placed in Units equal lots, by rule, so that no process
// needs a table of them. A Layout is plain data, is the same in every process,
// and changes only at a fence. It affects speed, never a result.
//
// It is an engine part, and no promise of compatibility covers it.
package tree

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/wire"
)

// Units is the number of groups of agents, of tiles in a plane, and of blocks in
// a variable. The blocks of a variable that is laid out in a plane are its tiles.
const Units = tilesAcross * tilesAcross

// Layout says where everything lives. ALPs and CLPs each count from 0.
type Layout struct {
	// Parents gives each CLP's: -1 for CLP 0, an earlier CLP for the rest.
	Parents []int
	// Leaves gives the CLP that each ALP hangs from.
	Leaves []int
	// CLPWorkers and ALPWorkers give the worker that hosts each LP.
	CLPWorkers, ALPWorkers []int
	// Groups gives each group's ALP: the home of its agents.
	Groups []uint16
	// Regions gives each tile's ALP. If it is not nil, an agent that stands in
	// a space lives there, and its home only forwards its mail.
	Regions []uint16
	// Mailboxes gives each group's CLP, and Blocks each block's, by variable.
	Mailboxes []uint16
	Blocks    [][]uint16
	// Former is kept by Split and Merge, for Was.
	Former []int
}

// Clone makes a copy that shares nothing, from which to make the next layout.
func (l *Layout) Clone() *Layout {
	c := &Layout{
		slices.Clone(l.Parents), slices.Clone(l.Leaves), slices.Clone(l.CLPWorkers), slices.Clone(l.ALPWorkers),
		slices.Clone(l.Groups), slices.Clone(l.Regions), slices.Clone(l.Mailboxes), nil, nil,
	}
	for _, blocks := range l.Blocks {
		c.Blocks = append(c.Blocks, slices.Clone(blocks))
	}
	return c
}

// SameTree reports whether two layouts have the same LPs, joined alike and on the same workers.
func (l *Layout) SameTree(other *Layout) bool {
	return slices.Equal(l.Parents, other.Parents) && slices.Equal(l.Leaves, other.Leaves) &&
		slices.Equal(l.CLPWorkers, other.CLPWorkers) && slices.Equal(l.ALPWorkers, other.ALPWorkers)
}

// ALP is the address of an ALP. A CLP's address is its number.
func (l *Layout) ALP(alp int) wire.LP { return wire.LP(len(l.Parents) + alp) }

// Check reports the first way in which the layout does not fit a model and a
// number of workers.
func (l *Layout) Check(spec *model.Spec, workers int) error {
	clps, alps := len(l.Parents), len(l.Leaves)
	if clps > run.MaxCLPs || alps < 1 || alps > run.MaxALPs || len(l.Blocks) != len(spec.Vars) {
		return fmt.Errorf("a layout has %d CLPs, %d ALPs and %d variables", clps, alps, len(l.Blocks))
	}
	err := cmp.Or(checkShape(l.Parents), table("leaves", l.Leaves, alps, clps),
		table("workers of CLPs", l.CLPWorkers, clps, workers), table("workers of ALPs", l.ALPWorkers, alps, workers),
		table("groups", l.Groups, Units, alps), table("mailboxes", l.Mailboxes, Units, clps))
	if l.Regions != nil {
		err = cmp.Or(err, table("regions", l.Regions, Units, alps))
	}
	for _, blocks := range l.Blocks {
		err = cmp.Or(err, table("blocks", blocks, Units, clps))
	}
	return err
}

func table[N int | uint16](name string, entries []N, n, limit int) error {
	if len(entries) != n || slices.Min(entries) < 0 || int(slices.Max(entries)) >= limit {
		return fmt.Errorf("a layout's %s are not %d numbers below %d", name, n, limit)
	}
	return nil
}

func checkShape(parents []int) error {
	if len(parents) == 0 || parents[0] != -1 {
		return fmt.Errorf("impossible tree: CLP 0 is the root, so its parent must be -1")
	}
	for clp := 1; clp < len(parents); clp++ {
		if parents[clp] < 0 || parents[clp] >= clp {
			return fmt.Errorf("impossible tree: the parent of CLP %d is %d; it must be from 0 to %d", clp, parents[clp], clp-1)
		}
	}
	return nil
}
