package warptree

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// Generic code is compiled in the model's own package, which does not import the internal
// ones. The compiler can inline one of their functions there only if a plain function here
// calls it. That is all that these are for.

func inRow(s *tile.Shelf, index, size int) raw.Pointer { return s.InRow(index, size) }

func inPlane(s *tile.Shelf, x, y, size int) raw.Pointer { return s.InPlane(x, y, size) }

func rowOf(p *tile.Pane, row int) (first, end int) { return p.Row(row) }

func bodyStart(m *model.Mail, size int) raw.Pointer { return m.BodyStart(size) }

func stampOf(m *model.Mail) Time { return Time(m.At.Time()) }

func noteMove(f *model.Frame, cell vt.Key) { f.Signs.NoteMove(cell) }

func charge(f *model.Frame, size int) { f.Out.Charge(size) }
