package alp

import (
	"math/bits"

	"github.com/warptree/warptree/internal/prefetch"
	"github.com/warptree/warptree/internal/vt"
)

// A stretch of the order has about so many turns, unless that would make too few stretches.
const (
	stretchTurns   = 256
	leastStretches = 32
)

// lineup puts the turns of an instant in order. Ranks are spread evenly, so the lanes
// first deal the agents out into equal stretches of the order. Each stretch is sorted
// when its time comes, in the cache of the lane that runs it.
type lineup struct {
	at    vt.Instant
	order vt.Order
	// Of its stretches, those before next have been taken. None may be from end on.
	stretches, next, end int
	// hands has, for each lane, what it has dealt to each stretch.
	hands [][][]ticket
}

// ticket is an agent's slot, below 32 bits that say roughly where it comes in its stretch.
type ticket uint64

func (t ticket) slot() slot { return slot(uint32(t)) }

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
			if !yield(t.slot()) {
				return
			}
		}
	}
}

func (u *lineup) rankOf(s seat) vt.Instant { return u.order.Rank(s.agent().id, s.page.kind.Seat) }

// deal adds those agents of a batch who are due, and returns them.
func (u *lineup) deal(lane int, b batch) (due members) {
	hands, due := u.hands[lane], b.set&b.page.used
	for set := due; set != 0; set &= set - 1 {
		s := seat{b.page, firstOf(set)}
		if s.agent().due != u.at {
			due &^= set & -set
			continue
		}
		stretch, fraction := u.locate(u.rankOf(s))
		hands[stretch] = append(hands[stretch], ticket(fraction>>32<<32)|ticket(s.slot()))
	}
	return due
}

// sorter is one lane's scratch space for sorting stretches.
type sorter struct {
	tickets []ticket
	starts  []uint16
}

// sort lists the agents of a stretch in order. A counting sort leaves them nearly so,
// and an insertion sort does the rest.
func (s *sorter) sort(u *lineup, stretch int, agents *population, seats []seat) []seat {
	n := 0
	for _, hands := range u.hands {
		n += len(hands[stretch])
	}
	binBits := bits.Len(uint(n)) + 1
	shift := (64 - binBits) & 63
	starts, sorted := resized(s.starts, 1<<binBits+1), resized(s.tickets, n)
	s.starts, s.tickets = starts, sorted
	clear(starts)
	for _, hands := range u.hands {
		for _, t := range hands[stretch] {
			starts[t>>shift+1]++
		}
	}
	total := uint16(0)
	for i, count := range starts {
		total += count
		starts[i] = total
	}
	for _, hands := range u.hands {
		for _, t := range hands[stretch] {
			sorted[starts[t>>shift]] = t
			starts[t>>shift]++
		}
	}
	for i := 1; i < n; i++ {
		for j := i; j > 0 && sorted[j]>>32 <= sorted[j-1]>>32 && u.before(sorted[j], sorted[j-1], agents); j-- {
			sorted[j], sorted[j-1] = sorted[j-1], sorted[j]
		}
	}
	seats = resized(seats, n)
	for i, t := range sorted {
		seats[i] = agents.seat(t.slot())
		prefetch.Value(seats[i].page)
	}
	return seats
}

func (u *lineup) before(one, other ticket, agents *population) bool {
	if one>>32 != other>>32 {
		return one < other
	}
	return u.rankOf(agents.seat(one.slot())) < u.rankOf(agents.seat(other.slot()))
}
