package vt

// ID names an agent. Zero is nobody. Founders count up from 1, kind by kind; a
// child has the top bit set, then its kind, then a hash.
type ID uint64

const (
	// MaxKinds is how many kinds of agent fit in a child's id.
	MaxKinds = 32
	// ChildBits is the width of the hash in a child's id.
	ChildBits = 58
)

// Child derives the id of the nth child that parent has at an instant, keeping
// the given number of hash bits.
func Child(parent ID, at Instant, n, kind, bits int) ID {
	hash := Mix(Mix(Mix(uint64(parent))+uint64(at)) + uint64(n))
	return ID(1<<63 | uint64(kind)<<ChildBits | hash>>(64-bits))
}

// IsChild reports whether the agent was born during the run.
func (id ID) IsChild() bool { return id>>63 != 0 }

// ChildKind is the kind of an agent born during the run.
func (id ID) ChildKind() int { return int(id>>ChildBits) % MaxKinds }

// Key names one item of shared state: an element of a variable, or a cell of a
// space. Zero is no item. The keys of one variable are consecutive.
type Key uint64

// NewKey names an item of a variable.
func NewKey(variable, index int) Key { return Key(variable+1)<<32 | Key(uint32(index)) }

// Var is the variable that holds the item.
func (k Key) Var() int { return int(k>>32) - 1 }

// Index is the item's number within its variable.
func (k Key) Index() int { return int(uint32(k)) }

// Mix is the finaliser of SplitMix64. It is a bijection.
func Mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Priority ranks the writers of one instant; the highest wins. Two writers
// never tie, because the hash is a bijection of the writer.
func Priority(seed uint64, at Instant, writer ID) uint64 {
	return Mix(Mix(Mix(^seed)+uint64(at)) + uint64(writer))
}

// Stream is a counter-based source of random numbers: its output depends only
// on how it was keyed and how much has been drawn.
type Stream struct{ counter uint64 }

const golden = 0x9e3779b97f4a7c15

// Key restarts the stream for one agent at one instant.
func (s *Stream) Key(seed uint64, agent ID, at Instant) { s.Restart(NewSeed(seed), agent, at) }

// Seed is a run's seed, mixed once for all its streams.
type Seed uint64

// NewSeed mixes a seed.
func NewSeed(seed uint64) Seed { return Seed(Mix(seed + golden)) }

// Restart is Key for a seed that is mixed already.
func (s *Stream) Restart(seed Seed, agent ID, at Instant) {
	s.counter = Mix(Mix(uint64(seed)+uint64(agent)) + uint64(at))
}

// Skip passes over so many numbers.
func (s *Stream) Skip(n int) { s.counter += uint64(n) * golden }

// Uint64 draws the next number.
func (s *Stream) Uint64() uint64 {
	s.counter += golden
	return Mix(s.counter)
}
