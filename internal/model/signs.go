package model

import "github.com/warptree/warptree/internal/vt"

// Signs is what an activation did that leaves no effect, but tells an observer what the
// modeller had in mind. No kernel reads it.
type Signs struct {
	// AskedTaken says that the agent asked whether it had been taken.
	AskedTaken bool
	// entered is the space of the latest move, and displaced that of an earlier move which
	// it undid. Each is the number of a variable plus one, or zero.
	entered, displaced uint8
}

// NoteMove is told of each move.
func (s *Signs) NoteMove(cell vt.Key) {
	if space := uint8(cell.Var() + 1); space != s.entered {
		s.displaced, s.entered = s.entered, space
	}
}

// Entered is the variable in which the agent last moved, or -1.
func (s *Signs) Entered() int { return int(s.entered) - 1 }

// Displaced is another variable in which it had moved before that, or -1.
func (s *Signs) Displaced() int { return int(s.displaced) - 1 }
