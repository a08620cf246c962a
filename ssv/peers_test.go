package ssv_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/ssv"
)

// newPair makes the stores of the owner and of LP 1, with their floors at an instant.
func newPair(t *testing.T, floor vt.Instant) (owner, other *rig) {
	owner, other = newRig(t), newRigAt(t, 1)
	owner.Advance(floor, nil)
	other.Advance(floor, nil)
	return owner, other
}

func register(index int) vt.Key { return vt.NewKey(registers, index) }

// writeOn has a lane write a register, in the wave.
func (r *rig) writeOn(lane, index int, value byte) {
	r.journals[lane].Add(ssv.Change{Key: register(index), Writer: vt.ID(1 + index), Op: model.OpWrite}, []byte{value}, 0)
}

// fetch opens a ghost of an item's tile, in the store of LP 1.
func (r *rig) fetch(owner *rig, key vt.Key) {
	owned, _ := owner.Tile(key)
	owner.Subscribe(owned, 1, vt.Never)
	ghost, _ := r.Tile(key)
	r.Install(ghost, owner.Snapshot(nil, owned))
	r.Advance(0, nil)
}

// expectSealed ends the wave, and checks how many records each of its bundles has.
func (r *rig) expectSealed(t *testing.T, other *rig, want ...int) {
	t.Helper()
	if got := r.sealInto(other); !slices.Equal(got, want) {
		t.Fatalf("the bundles have %v records, want %v", got, want)
	}
}

// expectFinal checks the first registers.
func (r *rig) expectFinal(t *testing.T, want ...byte) {
	t.Helper()
	var got []byte
	for index := range want {
		got = append(got, r.ReadFinal(register(index), new(ssv.Scratch))...)
	}
	if !bytes.Equal(got, want) {
		t.Fatalf("at %d the registers are %v, want %v", r.Floor(), got, want)
	}
}

func TestASealGivesOutEachWaveOfAllLanesOnce(t *testing.T) {
	owner, other := newPair(t, 10)
	other.writeOn(0, 0, 5)
	other.writeOn(1, 1, 6)
	other.expectSealed(t, owner, 2)

	// Agents that had missed run as a second wave of the same instant.
	other.BeginWave()
	other.writeOn(0, 2, 7)
	other.expectSealed(t, owner, 1)
	other.expectSealed(t, owner)

	// The bundles lie beside the owner's own chains, and nothing shows until the floor rises.
	owner.writeOn(1, 3, 8)
	owner.expectSealed(t, other)
	owner.expectFinal(t, 0, 0, 0, 0)
	owner.Advance(11, nil)
	owner.expectFinal(t, 5, 6, 7, 8)
}

func TestAGhostThatOpensDuringAWaveGetsEveryWriteOnce(t *testing.T) {
	owner, other := newPair(t, 10)
	owner.writeOn(0, 0, 5)
	owner.expectSealed(t, other)
	owner.BeginWave()
	owner.writeOn(0, 1, 6)

	// The snapshot has the sealed wave, and the other follows when it ends.
	other.fetch(owner, register(0))
	owner.expectSealed(t, other, 1)
	other.expectFinal(t, 0, 0)
	other.Advance(11, nil)
	other.expectFinal(t, 5, 6)
}

// Each store tells its own client by tag, and keeps the winners of others by id.
func TestTheWinnerOfAClaimIsToldInItsOwnStore(t *testing.T) {
	const tag = 7
	key := vt.NewKey(cells, 0)
	owner, other := newPair(t, 10)
	other.fetch(owner, key)
	other.journals[1].Add(ssv.Change{Key: key, Writer: 2, Op: model.OpSettle}, occupant(2, 0, 0), tag)
	other.expectSealed(t, owner, 1)
	owner.Advance(11, nil)
	other.Advance(11, nil)
	if !slices.Equal(other.won, []int32{tag}) || len(owner.won) > 0 {
		t.Errorf("the claimant's ALP was told of %v, and the owner's of %v", other.won, owner.won)
	}

	// A claimant that had no ghost learns of it from the one that it then fetches.
	late := newRigAt(t, 1)
	late.Advance(11, nil)
	late.fetch(owner, key)
	if !late.WonFinal(key, 2) || late.WonFinal(key, 1) {
		t.Error("a snapshot does not say who has won")
	}
	late.Advance(12, nil)
	if late.WonFinal(key, 2) {
		t.Error("the outcome outlives its instant")
	}
}

// outlastLease sends a ghost a period at each instant from one on, and returns how many closed it, and from when.
func (r *rig) outlastLease(t *testing.T, from vt.Instant) (periods int, closedAt vt.Instant) {
	ghost, _ := r.Tile(register(0))
	for at := from; at < from+10_000; at++ {
		m := wire.Message{Effect: model.Effect{Op: model.OpWrite, At: at}, From: 1}
		if closedAt := r.Update(ghost, 0, &m, []byte{1}); closedAt != vt.Never {
			return int(at-from) + 1, closedAt
		}
	}
	t.Fatal("the lease never ends")
	return 0, 0
}

func TestALeaseEndsAndTheNextIsLonger(t *testing.T) {
	owner, other := newPair(t, 10)
	other.fetch(owner, register(0))
	first, closedAt := other.outlastLease(t, 10)
	if closedAt != 0 || other.Serves(register(0), 10) {
		t.Fatalf("a ghost with no readers stays until %d", closedAt)
	}
	other.fetch(owner, register(0))
	if second, _ := other.outlastLease(t, 10); first < 2 || second < 2*first {
		t.Errorf("the leases last %d and %d periods", first, second)
	}
}

func TestAGhostWhoseLeaseHasEndedStillDisturbsItsReaders(t *testing.T) {
	const read = 20_000
	owner, other := newPair(t, 10)
	other.fetch(owner, register(0))
	other.read(register(1), read)
	if _, closedAt := other.outlastLease(t, 10); closedAt != read || !other.Serves(register(0), read) || other.Serves(register(0), read+1) {
		t.Fatalf("the ghost closes at %d, and was read at %d", closedAt, read)
	}
	ghost, offset := other.Tile(register(1))
	other.Update(ghost, offset, &wire.Message{Effect: model.Effect{Target: uint64(register(1)), Op: model.OpWrite, At: read - 1}, From: 1}, []byte{1})
	other.expectDisturbed(t, read)

	other.Advance(read+1, nil)
	if other.Serves(register(0), read) {
		t.Error("the ghost outlives its readers")
	}
}

func TestEvictionClosesTheOldestGhostsFirst(t *testing.T) {
	owner, other := newPair(t, 10)
	other.fetch(owner, register(0))
	other.Advance(11, nil)
	other.fetch(owner, vt.NewKey(cells, 0))
	var closed []vt.Key
	other.Evict(1000, func(ghost *ssv.Tile, _ vt.Instant) { closed = append(closed, ghost.Key()) })
	if !slices.Equal(closed, []vt.Key{register(0)}) || other.Serves(register(0), 11) || !other.Serves(vt.NewKey(cells, 0), 11) {
		t.Errorf("the ghosts of %v were closed", closed)
	}
}
