package alp

import (
	"math/bits"

	"github.com/warptree/warptree/internal/vt"
)

// A stretch of the order has about so many turns, unless that would make too few stretches.
const (
	stretchTurns   = 256
	leastStretches = 32
	binBits        = 8
)

// lineup puts the turns of an instant in order. Ranks are spread evenly, so the lanes
// first deal the agents out into equal stretches of the order. Each stretch is sorted
// when its time comes, in the cache.
type lineup struct {
	at    vt.Instant
	order vt.Order
	// Of its stretches, those before next have been taken. None may be from end on.
	stretches, next, end int
	// hands has, for each lane, what it has dealt to each stretch.
	hands [][][]ticket
}

// ticket is an agent's place in the order. Fraction says roughly where it comes in its stretch.
type ticket struct {
	rank     vt.Instant
	slot     slot
	fraction uint32
}

func (u *lineup) begin(seed uint64, at vt.Instant, turns, lanes int) {
	u.at, u.order = at, vt.NewOrder(seed, at)
	u.stretches = max(turns/stretchTurns, min(turns/4, leastStretches), 1)
	u.next, u.end = 0, u.stretches
	u.hands = resized(u.hands, lanes)
	for lane := range u.hands {
		hands := resized(u.hands[lane], u.stretches)
		for i := range hands {
			hands[i] = hands[i][:0]
		}
		u.hands[lane] = hands
	}
}

// locate finds a rank's stretch, and how far into that it lies.
func (u *lineup) locate(rank vt.Instant) (stretch int, fraction uint64) {
	whole, fraction := bits.Mul64(uint64(rank-vt.FirstRank)<<1, uint64(u.stretches))
	return int(whole), fraction
}

// start is the first rank of a stretch, or for the one after the last the end of all ranks.
func (u *lineup) start(stretch int) vt.Instant {
	if stretch == u.stretches {
		return vt.EndOfRanks
	}
	// Ranks are even, so there are 1<<62 of them.
	half, rest := bits.Div64(uint64(stretch)>>2, uint64(stretch)<<62, uint64(u.stretches))
	return vt.FirstRank + vt.Instant(half+min(rest, 1))<<1
}

// soonest is a rank that no agent who has yet to be taken precedes, or vt.Never.
func (u *lineup) soonest() vt.Instant {
	if u.next == u.end {
		return vt.Never
	}
	return u.start(u.next)
}

// takeStretch ranges over the agents of the next, in no order.
func (u *lineup) takeStretch(yield func(slot) bool) {
	u.next++
	for _, hands := range u.hands {
		for _, t := range hands[u.next-1] {
			if !yield(t.slot) {
				return
			}
		}
	}
}

func (u *lineup) rankOf(s seat) vt.Instant { return u.order.Rank(s.agent().id, s.page.kind.Seat) }

// deal adds those agents of a batch who are due, and returns them.
func (u *lineup) deal(lane int, b batch) (due members) {
	hands, due := u.hands[lane], b.set&b.page.used
	order, kind := u.order, b.page.kind.Seat
	for set := due; set != 0; set &= set - 1 {
		s := seat{b.page, firstOf(set)}
		if s.agent().due != u.at {
			due &^= set & -set
			continue
		}
		rank := order.Rank(s.agent().id, kind)
		stretch, fraction := u.locate(rank)
		hands[stretch] = append(hands[stretch], ticket{rank, s.slot(), uint32(fraction >> 32)})
	}
	return due
}

// sort lists the tickets of a stretch in order, in the memory of others. A counting sort leaves them nearly so,
// and an insertion sort does the rest.
func (u *lineup) sort(stretch int, sorted []ticket) []ticket {
	n := 0
	for _, hands := range u.hands {
		n += len(hands[stretch])
	}
	sorted = resized(sorted, n)
	// A short stretch uses only the first bins.
	var starts [1 << binBits]uint32
	shift := uint(32-min(bits.Len(uint(n|1)), binBits)) % 32
	for _, hands := range u.hands {
		for _, t := range hands[stretch] {
			starts[t.fraction>>shift%(1<<binBits)]++
		}
	}
	total := uint32(0)
	for i, count := range starts[:1<<(32-shift)] {
		starts[i] = total
		total += count
	}
	for _, hands := range u.hands {
		for _, t := range hands[stretch] {
			start := &starts[t.fraction>>shift%(1<<binBits)]
			sorted[*start] = t
			*start++
		}
	}
	for i := 1; i < len(sorted); i++ {
		for j := i; j > 0 && sorted[j].rank < sorted[j-1].rank; j-- {
			sorted[j], sorted[j-1] = sorted[j-1], sorted[j]
		}
	}
	return sorted
}
