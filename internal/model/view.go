package model

import (
	"encoding/binary"

	"github.com/warptree/warptree/internal/raw"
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

// View is the world as it was before the activation, and the memory with which it is queried.
type View struct {
	Source Source
	// Final has a shelf for each variable. What is at hand there is read where it lies,
	// and the Source does not hear of it.
	Final []tile.Shelf
	// Watching asks for reads to be added to Footprints, which the kernel empties.
	Watching   bool
	Footprints []Footprint
	// Runs is the answer to the latest Frame.Gather.
	Runs    [][]byte
	box     Box
	scratch raw.Arena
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
	if f.edits.hidden {
		return f.edits.read(f, key)
	}
	return f.View.read(f.View.Final, key)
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
// into View.Runs. They come in runs, as from Source.ReadRun.
func (f *Frame) Gather(variable, across int, columns, rows []Span) {
	f.Counts[Ranges]++
	if f.edits.hidden {
		f.edits.gather(f, variable, across, columns, rows)
		return
	}
	v := &f.View
	if v.Watching {
		v.watchBox(variable, across, columns, rows)
	}
	runs, atHand := v.Final[variable].AppendBox(v.Runs[:0], across, columns, rows)
	v.Runs = runs
	if !atHand {
		v.gatherRunByRun(variable, across, columns, rows)
	}
}

func (v *View) gatherRunByRun(variable, across int, columns, rows []Span) {
	shelf, runs, asked := &v.Final[variable], v.Runs[:0], false
	for r := range rows {
		for row := rows[r].First; row < rows[r].First+rows[r].N; row++ {
			for c := range columns {
				index, n := row*across+columns[c].First, columns[c].N
				var found int
				runs, found = shelf.AppendRuns(runs, index, n)
				if found < n {
					v.box = Box{columns[c].Low, rows[r].Low, columns[c].High, rows[r].High}
					runs = v.Source.ReadRun(runs, vt.NewKey(variable, index+found), n-found, &v.box)
					asked = true
				}
			}
		}
	}
	v.Runs = runs
	if asked {
		v.Source.Complete()
	}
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
	return raw.Borrow[T](&f.View.scratch, n)
}

// Items are hashed to so many bits, with neighbours side by side. A Footprint is of up
// to longestFootprint of them, which one load can test.
const (
	footprintBits    = 1 << 18
	longestFootprint = 56
)

// Footprint stands for some items that follow each other: their number, above the bit of the first.
type Footprint uint32

func bitOf(key vt.Key) uint32 { return (uint32(key) + uint32(key>>32)*0x9e3779b9) % footprintBits }

// Watch notes a read of one item, in a view that is Watching.
func (v *View) Watch(key vt.Key) { v.Footprints = append(v.Footprints, Footprint(1<<24|bitOf(key))) }

func (v *View) watchBox(variable, across int, columns, rows []Span) {
	for r := range rows {
		for row := rows[r].First; row < rows[r].First+rows[r].N; row++ {
			for c := range columns {
				v.watchRun(vt.NewKey(variable, row*across+columns[c].First), columns[c].N)
			}
		}
	}
}

func (v *View) watchRun(first vt.Key, n int) {
	for n > 0 {
		bit := bitOf(first)
		count := min(n, longestFootprint, footprintBits-int(bit))
		v.Footprints = append(v.Footprints, Footprint(uint32(count)<<24|bit))
		first, n = first+vt.Key(count), n-count
	}
}

// Changed is a set of items. It can be wrong, but only by holding too many.
type Changed [footprintBits/8 + 8]byte

// Add puts an item in the set.
func (c *Changed) Add(key vt.Key) {
	bit := bitOf(key)
	c[bit/8] |= 1 << (bit % 8)
}

// Meets reports whether the set holds an item of any of some footprints.
func (c *Changed) Meets(footprints []Footprint) bool {
	var met uint64
	for _, p := range footprints {
		bit := uint32(p) % footprintBits
		met |= binary.LittleEndian.Uint64(c[bit/8:]) >> (bit % 8) << ((64 - p>>24) % 64)
	}
	return met != 0
}
