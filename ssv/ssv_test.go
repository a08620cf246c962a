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
		warptree.NewSpace[int64](b, "cells", warptree.Area{Width: side, Height: side, Reach: 1})
	})).Compile(1, nil)
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

// rig is a store that owns everything, and notes when each reader that it disturbs read.
type rig struct {
	*ssv.Store
	journals  []*ssv.Journal
	disturbed []vt.Instant
	won       []int32
}

func newRig(t *testing.T) *rig { return newRigAt(t, 0) }

// newRigAt makes the store of an LP. CLP 0 owns everything.
func newRigAt(t *testing.T, self wire.LP) *rig {
	spec := compile(t)
	r := &rig{Store: ssv.NewStore(spec, ssv.NewAtlas(spec.Tilings(1, 1), nil), self)}
	r.journals = r.Serve(r, 2)
	return r
}

func (r *rig) Disturb(_ int, reader ssv.Disturbed) bool {
	r.disturbed = append(r.disturbed, reader.At)
	return true
}
func (r *rig) Won(tag int32) { r.won = append(r.won, tag) }

// read is a speculative wave of one read.
func (r *rig) read(key vt.Key, at vt.Instant) []byte {
	r.Speculate()
	value := r.peek(key, at)
	r.Readers(1).Note(ssv.Reader{At: at}, []model.Footprint{model.FootprintOf(key, 1)})
	r.Speculated(false)
	return value
}

// peek leaves no reader.
func (r *rig) peek(key vt.Key, at vt.Instant) []byte {
	return bytes.Join(r.Readers(0).ReadRun(nil, key, 1, at, new(ssv.Scratch)), nil)
}

// sealInto ends the store's wave, gives another store its bundles, and counts the records of each.
func (r *rig) sealInto(other *rig) (bundles []int) {
	r.Seal(func(t *ssv.Tile, blocks [][]byte, records int) {
		bundle := slices.Concat(blocks...)
		there, _ := other.Tile(t.Key())
		other.Change(there, 0, &wire.Message{Effect: model.Effect{At: r.Floor()}, Seq: uint32(records), Verb: wire.Bundle}, bundle)
		bundles = append(bundles, records)
	})
	return bundles
}

func (r *rig) change(verb wire.Verb, c ssv.Change, at vt.Instant, data []byte) {
	t, offset := r.Tile(c.Key)
	r.Change(t, offset, &wire.Message{Effect: model.Effect{Target: uint64(c.Key), Op: c.Op, At: at}, From: c.Writer, Seq: c.Seq, Verb: verb}, data)
}

func (r *rig) write(verb wire.Verb, index int, at vt.Instant, value byte) {
	r.change(verb, ssv.Change{Key: vt.NewKey(registers, index), Writer: 1, Op: model.OpWrite}, at, []byte{value})
}

func (r *rig) expectDisturbed(t *testing.T, want ...vt.Instant) {
	t.Helper()
	slices.Sort(r.disturbed)
	if !slices.Equal(r.disturbed, want) {
		t.Fatalf("the readers at %v were disturbed, want %v", r.disturbed, want)
	}
	r.disturbed = nil
}

func TestALateWriteDisturbsTheReadersOfItsOwnPeriod(t *testing.T) {
	r := newRig(t)
	r.write(wire.Apply, 0, 50, 5)
	for _, at := range []vt.Instant{10, 20, 30, 50, 60} {
		r.read(vt.NewKey(registers, 0), at)
	}
	r.read(vt.NewKey(registers, 1), 40)

	// Its period runs from just after 20 up to 50. The other item is in the same tile.
	r.write(wire.Apply, 0, 20, 2)
	r.expectDisturbed(t, 30, 50)

	// Without the write at 50, that period goes on.
	r.write(wire.Cancel, 0, 50, 5)
	r.expectDisturbed(t, 60)
	if got := r.read(vt.NewKey(registers, 0), 60)[0]; got != 2 {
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
	r.read(cell+1, 30)
	r.read(cell, 40)
	r.change(wire.Apply, ssv.Change{Key: cell, Writer: 1, Op: model.OpPut}, 20, occupant(1, 0.7, 0.5))
	r.expectDisturbed(t, 40)
}

func TestAWaveThatReadTheShelvesHasMissedEveryPeriod(t *testing.T) {
	r := newRig(t)
	r.write(wire.Apply, 0, 20, 2)
	if !r.Speculate() {
		t.Fatal("a store with no ghosts cannot be read in place")
	}
	for _, at := range []vt.Instant{20, 30} {
		r.Readers(0).Note(ssv.Reader{At: at}, []model.Footprint{model.FootprintOf(register(0), 2)})
	}
	r.Speculated(true)
	r.expectDisturbed(t, 30)
}

// Reads come in no order of time, between writes and anti-messages that come in none either.
func TestAReadSeesTheLatestWriteBeforeIt(t *testing.T) {
	random, r := rand.New(rand.NewPCG(1, 0)), newRig(t)
	var writes [2][400]byte // by item and instant; zero is none
	for floor := vt.Instant(0); floor < 300; floor += 10 {
		r.Advance(floor, nil)
		for range 50 {
			item, at := random.IntN(2), floor+vt.Instant(random.IntN(100))
			if value := &writes[item][at]; *value != 0 {
				r.write(wire.Cancel, item, at, *value)
				*value = 0
			} else {
				*value = byte(1 + random.IntN(255))
				r.write(wire.Apply, item, at, *value)
			}
			at = floor + vt.Instant(random.IntN(100))
			want := append([]byte{0}, bytes.TrimRight(writes[item][:at], "\x00")...)
			if got := r.peek(register(item), at)[0]; got != want[len(want)-1] {
				t.Fatalf("item %d reads as %d at %d, want %d", item, got, at, want[len(want)-1])
			}
		}
	}
}

func TestFinalPeriodsAreFoldedAway(t *testing.T) {
	r := newRig(t)
	for at := range vt.Instant(1000) {
		r.write(wire.Apply, 0, at, byte(at))
	}
	before := r.Bytes()
	r.Advance(1000, nil)
	if got := r.read(vt.NewKey(registers, 0), 1000)[0]; got != 999%256 || before < 1000 || r.Bytes() > 8 {
		t.Errorf("it holds %d, in %d bytes that were %d", got, r.Bytes(), before)
	}
}

// Journals are the fast path of a store's periods.
func TestJournalsEqualPeriods(t *testing.T) {
	for _, reach := range []int{2, side * side} { // in two cells, the occupants are a crowd
		random, r, whole := rand.New(rand.NewPCG(1, 0)), newRig(t), newRig(t)
		var places [300]vt.Key
		for at := range vt.Instant(30) {
			for _, id := range random.Perm(len(places))[:1<<random.IntN(9)] {
				from, to := places[id], vt.NewKey(cells, random.IntN(reach))
				if from == to {
					continue
				}
				entry := occupant(vt.ID(id), random.Float64(), 0)
				whole.journals[random.IntN(2)].Move(from, to, entry)
				if from != 0 {
					r.change(wire.Apply, ssv.Change{Key: from, Writer: vt.ID(id), Op: model.OpRemove}, at, entry[:8])
				}
				r.change(wire.Apply, ssv.Change{Key: to, Writer: vt.ID(id), Seq: 1, Op: model.OpPut}, at, entry)
				places[id] = to
			}
			if len(whole.sealInto(nil)) > 0 {
				t.Fatal("a tile that concerns nobody else was exported")
			}
			whole.Advance(at+1, nil)
			for index := range reach {
				key := vt.NewKey(cells, index)
				if want, got := r.peek(key, at+1), whole.ReadFinal(key, nil); !bytes.Equal(want, got) {
					t.Fatalf("after %d, cell %d holds %x, want %x", at, index, got, want)
				}
			}
		}
	}
}

// moveInABundle gives the store a move as another LP's journal joins it.
func (r *rig) moveInABundle(t *testing.T, from, to vt.Key, at vt.Instant, entry []byte) {
	sender := newRigAt(t, 1)
	sender.Advance(at, nil)
	sender.journals[0].Move(from, to, entry)
	sender.sealInto(r)
}

func TestAMoveInABundleChangesBothItsCells(t *testing.T) {
	from, to := vt.NewKey(cells, 0), vt.NewKey(cells, 1)
	mover, neighbour, moved := occupant(1, 0, 0), occupant(2, 0, 0), occupant(1, 1, 0)
	for _, readEarly := range []bool{false, true} {
		r := newRig(t)
		r.moveInABundle(t, 0, from, 10, mover)
		r.moveInABundle(t, 0, from, 10, neighbour)
		r.Advance(11, nil)
		if readEarly {
			r.read(from, 30)
			r.read(to, 40)
		}
		r.moveInABundle(t, from, to, 20, moved)
		if readEarly {
			r.expectDisturbed(t, 30, 40)
		}
		for _, floor := range []vt.Instant{11, 21} { // before the period is folded, and after
			r.Advance(floor, nil)
			left, entered := r.read(from, 21), r.read(to, 21)
			if !bytes.Equal(left, neighbour) || !bytes.Equal(entered, moved) {
				t.Errorf("read early: %t, floor %d: the cells hold %x and %x", readEarly, floor, left, entered)
			}
		}
	}
}

// A claim that arrives competes with the store's own, and each side learns its outcome in its own way.
func TestChainsThatArriveJoinTheOpenPeriod(t *testing.T) {
	key, winners := vt.NewKey(cells, 0), map[vt.ID]bool{}
	for at := vt.Instant(1); at < 20; at++ {
		owner, other := newRig(t), newRigAt(t, 1)
		for id, r := range map[vt.ID]*rig{1: owner, 2: other} {
			r.Advance(at, nil)
			r.journals[0].Add(ssv.Change{Key: key, Writer: id, Op: model.OpSettle}, occupant(id, 0, 0), 7)
		}
		if len(other.sealInto(owner)) != 1 || len(owner.sealInto(other)) != 0 {
			t.Fatal("only the claim on a remote tile should travel")
		}
		owner.Advance(at+1, nil)
		winner := vt.ID(binary.LittleEndian.Uint64(owner.ReadFinal(key, nil)))
		if told := slices.Equal(owner.won, []int32{7}); told != (winner == 1) || owner.WonFinal(key, 2) != (winner == 2) {
			t.Errorf("agent %d has the cell, and the owner's ALP was told of %v", winner, owner.won)
		}
		winners[winner] = true
	}
	if len(winners) != 2 {
		t.Errorf("only these ever won: %v", winners)
	}
}

// An effect may reach a tile in the middle of a wave. Its history must have all of that wave in the end.
func TestAHistoryTakesOverTheOpenPeriod(t *testing.T) {
	r := newRig(t)
	r.writeOn(0, 0, 5)
	r.sealInto(nil)
	r.BeginWave()
	r.writeOn(0, 1, 6)
	r.write(wire.Apply, 2, 15, 7)
	if first, second := r.peek(register(0), 10), r.peek(register(1), 20); first[0] != 5 || second[0] != 0 {
		t.Fatalf("the sealed write reads as %d, and the other as %d", first[0], second[0])
	}
	r.sealInto(nil)
	r.Advance(30, nil)
	r.expectFinal(t, 5, 6, 7)
}

func TestASafeWaveDisturbsThoseWhoHaveRunAhead(t *testing.T) {
	r := newRig(t)
	r.read(register(1), 20)
	r.BeginWave()
	r.writeOn(0, 1, 6)
	r.sealInto(nil)
	r.expectDisturbed(t, 20)
}
