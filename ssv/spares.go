package ssv

import "github.com/warptree/warptree/internal/tile"

// spares is memory that a store has finished with, and will soon want again. It keeps
// nothing much larger than its last use, or else every piece would in time grow to
// the largest size that any has needed.
type spares struct {
	logs      [][]byte
	histories []*history
}

func (s *spares) log() []byte { return pop(&s.logs)[:0] }

func (s *spares) keepLog(log []byte) {
	if cap(log) <= 4*len(log)+256 {
		s.logs = append(s.logs, log)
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
