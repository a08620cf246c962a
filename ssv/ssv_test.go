package ssv

import (
	"bytes"
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

var key = vt.NewKey(0, 0)

// bench is a store with one item, which notes who is disturbed.
type bench struct {
	*Store
	it        *Item
	disturbed []vt.Instant
}

func newBench(class model.Class) *bench {
	b := &bench{Store: NewStore(&model.Spec{Vars: []*model.Var{{Class: class, Len: 1, Stride: model.OccupantHeader}}}, func(vt.Key) bool { return true })}
	b.it, b.Disturb = b.Item(key), func(r Reader) { b.disturbed = append(b.disturbed, r.At) }
	return b
}

func (b *bench) do(verb wire.Verb, op model.Op, at vt.Instant, writer vt.ID, data []byte) {
	b.Change(b.it, &wire.Message{Effect: model.Effect{Target: uint64(key), At: at, Op: op}, From: writer, Verb: verb}, data)
}

func (b *bench) read(box model.Box, instants ...vt.Instant) {
	for _, at := range instants {
		r := Reader{At: at}
		r.Bound(&box)
		b.Note(b.it, &r)
	}
}

func (b *bench) expect(t *testing.T, why string, want ...vt.Instant) {
	t.Helper()
	if !slices.Equal(b.disturbed, want) {
		t.Errorf("%s disturbed the readers at %v, want %v", why, b.disturbed, want)
	}
	b.disturbed = nil
}

func TestALateWriteDisturbsOnlyItsPeriod(t *testing.T) {
	b := newBench(model.Register)
	b.do(wire.Apply, model.OpWrite, 10, 1, []byte("a"))
	b.do(wire.Apply, model.OpWrite, 30, 1, []byte("c"))
	b.read(model.Everywhere, 15, 20, 25, 30, 35)
	b.do(wire.Apply, model.OpWrite, 12, 2, []byte("a"))
	b.expect(t, "writing the same value")
	b.do(wire.Apply, model.OpWrite, 20, 2, []byte("b"))
	b.expect(t, "a late write", 25, 30)
	b.do(wire.Cancel, model.OpWrite, 30, 1, []byte("c"))
	b.expect(t, "an anti-write", 35)
	if got := string(b.Value(b.it, key, 35)); got != "b" {
		t.Errorf("read %q, want b", got)
	}
}

func TestALateMoveDisturbsOnlyThoseWhoSeeIt(t *testing.T) {
	at := func(x float64) []byte {
		return le.AppendUint64(le.AppendUint64(le.AppendUint64(nil, 7), math.Float64bits(x)), 0)
	}
	b := newBench(model.Cells)
	b.do(wire.Apply, model.OpPut, 1, 7, at(1))
	b.read(model.Box{MaxX: 2}, 20)
	b.read(model.Box{MinX: 4, MaxX: 6}, 21)
	b.read(model.Box{MinX: 8, MaxX: 9}, 22)
	b.do(wire.Apply, model.OpPut, 10, 7, at(5))
	b.expect(t, "a move out of one range and into another", 20, 21)
}

// A log shows every effect in order, so it tells if any history, deep or not,
// has lost or misplaced one.
func TestHistoryEqualsASortedList(t *testing.T) {
	type entry struct {
		at     vt.Instant
		writer vt.ID
	}
	deep := 0
	for seed := range uint64(20) {
		r, b := rand.New(rand.NewPCG(seed, 0)), newBench(model.Log)
		var all []entry
		data := func(e entry) []byte { return le.AppendUint16(nil, uint16(e.writer)) }
		for writer := range vt.ID(800) {
			at := b.Floor + vt.Instant(r.IntN(1+10*int(seed)))
			switch i := r.IntN(len(all) + 1); {
			case r.IntN(10) < 7:
				all = append(all, entry{at, writer})
				b.do(wire.Apply, model.OpAppend, at, writer, data(all[len(all)-1]))
			case r.IntN(2) == 0 && i < len(all) && all[i].at >= b.Floor:
				b.do(wire.Cancel, model.OpAppend, all[i].at, all[i].writer, nil)
				all = slices.Delete(all, i, i+1)
			case r.IntN(2) == 0:
				b.Floor += vt.Instant(r.IntN(3))
			default:
				slices.SortFunc(all, func(x, y entry) int { return cmp.Or(cmp.Compare(x.at, y.at), cmp.Compare(x.writer, y.writer)) })
				var want []byte
				for _, e := range all {
					if e.at < at {
						want = append(append(want, 2), data(e)...)
					}
				}
				ghost := newBench(model.Log)
				ghost.Install(ghost.it, b.Snapshot(nil, b.it, key, at), at)
				if !bytes.Equal(b.Value(b.it, key, at), want) || !bytes.Equal(ghost.Value(ghost.it, key, at), want) {
					t.Fatalf("seed %d: the item or its ghost is wrong at %d", seed, at)
				}
			}
			if b.it.deepest() != vt.Never {
				deep++
			}
		}
		if b.Each(func(vt.Key, []byte) {}); b.Bytes != int64(3*len(all)) {
			t.Errorf("seed %d: %d bytes are held at the end, want %d", seed, b.Bytes, 3*len(all))
		}
	}
	if deep == 0 {
		t.Error("no history grew deep")
	}
}
