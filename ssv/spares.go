package ssv

import (
	"math/bits"

	"github.com/warptree/warptree/internal/tile"
)

// The room in a period's log is smallestLog times a power of two.
const smallestLog, logClasses = 64, 16

// spares is memory that a store has finished with, and will soon want again. Logs are kept
// by size, or else every one would in time grow to the largest that any has needed.
type spares struct {
	logs      [logClasses][][]byte
	histories []*history
}

func logClass(bytes int) int { return bits.Len(uint(max(bytes-1, 0) / smallestLog)) }

// log is an empty one with room for so many bytes.
func (s *spares) log(bytes int) []byte {
	class := logClass(bytes)
	if class < logClasses && len(s.logs[class]) > 0 {
		return pop(&s.logs[class])
	}
	return make([]byte, 0, smallestLog<<class)
}

// grow returns a log, which may be nil, with room for so many more bytes.
func (s *spares) grow(log []byte, bytes int) []byte {
	if len(log)+bytes <= cap(log) {
		return log
	}
	larger := append(s.log(len(log)+bytes), log...)
	s.keepLog(log)
	return larger
}

func (s *spares) keepLog(log []byte) {
	if class := logClass(cap(log)); class < logClasses && log != nil {
		s.logs[class] = append(s.logs[class], log[:0])
	}
}

func (s *spares) history() *history {
	if h := pop(&s.histories); h != nil {
		return h
	}
	return new(history)
}

// keepHistory takes one that has no periods and no readers.
func (s *spares) keepHistory(h *history) {
	const largest = 64
	if cap(h.periods.near) > largest {
		h.periods.near = nil
	}
	if cap(h.readers.list) > largest {
		h.readers.list = nil
	}
	if h.view.values.Bytes() > 64*largest {
		h.view.values = tile.Values{}
	}
	s.histories = append(s.histories, h)
}

// pop takes the last element, or gives the zero value.
func pop[T any](stack *[]T) (last T) {
	if n := len(*stack); n > 0 {
		last, (*stack)[n-1] = (*stack)[n-1], last
		*stack = (*stack)[:n-1]
	}
	return last
}
