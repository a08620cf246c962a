// Package agenda orders numbered members by instant.
//
// It is a radix heap with digits of a byte. A member lies in the bucket of the
// highest digit in which its instant differs from the cursor, so that scheduling
// costs the same however many members there are, and members of one instant come
// out in the order in which they went in. The few that a rollback puts before
// the cursor wait in a binary heap.
package agenda

import (
	"math/bits"
	"slices"

	"github.com/warptree/warptree/internal/vt"
)

const (
	buckets = 8 << 8
	// The first nodes head the buckets' rings, and the ring of the cursor's instant.
	current = buckets
	heads   = buckets + 1
	early   = -1 // as a node's next: it is in the binary heap, at prev

	leastSoon, mostSoon = 8, 1024
)

// A head's at is a lower bound on its members'. A member's is zero if it is absent.
type node struct {
	at         vt.Instant
	prev, next int32
}

// Queue holds each member at most once. The zero Queue is empty.
type Queue struct {
	// Soon hints at some members that will be among the next few hundred, in no
	// order. Whoever uses the hint empties it.
	Soon []int32
	// Waves counts how often a whole bucket has come due at one instant.
	Waves uint

	nodes  []node
	cursor vt.Instant
	size   int
	early  []int32
	// A bucket's bit is set if it may have members; a word's if it has bits.
	words    uint32
	occupied [buckets / 64]uint64
	most     *[buckets]vt.Instant
}

// Len is the number of members.
func (q *Queue) Len() int { return q.size }

// Reserve makes room for the members below n.
func (q *Queue) Reserve(n int) {
	if heads+n <= len(q.nodes) {
		return
	}
	nodes := make([]node, heads+n)
	if copy(nodes, q.nodes) == 0 {
		nodes[current], q.most = node{prev: current, next: current}, new([buckets]vt.Instant)
	}
	q.nodes = nodes
}

// At is a member's instant, or vt.Never if it is absent.
func (q *Queue) At(member int32) vt.Instant {
	if i := int(member) + heads; i < len(q.nodes) && q.nodes[i].at != 0 {
		return q.nodes[i].at
	}
	return vt.Never
}

// Set moves a member to an instant after vt.Founding; vt.Never removes it.
func (q *Queue) Set(member int32, at vt.Instant) {
	i := member + heads
	if int(i) >= len(q.nodes) {
		if at == vt.Never {
			return
		}
		q.Reserve(int(member) + int(member)/2 + 64)
	}
	nodes := q.nodes
	n := &nodes[i]
	if n.at != 0 {
		if q.size--; n.next == early {
			q.removeEarly(int(n.prev))
		} else {
			nodes[n.prev].next, nodes[n.next].prev = n.next, n.prev
		}
	}
	if at == vt.Never {
		n.at = 0
		return
	}
	q.size++
	if n.at = at; at >= q.cursor {
		q.link(i, at)
	} else {
		q.addEarly(i)
	}
}

func (q *Queue) link(i int32, at vt.Instant) {
	nodes, head := q.nodes, int32(current)
	if differ := uint64(at ^ q.cursor); differ != 0 {
		shift := uint(bits.Len64(differ)-1) & 56
		b := (shift<<5 | uint(at>>shift)&255) % buckets
		if head = int32(b); q.occupied[b/64]&(1<<(b%64)) == 0 {
			q.occupied[b/64] |= 1 << (b % 64)
			q.words |= 1 << (b / 64)
			nodes[head], q.most[b] = node{at, i, i}, at
			nodes[i].prev, nodes[i].next = head, head
			return
		}
		nodes[head].at, q.most[b] = min(nodes[head].at, at), max(q.most[b], at)
	}
	last := nodes[head].prev
	nodes[i].prev, nodes[i].next = last, head
	nodes[last].next, nodes[head].prev = i, i
}

// Min is the earliest member and its instant, which is vt.Never if there is none.
func (q *Queue) Min() (int32, vt.Instant) {
	if q.size == 0 {
		return 0, vt.Never
	}
	if len(q.early) > 0 {
		return q.early[0] - heads, q.nodes[q.early[0]].at
	}
	for q.nodes[current].next == current {
		q.advance()
	}
	return q.nodes[current].next - heads, q.cursor
}

// advance moves the cursor into the first bucket, and shares out its members.
func (q *Queue) advance() {
	word := uint(bits.TrailingZeros32(q.words)) % (buckets / 64)
	b := int32(word*64) + int32(bits.TrailingZeros64(q.occupied[word]))
	if q.occupied[word] &= q.occupied[word] - 1; q.occupied[word] == 0 {
		q.words &^= 1 << word
	}
	nodes := q.nodes
	head := nodes[b]
	if head.next == b {
		return
	}
	if q.cursor = head.at; q.most[b] == head.at {
		nodes[current].next, nodes[current].prev = head.next, head.prev
		nodes[head.next].prev, nodes[head.prev].next = current, current
		if head.next != head.prev {
			q.Waves++
		}
		return
	}
	soon := q.Soon[:0]
	for i := head.next; i != b; {
		next := nodes[i].next
		if q.link(i, nodes[i].at); len(soon) <= mostSoon {
			soon = append(soon, i-heads)
		}
		i = next
	}
	if len(soon) < leastSoon || len(soon) > mostSoon {
		soon = soon[:0]
	}
	q.Soon = soon
}

// Sort reorders the members of the cursor's instant by a key, given scratch space.
func (q *Queue) Sort(scratch []uint64, key func(member int32) uint32) []uint64 {
	nodes := q.nodes
	scratch = scratch[:0]
	for i := nodes[current].next; i != current; i = nodes[i].next {
		scratch = append(scratch, uint64(key(i-heads))<<32|uint64(i))
	}
	slices.Sort(scratch)
	last := int32(current)
	for _, keyed := range scratch {
		i := int32(uint32(keyed))
		nodes[last].next, nodes[i].prev, last = i, last, i
	}
	nodes[last].next, nodes[current].prev = current, last
	return scratch
}

func (q *Queue) addEarly(i int32) {
	q.nodes[i].next = early
	q.early = append(q.early, i)
	if q.settle(len(q.early)-1, i); len(q.early) > 32 && len(q.early) > q.size/2 {
		q.rewind()
	}
}

func (q *Queue) removeEarly(place int) {
	last := len(q.early) - 1
	moved := q.early[last]
	if q.early = q.early[:last]; place < last {
		q.settle(place, moved)
	}
}

// settle puts node i where it belongs in the binary heap, starting from a free place.
func (q *Queue) settle(place int, i int32) {
	nodes, heap, at := q.nodes, q.early, q.nodes[i].at
	fill := func(from int) {
		heap[place], nodes[heap[from]].prev = heap[from], int32(place)
		place = from
	}
	for place > 0 && nodes[heap[(place-1)/2]].at > at {
		fill((place - 1) / 2)
	}
	for child := 2*place + 1; child < len(heap); child = 2*place + 1 {
		if child+1 < len(heap) && nodes[heap[child+1]].at < nodes[heap[child]].at {
			child++
		}
		if nodes[heap[child]].at >= at {
			break
		}
		fill(child)
	}
	heap[place], nodes[i].prev = i, int32(place)
}

// rewind takes the cursor back to the earliest member, once most are before it.
func (q *Queue) rewind() {
	members := q.early
	for head := range int32(heads) {
		if head == current || q.occupied[head/64]&(1<<(head%64)) != 0 {
			for i := q.nodes[head].next; i != head; i = q.nodes[i].next {
				members = append(members, i)
			}
		}
	}
	q.cursor, q.early, q.words, q.occupied = q.nodes[members[0]].at, members[:0], 0, [buckets / 64]uint64{}
	q.nodes[current] = node{prev: current, next: current}
	for _, i := range members {
		q.link(i, q.nodes[i].at)
	}
}
