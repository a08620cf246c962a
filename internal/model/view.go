package model

import (
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// Source is how an activation perceives the world: as it was before the
// frame's instant. What it returns is valid until the activation ends, and must
// not be changed. A source that cannot answer yet calls Frame.Abandon.
type Source interface {
	Read(key vt.Key) []byte
	// ReadRun appends the values of n consecutive items of one row. It may join the values of
	// flat variables and of cells into longer runs, and leave out empty cells.
	ReadRun(runs [][]byte, first vt.Key, n int) [][]byte
	// Complete ends a range query, and reports whether its runs were all at hand. If not, it
	// has waited for them, and they must be read again. So a range travels as one query.
	Complete() bool
	// Search answers a range query by value. The answer is valid until the next.
	Search(s Search) []Entry
	// Won reports whether the agent's claim of the previous round succeeded.
	Won(key vt.Key) bool
	// Poll is a polled port's mail since the last activation that polled it.
	Poll(port uint8) []Mail
	// Hold abandons the activation if it is speculative and optimism is constrained.
	Hold()
}

// View is the world as it was before the activation, and the memory with which it is queried.
type View struct {
	Source Source
	// Final has a shelf for each variable. What is at hand there is read where it lies,
	// and the Source does not hear of it.
	Final []tile.Shelf
	Watcher
	// Runs is the answer to the latest Frame.Gather.
	Runs [][]byte
	// Scratch is what Lend uses again.
	Scratch raw.Arena
	// CrowdedGrid is a hint: the first cell of a grid that had so few empty ones that listing them beats trying.
	CrowdedGrid vt.Key
}

func (v *View) read(final []tile.Shelf, key vt.Key) []byte {
	if v.Watching {
		v.Watch(key)
	}
	if value, ok := final[key.Var()].Item(key.Index()); ok {
		return value
	}
	return v.Source.Read(key)
}

// Read returns an item's value.
func (f *Frame) Read(key vt.Key) []byte {
	switch v := &f.View; {
	case f.edits.hidden:
		return f.edits.read(f, key)
	case v.Watching:
		return v.read(v.Final, key)
	}
	if value, ok := f.View.Final[key.Var()].Item(key.Index()); ok {
		return value
	}
	return f.View.Source.Read(key)
}

// Standing reports whether the agent is in the cell where it last went, which it
// is unless it has been taken.
func (f *Frame) Standing() bool {
	cell := f.Core.Cell
	_, present := tile.Search(f.Read(cell), f.Spec.Vars[cell.Var()].Stride, uint64(f.ID))
	return present
}

// Vacancies lists the empty cells of a variable in order, if they are at hand and no more than so many.
func (f *Frame) Vacancies(variable, most int) (cells []int, known bool) {
	if f.edits.hidden || f.View.Watching {
		return nil, false
	}
	return f.View.Final[variable].Vacancies(raw.Borrow[int](&f.View.Scratch, most)[:0:most])
}

// Span is a run of columns or rows.
type Span = tile.Span

// Gather reads the items of a variable where columns and rows cross, row by row,
// into View.Runs, and counts their bytes. They come in runs, as from Source.ReadRun.
func (f *Frame) Gather(variable, across int, columns, rows []Span) (size int) {
	f.Counts[Ranges]++
	if v := &f.View; !f.edits.hidden && !v.Watching {
		if size = v.Final[variable].Box(&v.Runs, across, columns, rows); size >= 0 {
			return size
		}
	}
	return f.gatherWarily(variable, across, columns, rows)
}

// Row is the fast path of Gather, for n items of a variable of one row that lie in one dense tile,
// if the agent cannot keep the answer. It returns where they begin, or nil if it has done nothing.
func (f *Frame) Row(variable, first, n int) raw.Pointer {
	shelf := &f.View.Final[variable]
	start := shelf.Address(first)
	if start == nil || n > shelf.RowRest(first) || f.edits.hidden || f.View.Watching || f.Kind.Keeps {
		return nil
	}
	f.Counts[Ranges]++
	return start
}

// Window is the fast path of Gather, for a small box of cells whose answer the agent cannot keep.
// It reports false if it has done nothing.
func (f *Frame) Window(w *tile.Window, variable, across int, columns, rows Span) bool {
	if f.edits.hidden || f.View.Watching || f.Kind.Keeps || !f.View.Final[variable].Window(w, across, columns, rows) {
		return false
	}
	f.Counts[Ranges]++
	return true
}

// gatherWarily is the plain rule, of which Gather is a fast path.
func (f *Frame) gatherWarily(variable, across int, columns, rows []Span) (size int) {
	v := &f.View
	if f.edits.hidden {
		f.edits.gather(f, variable, across, columns, rows)
	} else {
		if v.Watching {
			v.watchBox(variable, across, columns, rows)
			if size := v.Final[variable].Box(&v.Runs, across, columns, rows); size >= 0 {
				return size
			}
		}
		for !v.gatherRunByRun(variable, across, columns, rows) {
		}
	}
	for _, run := range v.Runs {
		size += len(run)
	}
	return size
}

func (v *View) gatherRunByRun(variable, across int, columns, rows []Span) (complete bool) {
	shelf, runs, asked := &v.Final[variable], v.Runs[:0], false
	for r := range rows {
		for row := rows[r].First; row < rows[r].First+rows[r].N; row++ {
			for c := range columns {
				index, n := row*across+columns[c].First, columns[c].N
				var found int
				runs, found = shelf.AppendRuns(runs, index, n)
				if found < n {
					runs = v.Source.ReadRun(runs, vt.NewKey(variable, index+found), n-found)
					asked = true
				}
			}
		}
	}
	v.Runs = runs
	return !asked || v.Source.Complete()
}

// Poll is Source.Poll. A child has no mail during the turn that bears it.
func (f *Frame) Poll(port uint8) []Mail {
	f.Counts[Polls]++
	if f.InTurn() && f.Born {
		return nil
	}
	return f.View.Source.Poll(port)
}

// Lend returns n elements for a query's answer. Where they hold no reference and
// the agent's state cannot keep them, the memory is used again; its content is then arbitrary.
func Lend[T any](f *Frame, n int, flat bool) []T {
	if !flat || f.Kind.Keeps {
		return make([]T, n)
	}
	return raw.Borrow[T](&f.View.Scratch, n)
}
