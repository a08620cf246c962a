package engine

import (
	"cmp"
	"errors"
	"iter"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/world"
	"github.com/warptree/warptree/tree"
)

// founded is what some founders did besides changing the world.
type founded struct {
	Tallies []int64
	Rows    []model.Row
	// Fault is that of the first to fail, after which no more were created.
	Fault *model.Fault
}

// found creates this process's share of the founders, in parts side by side. A fault is
// no error here, since the other processes must still be sent their share.
func (d *driver) found() ([]founded, error) {
	var results []founded
	err := d.kernel.load(d.layout, func() (parts []world.Stream) {
		shares := d.kernel.founders()
		results = make([]founded, len(shares))
		for i, ids := range shares {
			parts = append(parts, func(v world.Visitor) error { return results[i].create(d.Spec, ids, v) })
		}
		return parts
	}, 0)
	return results, err
}

func (f *founded) create(spec *model.Spec, ids iter.Seq[vt.ID], v world.Visitor) error {
	tallies, onItem := make([]int64, len(spec.Tallies)), v.Effect
	v.Effect = func(from vt.ID, seq int, e *model.Effect, data []byte) {
		switch {
		case e.Op.OnItem():
			onItem(from, seq, e, data)
		case e.Op == model.OpTally:
			tallies[e.Port] += int64(e.Target)
		default:
			f.Rows = append(f.Rows, model.NewRow(from, 0, seq, e, slices.Clone(data)))
		}
	}
	err := world.FoundAmong(spec, ids)(v)
	f.Tallies = tallies
	if errors.As(err, &f.Fault) {
		return nil
	}
	return err
}

// commitFounding commits the founders' rows and tallies, as if they had been created one by
// one, kind after kind, as far as the first fault. It returns that fault.
func (l *leader) commitFounding(answers []*answer) error {
	inSequence := func(a, b vt.ID) int {
		return cmp.Or(cmp.Compare(l.Spec.KindOf(a).Index, l.Spec.KindOf(b).Index), cmp.Compare(a, b))
	}
	var rows []model.Row
	var fault *model.Fault
	ledger := &l.header.Ledger
	for _, a := range answers {
		for _, part := range a.Founded {
			rows = append(rows, part.Rows...)
			for i, tally := range part.Tallies {
				ledger.Tallies[i] += tally
			}
			if part.Fault != nil && (fault == nil || inSequence(part.Fault.Agent, fault.Agent) < 0) {
				fault = part.Fault
			}
		}
		a.Founded = nil
	}
	if fault != nil {
		rows = slices.DeleteFunc(rows, func(row model.Row) bool { return inSequence(row.Agent, fault.Agent) > 0 })
	}
	slices.SortFunc(rows, func(a, b model.Row) int { return cmp.Or(inSequence(a.Agent, b.Agent), cmp.Compare(a.Seq, b.Seq)) })
	for i := range rows {
		ledger.Rows.AddRow(&rows[i])
	}
	if err := l.commit(rows); fault == nil {
		return err
	}
	return fault
}

// founders gives the lanes of each worker those whose home it has, which is where most will live.
func (k *parallel) founders() (shares []iter.Seq[vt.ID]) {
	for _, w := range k.workers {
		for lane := range w.team.Lanes() {
			shares = append(shares, k.layout.FoundersAt(w.id, lane, w.team.Lanes()))
		}
	}
	return shares
}

// A survey of founders creates one in sampleGap, but no fewer than leastSample. From largeSample
// on the gap grows, up to widestGap: so many founders are shared among more ALPs.
const sampleGap, widestGap, leastSample, largeSample = 4, 64, 1 << 10, 1 << 15

// survey counts agents by unit of space: those of a stored world, or else a sample of the founders.
func (d *driver) survey() ([]int64, error) {
	population := make([]int64, tree.Units)
	count := world.Visitor{Agent: func(a *world.Agent) {
		if a.Cell != 0 {
			population[d.rule.Block(a.Cell)]++
		}
	}}
	if d.From != nil {
		return population, d.From.World(count)
	}
	if d.peers.rank > 0 {
		return nil, nil
	}
	founders := d.Spec.Founders
	size := min(max(founders/sampleGap, leastSample), largeSample)
	gap := min(max(founders/size, 1), widestGap)
	sample := func(yield func(vt.ID) bool) {
		// An irregular gap keeps the sample out of step with the rows of a lattice.
		for first := 0; first+gap <= founders; first += gap {
			if !yield(vt.ID(1+first) + vt.ID(vt.Mix(uint64(first))%uint64(gap))) {
				return
			}
		}
	}
	_ = world.FoundAmong(d.Spec, sample)(count) // founding will meet the first fault, which this may not be
	return population, nil
}
