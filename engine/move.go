package engine

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/world"
	"github.com/warptree/warptree/tree"
)

// move takes the world to another layout. If that has the same tree, the LPs stay, and
// only the agents and tiles that change hands leave them. Otherwise all is loaded anew.
func (k *parallel) move(next *tree.Map, at vt.Time) error {
	if !next.SameTree(k.layout.Layout) || isGathered(next.Layout) {
		parts := k.parts()
		return k.load(next, func() []world.Stream { return parts }, at)
	}
	k.layout, k.atlas = next, k.d.newAtlas(next)
	parts := make([]world.Stream, len(k.workers))
	err := k.platform.sideBySide(len(parts), func(i int) error {
		parts[i] = k.workers[i].giveUp().show
		return nil
	})
	if err != nil {
		return err
	}
	if err := k.transfer(parts, false); err != nil {
		return err
	}
	return k.start(at)
}

// handover is the records of what has been taken out of a worker's LPs. They lie in
// pieces, so that the memory of those that have been sent can take those that arrive.
type handover struct {
	spec   *model.Spec
	pieces [][]byte
}

const pieceBytes = 256 << 10

func (h *handover) add(record []byte) {
	if n := len(h.pieces); n == 0 || len(h.pieces[n-1]) > pieceBytes {
		h.pieces = append(h.pieces, nil)
	}
	last := &h.pieces[len(h.pieces)-1]
	*last = world.AppendRecord(*last, record)
}

// show is a world.Stream, which can be used once.
func (h *handover) show(v world.Visitor) error {
	unpacker := world.NewUnpacker(h.spec, v)
	for i, piece := range h.pieces {
		h.pieces[i] = nil
		if err := unpacker.Unpack(piece); err != nil {
			return err
		}
	}
	return nil
}

// giveUp takes out of the worker's LPs what belongs elsewhere under a new layout.
func (w *worker) giveUp() *handover {
	leaving := &handover{spec: w.k.d.Spec}
	pack := world.Pack(w.k.d.Spec, leaving.add)
	moved := &w.stats.Count[run.Migrations]
	for _, c := range w.clps {
		*moved += c.GiveUp(w.layout, w.atlas, pack)
	}
	for _, a := range w.alps {
		*moved += a.GiveUp(w.layout, w.atlas, pack)
	}
	return leaving
}
