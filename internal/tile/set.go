package tile

import "math/bits"

// Set is some of the offsets of a tile.
type Set [MaxItems / 64]uint64

// Has reports whether an offset is in the set.
func (s *Set) Has(offset int) bool { return s[offset>>6&3]>>(offset&63)&1 != 0 }

// Add puts an offset in the set.
func (s *Set) Add(offset int) { s[offset>>6&3] |= 1 << (offset & 63) }

// Remove takes an offset out of the set.
func (s *Set) Remove(offset int) { s[offset>>6&3] &^= 1 << (offset & 63) }

// All ranges over the offsets in ascending order.
func (s *Set) All(yield func(offset int) bool) {
	for w, word := range *s {
		for ; word != 0; word &= word - 1 {
			if !yield(w<<6 | bits.TrailingZeros64(word)) {
				return
			}
		}
	}
}

// ranked is a Set that can say quickly how many of its offsets are below another.
// Whatever belongs to the offsets can then lie in an array with no gaps.
type ranked struct {
	Set
	// below counts the offsets in the words before each.
	below [len(Set{})]uint8
}

// rank counts the offsets below one.
func (r *ranked) rank(offset int) int {
	w := offset >> 6 & 3
	return int(r.below[w]) + bits.OnesCount64(r.Set[w]&(1<<(offset&63)-1))
}

// rankAfter counts the offsets up to and including one.
func (r *ranked) rankAfter(offset int) int {
	w := offset >> 6 & 3
	return int(r.below[w]) + bits.OnesCount64(r.Set[w]<<(^offset&63))
}

func (r *ranked) len() int { return r.rankAfter(MaxItems - 1) }

// flip adds an offset, or takes it out.
func (r *ranked) flip(offset int) {
	r.Set[offset>>6&3] ^= 1 << (offset & 63)
	r.recount()
}

func (r *ranked) recount() {
	for w := 1; w < len(r.below); w++ {
		r.below[w] = r.below[w-1] + uint8(bits.OnesCount64(r.Set[w-1]))
	}
}
