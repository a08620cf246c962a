package ssv

import (
	"math/bits"

	"github.com/warptree/warptree/internal/tile"
)

// The room in a period's log is smallestLog times one of 1, 1.5, 2, 3, 4, 6 and so on.
const smallestLog, logClasses = 64, 32

// A log may be so many classes larger than it need be, if that saves making one.
const spareClasses = 8

// Many tiles can outgrow their logs together, and never need so many small ones again.
// So only so many of those are kept in each class.
const mostOutgrown = 256

// spares is memory that a store has finished with, and will soon want again. Logs are kept
// by size, or else every one would in time grow to the largest that any has needed.
type spares struct {
	logs      [logClasses][][]byte
	histories []*history
}

// logClass is the first with room for so many bytes.
func logClass(bytes int) int {
	class := 2 * bits.Len(uint(max(bytes-1, 0)/smallestLog))
	if class > 0 && logRoom(class-1) >= bytes {
		class--
	}
	return class
}

func logRoom(class int) int { return (smallestLog + class%2*smallestLog/2) << (class / 2) }

// log is an empty one with room for so many bytes.
func (s *spares) log(bytes int) []byte {
	least := logClass(bytes)
	for class := least; class < min(least+spareClasses, logClasses); class++ {
		if len(s.logs[class]) > 0 {
			return pop(&s.logs[class])
		}
	}
	return make([]byte, 0, logRoom(least))
}

// grow returns a log, which may be nil, with room for so many more bytes.
func (s *spares) grow(log []byte, bytes int) []byte {
	if len(log)+bytes <= cap(log) {
		return log
	}
	larger := append(s.log(len(log)+bytes), log...)
	if class := logClass(cap(log)); class < logClasses && len(s.logs[class]) < mostOutgrown {
		s.keepLog(log)
	}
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
