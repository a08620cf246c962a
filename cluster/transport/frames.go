package transport

import (
	"math/bits"
	"sync"
)

// Frames come in 1<<stepBits sizes for each doubling, from leastFrame bytes up. The receiver may
// keep an instant's frames, so a spare one must neither be much too large nor have to grow.
const leastFrame, stepBits = 4 << 10, 3

// frames lends the buffers in which batches are sent and received. It is a mem.BufferPool that clears nothing.
type frames struct {
	bySize [bits.UintSize << stepBits]sync.Pool
}

var spareFrames frames

// fitting is the pool for so many bytes, and the size of its buffers.
func (f *frames) fitting(bytes int) (pool *sync.Pool, size int) {
	last := max(bytes, leastFrame) - 1
	shift := bits.Len(uint(last)) - 1 - stepBits
	steps := last >> shift
	return &f.bySize[shift<<stepBits+steps], (steps + 1) << shift
}

func (f *frames) Get(length int) *[]byte {
	pool, size := f.fitting(length)
	if buf, spare := pool.Get().(*[]byte); spare {
		*buf = (*buf)[:length]
		return buf
	}
	return new(make([]byte, length, size))
}

func (f *frames) Put(buf *[]byte) {
	if pool, size := f.fitting(cap(*buf)); size == cap(*buf) {
		pool.Put(buf)
	}
}
