package engine

import (
	"cmp"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/world"
)

// foundersPerPart is the fewest that are worth a thread of their own.
const foundersPerPart = 4096

// founding creates a model's founders, in parts that can be streamed side by side.
type founding struct {
	d     *driver
	parts []foundingPart
}

// foundingPart is what some founders with consecutive ids did besides changing the world.
type foundingPart struct {
	tallies []int64
	// rows wait for those of the earlier parts.
	rows []model.Row
	err  error
}

// newFounding makes at most so many parts.
func (d *driver) newFounding(most int) *founding {
	return &founding{d, make([]foundingPart, min(d.Spec.Founders/foundersPerPart+1, most))}
}

func (f *founding) streams() (streams []world.Stream) {
	founders, n := f.d.Spec.Founders, len(f.parts)
	for i := range f.parts {
		part, create := &f.parts[i], world.FoundBetween(f.d.Spec, founders*i/n, founders*(i+1)/n)
		streams = append(streams, func(v world.Visitor) error {
			tallies, onItem := make([]int64, len(f.d.Spec.Tallies)), v.Effect
			v.Effect = func(from vt.ID, seq int, e *model.Effect, data []byte) {
				switch {
				case e.Op.OnItem():
					onItem(from, seq, e, data)
				case e.Op == model.OpTally:
					tallies[e.Port] += int64(e.Target)
				case f.d.peers.rank > 0:
				case i == 0:
					f.commit(part, model.Row{Agent: from, Seq: uint32(seq), Table: e.Port, Data: data})
				default:
					part.rows = append(part.rows, model.Row{Agent: from, Seq: uint32(seq), Table: e.Port, Data: slices.Clone(data)})
				}
			}
			failed := create(v)
			part.tallies, part.err = tallies, cmp.Or(failed, part.err)
			return part.err
		})
	}
	return streams
}

func (f *founding) commit(part *foundingPart, rows ...model.Row) {
	if part.err != nil {
		return
	}
	for i := range rows {
		f.d.header.Ledger.Rows.AddRow(&rows[i])
	}
	part.err = f.d.commit(rows)
}

// finish commits rows and tallies on rank 0, as far as the first failure, which it returns.
func (f *founding) finish() error {
	for _, part := range f.parts {
		var committed foundingPart
		f.commit(&committed, part.rows...)
		if err := cmp.Or(part.err, committed.err); err != nil {
			return err
		}
		for tally := 0; f.d.peers.rank == 0 && tally < len(part.tallies); tally++ {
			f.d.header.Ledger.Tallies[tally] += part.tallies[tally]
		}
	}
	return nil
}
