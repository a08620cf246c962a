package agenda

import (
	"math/bits"

	"github.com/warptree/warptree/internal/vt"
)

const (
	bucketCount = 8 << 8
	chunkEvents = 16
	slabChunks  = 64
)

// chunk is a piece of a bucket. Buckets share their chunks, so that the memory of
// the queue follows its size and not the largest that each bucket has been.
type chunk struct {
	// older is the bucket's previous chunk, which is full, or the next spare one.
	older  *chunk
	events [chunkEvents]Event
}

// buckets is lists of events, which can find the first that is not empty.
type buckets struct {
	// A bucket's bit is set if it has events, and a word's if it has bits.
	words    uint32
	occupied [bucketCount / 64]uint64
	// newest is the chunk that each bucket is filling, and filled how far that is.
	filled [bucketCount]uint8
	newest [bucketCount]*chunk
	spare  *chunk
}

func (b *buckets) add(bucket uint, at vt.Instant, member int32, bits uint64) {
	bucket %= bucketCount
	place := b.filled[bucket] % chunkEvents
	if place == 0 {
		b.extend(bucket)
	}
	e := &b.newest[bucket].events[place]
	e.At, e.Bits, e.Member = at, bits, member
	b.filled[bucket] = place + 1
}

func (b *buckets) extend(bucket uint) {
	if b.spare == nil {
		slab := new([slabChunks]chunk)
		for i := range slab {
			b.recycle(&slab[i])
		}
	}
	c := b.spare
	b.spare = c.older
	c.older = b.newest[bucket]
	b.newest[bucket] = c
	b.occupied[bucket/64] |= 1 << (bucket % 64)
	b.words |= 1 << (bucket / 64)
}

func (b *buckets) recycle(c *chunk) {
	c.older = b.spare
	b.spare = c
}

// first is the lowest bucket that has events. There must be one.
func (b *buckets) first() uint {
	word := uint(bits.TrailingZeros32(b.words)) % (bucketCount / 64)
	return word*64 + uint(bits.TrailingZeros64(b.occupied[word]))
}

// empty moves the events of a bucket to the end of a list.
func (b *buckets) empty(bucket uint, events []Event) []Event {
	bucket %= bucketCount
	filled := int(b.filled[bucket])
	for c := b.newest[bucket]; c != nil; filled = chunkEvents {
		for i := range c.events[:filled] {
			events = append(events, c.events[i])
		}
		older := c.older
		b.recycle(c)
		c = older
	}
	b.newest[bucket], b.filled[bucket] = nil, 0
	b.occupied[bucket/64] &^= 1 << (bucket % 64)
	if b.occupied[bucket/64] == 0 {
		b.words &^= 1 << (bucket / 64)
	}
	return events
}

func (b *buckets) clear() {
	var discarded []Event
	for b.words != 0 {
		discarded = b.empty(b.first(), discarded[:0])
	}
}
