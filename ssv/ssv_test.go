package ssv_test

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/ssv"
)

// The variables of the tests.
const registers, cells = 0, 1

const side = 20

func compile(t *testing.T) *model.Spec {
	spec, err := (*model.Definition)(warptree.Define("test", "", func(b *warptree.Builder) {
		warptree.NewVar[byte](b, "registers", 8, nil)
		warptree.NewGrid[int64](b, "cells", warptree.Board{Width: side, Height: side})
	})).Compile(1, nil)
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

// rig is a store that owns everything, and notes when each reader that it disturbs read.
type rig struct {
	*ssv.Store
	disturbed []vt.Instant
}

func newRig(t *testing.T) *rig {
	spec := compile(t)
	r := &rig{Store: ssv.NewStore(spec, spec.Tilings(1), 0, func(vt.Key) wire.LP { return 0 })}
	r.Disturb = func(reader ssv.Reader) { r.disturbed = append(r.disturbed, reader.At) }
	return r
}

func (r *rig) read(key vt.Key, at vt.Instant, box model.Box) []byte {
	t, offset := r.Tile(key)
	r.Note(t, offset, 1, ssv.Reader{At: at}, &box)
	return r.Value(t, offset, at, new(ssv.Scratch))
}

func (r *rig) change(verb wire.Verb, c ssv.Change, at vt.Instant, data []byte) {
	t, offset := r.Tile(c.Key)
	r.Change(t, offset, &wire.Message{Effect: model.Effect{Op: c.Op, At: at}, From: c.Writer, Seq: c.Seq, Verb: verb}, data)
}

func (r *rig) write(verb wire.Verb, index int, at vt.Instant, value byte) {
	r.change(verb, ssv.Change{Key: vt.NewKey(registers, index), Writer: 1, Op: model.OpWrite}, at, []byte{value})
}

func (r *rig) expectDisturbed(t *testing.T, want ...vt.Instant) {
	t.Helper()
	if !slices.Equal(r.disturbed, want) {
		t.Fatalf("the readers at %v were disturbed, want %v", r.disturbed, want)
	}
	r.disturbed = nil
}

func TestALateWriteDisturbsTheReadersOfItsOwnPeriod(t *testing.T) {
	r := newRig(t)
	r.write(wire.Apply, 0, 50, 5)
	for _, at := range []vt.Instant{10, 20, 30, 50, 60} {
		r.read(vt.NewKey(registers, 0), at, model.Everywhere)
	}
	r.read(vt.NewKey(registers, 1), 40, model.Everywhere)

	// Its period runs from just after 20 up to 50. The other item is in the same tile.
	r.write(wire.Apply, 0, 20, 2)
	r.expectDisturbed(t, 30, 50)

	// Without the write at 50, that period goes on.
	r.write(wire.Cancel, 0, 50, 5)
	r.expectDisturbed(t, 60)
	if got := r.read(vt.NewKey(registers, 0), 60, model.Everywhere)[0]; got != 2 {
		t.Errorf("a read at 60 sees %d", got)
	}
}

func occupant(id vt.ID, x, y float64) (entry []byte) {
	for _, word := range []uint64{uint64(id), math.Float64bits(x), math.Float64bits(y), 0} {
		entry = binary.LittleEndian.AppendUint64(entry, word)
	}
	return entry
}

func TestALateMoveDisturbsThoseWhoLookedThere(t *testing.T) {
	r, cell := newRig(t), vt.NewKey(cells, 0)
	r.read(cell, 30, model.Box{MaxX: 0.4, MaxY: 1})
	r.read(cell, 40, model.Box{MinX: 0.6, MaxX: 1, MaxY: 1})
	r.change(wire.Apply, ssv.Change{Key: cell, Writer: 1, Op: model.OpPut}, 20, occupant(1, 0.7, 0.5))
	r.expectDisturbed(t, 40)
}

func TestFinalPeriodsAreFoldedAway(t *testing.T) {
	r := newRig(t)
	for at := range vt.Instant(1000) {
		r.write(wire.Apply, 0, at, byte(at))
	}
	before := r.Bytes()
	r.Advance(1000)
	if got := r.read(vt.NewKey(registers, 0), 1000, model.Everywhere)[0]; got != 999%256 || before < 1000 || r.Bytes() > 8 {
		t.Errorf("it holds %d, in %d bytes that were %d", got, r.Bytes(), before)
	}
}

// Journals are the fast path of a store's periods.
func TestJournalsEqualPeriods(t *testing.T) {
	for _, reach := range []int{2, side * side} { // in two cells, the occupants are a crowd
		random, r, whole := rand.New(rand.NewPCG(1, 0)), newRig(t), ssv.NewWholeStore(compile(t))
		journals := []*ssv.Journal{whole.NewJournal(), whole.NewJournal()}
		var places [300]vt.Key
		for at := range vt.Instant(30) {
			for _, id := range random.Perm(len(places))[:1<<random.IntN(9)] {
				from, to := places[id], vt.NewKey(cells, random.IntN(reach))
				if from == to {
					continue
				}
				entry := occupant(vt.ID(id), random.Float64(), 0)
				journals[random.IntN(2)].Move(from, to, entry)
				if from != 0 {
					r.change(wire.Apply, ssv.Change{Key: from, Writer: vt.ID(id), Op: model.OpRemove}, at, entry[:8])
				}
				r.change(wire.Apply, ssv.Change{Key: to, Writer: vt.ID(id), Seq: 1, Op: model.OpPut}, at, entry)
				places[id] = to
			}
			for _, j := range journals {
				j.Fold(j, 0, j.Tiles(), at)
			}
			for _, j := range journals {
				j.Reset()
			}
			for index := range reach {
				key := vt.NewKey(cells, index)
				tile, offset := r.Tile(key)
				if want, got := r.Value(tile, offset, at+1, nil), whole.ReadFinal(key, nil); !bytes.Equal(want, got) {
					t.Fatalf("after %d, cell %d holds %x, want %x", at, index, got, want)
				}
			}
		}
	}
}

// moveInABundle gives the store a move as a journal joins it.
func (r *rig) moveInABundle(from, to vt.Key, at vt.Instant, entry []byte) {
	journal := r.NewJournal()
	journal.Move(from, to, entry)
	journal.Bundles(func(t *ssv.Tile, bundle []byte, _ int) {
		r.Change(t, 0, &wire.Message{Effect: model.Effect{At: at}, Verb: wire.Bundle}, bundle)
	})
}

func TestAMoveInABundleChangesBothItsCells(t *testing.T) {
	from, to := vt.NewKey(cells, 0), vt.NewKey(cells, 1)
	mover, neighbour, moved := occupant(1, 0, 0), occupant(2, 0, 0), occupant(1, 1, 0)
	for _, readEarly := range []bool{false, true} {
		r := newRig(t)
		r.moveInABundle(0, from, 10, mover)
		r.moveInABundle(0, from, 10, neighbour)
		r.Advance(11)
		if readEarly {
			r.read(from, 30, model.Everywhere)
			r.read(to, 40, model.Everywhere)
		}
		r.moveInABundle(from, to, 20, moved)
		if readEarly {
			r.expectDisturbed(t, 30, 40)
		}
		for _, floor := range []vt.Instant{11, 21} { // before the period is folded, and after
			r.Advance(floor)
			left, entered := r.read(from, 21, model.Everywhere), r.read(to, 21, model.Everywhere)
			if !bytes.Equal(left, neighbour) || !bytes.Equal(entered, moved) {
				t.Errorf("read early: %t, floor %d: the cells hold %x and %x", readEarly, floor, left, entered)
			}
		}
	}
}
