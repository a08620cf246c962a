package model

import (
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// Source is how an activation perceives the world: as it was before the
// frame's instant. What it returns is valid until the activation ends, and must
// not be changed. A source that cannot answer yet calls Frame.Abandon.
type Source interface {
	Read(key vt.Key) []byte
	// ReadRun appends the values of n consecutive items of one row, of which the
	// reader depends only on what lies in the box. It may join the values of flat
	// variables and of cells into longer runs, and leave out empty cells. They are
	// not valid until Complete has returned, so that all of a range query's misses
	// go out at once.
	ReadRun(runs [][]byte, first vt.Key, n int, box *Box) [][]byte
	Complete()
	// Won reports whether the agent's claim of the previous round succeeded.
	Won(key vt.Key) bool
	// Poll is a polled port's mail since the last activation that polled it.
	Poll(port uint8) []Mail
	// Hold abandons the activation if it is speculative and optimism is constrained.
	Hold()
}

// Read returns an item's value.
func (f *Frame) Read(key vt.Key) []byte {
	if f.altered {
		return f.readAltered(key)
	}
	return f.readFrom(f.Final, key)
}

func (f *Frame) readFrom(final []tile.Shelf, key vt.Key) []byte {
	if f.Watching {
		f.Watch(key)
	}
	if value, ok := final[key.Var()].Item(key.Index()); ok {
		return value
	}
	return f.Source.Read(key)
}

// Standing reports whether the agent is in the cell where it last went, which it
// is unless it has been taken.
func (f *Frame) Standing() bool {
	cell := f.Core.Cell
	_, present := tile.Search(f.Read(cell), f.Spec.Vars[cell.Var()].Stride, uint64(f.ID))
	return present
}

// Span is a run of columns or rows, and the coordinates in it that a query covers.
type Span = tile.Span

// Gather reads the items of a variable where columns and rows cross, row by row,
// into Values. They come in runs, as from Source.ReadRun.
func (f *Frame) Gather(variable, across int, columns, rows []Span) {
	f.Counts[Ranges]++
	if f.altered {
		f.gatherAltered(variable, across, columns, rows)
		return
	}
	if f.Watching {
		f.watchBox(variable, across, columns, rows)
	}
	runs, atHand := f.Final[variable].AppendBox(f.Values[:0], across, columns, rows)
	f.Values = runs
	if !atHand {
		f.gatherRunByRun(variable, across, columns, rows)
	}
}

func (f *Frame) gatherRunByRun(variable, across int, columns, rows []Span) {
	shelf, runs, asked := &f.Final[variable], f.Values[:0], false
	for r := range rows {
		for row := rows[r].First; row < rows[r].First+rows[r].N; row++ {
			for c := range columns {
				index, n := row*across+columns[c].First, columns[c].N
				var found int
				runs, found = shelf.AppendRuns(runs, index, n)
				if found < n {
					f.Box = Box{columns[c].Low, rows[r].Low, columns[c].High, rows[r].High}
					runs = f.Source.ReadRun(runs, vt.NewKey(variable, index+found), n-found, &f.Box)
					asked = true
				}
			}
		}
	}
	f.Values = runs
	if asked {
		f.Source.Complete()
	}
}
