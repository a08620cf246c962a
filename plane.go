package warptree

import (
	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// coordinate is an int16 in a grid that is model.Compact, and otherwise a float64.
type coordinate interface{ int16 | float64 }

// cellEntry is an entry of a cell.
type cellEntry[C coordinate, T any] struct {
	id    ID
	x, y  C
	value T
}

// occupant is the entry of a world at rest.
type occupant[T any] = cellEntry[float64, T]

// place is what Space and Grid have in common: cells in which agents stand.
type place struct {
	shared
	// entry is the plan of a cellEntry, as a run holds it.
	entry *codec.Type
}

func newPlace[T any](b *Builder, name string, plane *model.Plane) place {
	t := flatPlan[occupant[T], T]("space", name)
	return place{share(b, &model.Var{Name: name, Class: model.Cells, Len: plane.Columns * plane.Rows, Type: t, Stride: t.Size, Plane: plane}), t}
}

func move[C coordinate, T any](a *Agent, p *place, cell vt.Key, x, y C, value T) {
	f := &a.f
	start := len(f.Out.Data)
	if entry := (cellEntry[C, T]{a.ID(), x, y, value}); !codec.TryPut(p.entry, &f.Out.Data, entry) {
		f.Out.Data = codec.Put(p.entry, f.Out.Data, entry)
	}
	f.Counts[model.Inserts]++
	noteMove(f, cell)
	f.Move(cell, start)
}

func (p *place) take(a *Agent, cell vt.Key, id ID) {
	f := &a.f
	start := len(f.Out.Data)
	f.Out.Data = codec.Put(word, f.Out.Data, uint64(id))
	f.Claim(model.OpTake, cell, start)
}

// Leave takes the agent out of its space from the next instant on.
// In a turn that happens at once.
func (p *place) Leave(a *Agent) { a.f.Leave() }

// Taken reports whether another agent has taken this one out of the space since
// it last moved.
func (p *place) Taken(a *Agent) bool {
	a.f.Signs.AskedTaken = true
	if a.f.Core.Cell.Var() != p.first.Var() {
		return false
	}
	a.f.Counts[model.Reads]++
	return !a.f.Standing()
}

// Count measures how many agents are in the space.
func (p *place) Count() Measure { return p.countEntries() }

type span = model.Span

// cover finds the columns or rows from first to last, which may lie beyond the
// edges, each once.
func cover(spans *[2]span, first, last, count int, wrap bool) []span {
	switch {
	case !wrap || first >= 0 && last < count:
		first, last = max(first, 0), min(last, count-1)
		spans[0] = span{First: first, N: last - first + 1}
	case last-first+1 >= count:
		spans[0] = span{First: 0, N: count}
	default:
		start := modulo(first, count)
		n := min(last-first+1, count-start)
		spans[0] = span{First: start, N: n}
		if rest := last - first + 1 - n; rest > 0 {
			spans[1] = span{First: 0, N: rest}
			return spans[:2]
		}
	}
	if spans[0].N <= 0 {
		return nil
	}
	return spans[:1]
}

func modulo(i, n int) int {
	if uint(i) < uint(n) {
		return i
	}
	i %= n
	if i < 0 {
		i += n
	}
	return i
}

// gather reads the cells where columns and rows cross, row by row, into the
// frame's runs, and counts their bytes.
func (s *shared) gather(f *model.Frame, columns, rows []span) (size int) {
	return f.Gather(s.first.Var(), s.v.Plane.Columns, columns, rows)
}
