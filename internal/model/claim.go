package model

import (
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// Claim is one that awaits its outcome: the item's key, and two flags above it.
type Claim uint64

const (
	// settling marks a claim to an empty cell.
	settling Claim = 1 << (62 + iota)
	// exposed marks a settler who stays in its old cell meanwhile, and so can be taken there.
	exposed
)

// Key is the item that was claimed.
func (c Claim) Key() vt.Key { return vt.Key(c &^ (settling | exposed)) }

// Claim makes the activation's one claim, with the frame's data from start on.
func (f *Frame) Claim(op Op, key vt.Key, start int) {
	switch {
	case f.Turn != 0:
		f.claimNow(op, key, start)
		return
	case f.At == vt.Founding:
		panic(Misuse("made a claim while being created: claim in its first step"))
	case f.Kind.Claim == nil:
		panic(Misuse("made a claim, but its kind has no OnClaim to learn the outcome"))
	case f.claiming:
		panic(Misuse("made two claims in one activation: make the second when the first is decided"))
	}
	f.After(0)
	f.Counts[Writes]++
	f.claiming = true
	f.fill(&f.claim, op, 0, uint64(key), f.At, start)
}

// stake emits the claim, after any move.
func (f *Frame) stake() {
	f.Core.Claim = Claim(f.claim.Target)
	if f.claim.Op == OpSettle {
		f.Core.Claim |= settling
		if !f.moving && f.Core.Cell != 0 && f.Standing() {
			f.Core.Claim |= exposed
		}
	}
	f.emitLast(&f.claim)
}

// resolve tells the agent what came of its claim.
func (f *Frame) resolve(state raw.Pointer) {
	claim := f.Core.Claim
	f.Core.Claim = 0
	f.Won = f.Source.Won(claim.Key())
	switch {
	case !f.Won || claim&settling == 0:
	case claim&exposed != 0 && !f.Standing():
		// It was taken from its old cell as it won the new one. The taker has been
		// told that it won, so the settler gives way.
		f.Won = false
		f.vacate(claim.Key())
	default:
		f.moveTo(claim.Key())
	}
	f.Kind.Claim(f, state)
}
