package vt

// In a model with turns, the rounds of a tick fall into three parts: those before the
// turns, one for the turns of each kind, and those after. Each of the outer parts
// has RoundsAroundTurns.
const (
	RoundsAroundTurns = 32_000
	FirstTurnRound    = RoundsAroundTurns + 1
	RoundAfterTurns   = 1 << 15
)

// A rank says where a turn stands in the order of its instant. Ranks are numbers
// beyond every real instant, so that the engine can use them as instants while the
// turns last. They are even: the odd number after each is its aftermath, in which
// the turn's births and kills reach their agents.
const (
	FirstRank  Instant = 3 << 61
	EndOfRanks         = FirstRank + 1<<(rankBits+1)

	rankBits = 62
	// MaxSeats is how many kinds can share one order.
	MaxSeats = 1<<(rankBits-ChildBits) - 1
)

// IsAftermath reports whether an instant is the aftermath of a rank.
func (i Instant) IsAftermath() bool { return i >= FirstRank && i&1 == 1 }

// Order is a shuffle of all possible agents, for the turns of one instant.
type Order struct{ first, second uint64 }

// NewOrder draws the order of an instant.
func NewOrder(seed uint64, at Instant) Order {
	key := Mix(Mix(seed^0x7475726e73) + uint64(at))
	return Order{key, Mix(key + golden)}
}

// Rank is that of an agent, whose kind has a seat from 1 to MaxSeats. No two agents
// have the same, because every step from the id to the rank is a bijection.
func (o Order) Rank(id ID, seat int) Instant {
	n := uint64(id)
	if id.IsChild() {
		n = uint64(seat)<<ChildBits | n&(1<<ChildBits-1)
	}
	return FirstRank + Instant(mixRank(mixRank(n+o.first)+o.second)<<1)
}

// mixRank is like Mix, on the low rankBits of a number.
func mixRank(x uint64) uint64 {
	const mask = 1<<rankBits - 1
	x &= mask
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9 & mask
	x = (x ^ x>>27) * 0x94d049bb133111eb & mask
	return x ^ x>>31
}
