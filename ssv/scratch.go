package ssv

import "github.com/warptree/warptree/internal/model"

// Scratch is memory for values that a read has to compute or copy.
type Scratch struct{ buf []byte }

// Reset ends the life of the values.
func (s *Scratch) Reset() { s.buf = s.buf[:0] }

// next is room for another value. Whoever never calls Reset leaves garbage.
func (s *Scratch) next() []byte {
	start := (len(s.buf) + 7) &^ 7
	if start+256 > cap(s.buf) {
		s.buf, start = make([]byte, 0, min(2*cap(s.buf)+256, 32<<10)), 0
	}
	s.buf = s.buf[:start]
	return s.buf[start:]
}

// keep takes what was appended to next, which has moved if it did not fit.
func (s *Scratch) keep(value []byte) []byte {
	if end := len(s.buf) + len(value); end <= cap(s.buf) {
		s.buf = s.buf[:end]
	}
	return value
}

func (s *Scratch) initial(v *model.Var, index int) []byte { return s.keep(v.Start(s.next(), index)) }

// Copy returns a copy of a value.
func (s *Scratch) Copy(value []byte) []byte { return s.keep(append(s.next(), value...)) }
