package model

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// Stage is a world that a turn changes at once.
type Stage interface {
	// Change carries out an effect on an item, which is no claim.
	Change(op Op, key vt.Key, data []byte)
	// Move takes an occupant out of one cell, which may be zero, and puts its entry in
	// another, which may be the same.
	Move(from, to vt.Key, entry []byte)
}

// edits is what a turn has done to the world so far. A kernel that runs turns one by one
// gives the frame a Stage, and the changes are made there as they happen. Without one they
// are kept in an overlay, and what they come to is added to the effects at the end.
type edits struct {
	overlay overlay
	killed  idSet
	// hidden says that the View does not show all edits, since one is a kill or is in the overlay.
	hidden bool
}

// change makes a change whose data is the frame's from start on.
func (e *edits) change(f *Frame, op Op, key vt.Key, start int) {
	if f.Stage != nil {
		f.Stage.Change(op, key, f.Out.Data[start:])
	} else {
		e.overlay.add(f, op, key, start, len(f.Out.Data))
	}
}

func (e *edits) move(f *Frame, to vt.Key, start int) {
	from := f.Core.Cell
	f.Core.Cell = to
	if f.Stage != nil {
		f.Stage.Move(from, to, f.Out.Data[start:])
		return
	}
	if from != to && from != 0 {
		// An entry starts with its id.
		e.overlay.add(f, OpRemove, from, start, start+8)
	}
	e.overlay.add(f, OpPut, to, start, len(f.Out.Data))
}

// read is Frame.Read for a turn that has hidden edits.
func (e *edits) read(f *Frame, key vt.Key) []byte {
	var value []byte
	if f.Stage == nil {
		value = e.overlay.read(f, key)
	} else {
		value = f.View.read(f.View.Final, key)
	}
	v := f.Spec.Vars[key.Var()]
	if len(e.killed.list) == 0 || v.Class != Cells || len(value) == 0 {
		return value
	}
	living := Lend[byte](f, len(value), true)[:0]
	for entry := range slices.Chunk(value, v.Stride) {
		if !e.killed.has(vt.ID(tile.EntryID(entry))) {
			living = append(living, entry...)
		}
	}
	return living
}

// gather is Frame.Gather for such a turn.
func (e *edits) gather(f *Frame, variable, across int, columns, rows []Span) {
	f.View.Runs = f.View.Runs[:0]
	for _, r := range rows {
		for row := r.First; row < r.First+r.N; row++ {
			for _, c := range columns {
				for column := c.First; column < c.First+c.N; column++ {
					f.View.Runs = append(f.View.Runs, e.read(f, vt.NewKey(variable, row*across+column)))
				}
			}
		}
	}
}

// Kill ends another agent. The kernel takes it out of its cell when the turn is over,
// and until then the frame hides it.
func (f *Frame) Kill(victim vt.ID) {
	kind := f.Spec.KindOf(victim)
	switch {
	case kind == nil:
		panic(Misuse(fmt.Sprintf("killed id %d, which names no agent", victim)))
	case victim == f.ID:
		f.Died = true
		return
	case !f.InTurn():
		panic(Misuse("killed another agent outside a turn: give its kind InTurn, or send the victim mail and let it die"))
	}
	if f.edits.killed.has(victim) {
		return
	}
	f.edits.killed.add(victim)
	f.edits.hidden = true
	f.Counts[Writes]++
	kind.dropAttributes(f, victim)
	f.Emit(OpMail, KillPort, uint64(victim), f.At, len(f.Out.Data))
}

// idSet is mostly small.
type idSet struct {
	list []vt.ID
	// many has them too, if they are more than a few.
	many map[vt.ID]bool
}

func (s *idSet) has(id vt.ID) bool {
	if len(s.list) <= fewItems {
		return slices.Contains(s.list, id)
	}
	return s.many[id]
}

func (s *idSet) add(id vt.ID) {
	s.list = append(s.list, id)
	switch {
	case len(s.list) == fewItems+1:
		s.many = map[vt.ID]bool{}
		for _, each := range s.list {
			s.many[each] = true
		}
	case len(s.list) > fewItems:
		s.many[id] = true
	}
}

// fewItems is how many are found without a map.
const fewItems = 8

// overlay is the changes of a turn that has no Stage.
type overlay struct {
	changes []overlaidChange
	items   []overlaidItem
	index   map[vt.Key]int
	// final is the view's shelves, which it cannot use once it has changed something.
	final []tile.Shelf
	// chain is scratch.
	chain []Effect
}

type overlaidChange struct {
	Effect
	// next is the item's next change, or zero.
	next int
}

type overlaidItem struct {
	key         vt.Key
	first, last int
	// value is the item after the change numbered applied, which is -1 until it is read.
	// An item that is never read makes the turn depend on nothing.
	value   []byte
	applied int
}

func (o *overlay) begin(v *View) {
	if len(o.items) > fewItems {
		clear(o.index)
	}
	o.changes, o.items, o.final = o.changes[:0], o.items[:0], v.Final
}

func (o *overlay) find(key vt.Key) *overlaidItem {
	if len(o.items) > fewItems {
		if i, ok := o.index[key]; ok {
			return &o.items[i]
		}
		return nil
	}
	for i := range o.items {
		if o.items[i].key == key {
			return &o.items[i]
		}
	}
	return nil
}

// add takes a change whose data is the frame's from start to end.
func (o *overlay) add(f *Frame, op Op, key vt.Key, start, end int) {
	f.edits.hidden, f.View.Final = true, f.Spec.NoShelves()
	number := len(o.changes)
	o.changes = append(o.changes, overlaidChange{})
	o.changes[number].set(op, 0, uint64(key), f.Rank, start, end)
	if item := o.find(key); item != nil {
		o.changes[item.last].next = number
		item.last = number
		return
	}
	n := len(o.items)
	o.items = slices.Grow(o.items, 1)[:n+1]
	item := &o.items[n]
	item.key = key
	item.first, item.last = number, number
	item.applied = -1
	if n < fewItems {
		return
	}
	if o.index == nil {
		o.index = map[vt.Key]int{}
	}
	for i := len(o.index); i <= n; i++ {
		o.index[o.items[i].key] = i
	}
}

// read is an item as the turn has left it so far.
func (o *overlay) read(f *Frame, key vt.Key) []byte {
	item, v := o.find(key), f.Spec.Vars[key.Var()]
	switch {
	case item == nil:
		return f.View.read(o.final, key)
	case v.Class == Register:
		// A copy is aligned, as the frame's data need not be.
		item.value = append(item.value[:0], o.changes[item.last].In(f.Out.Data)...)
		return item.value
	case item.applied < 0:
		item.value = append(item.value[:0], f.View.read(o.final, key)...)
		item.apply(v, item.first, &o.changes[item.first].Effect, f.Out.Data)
	}
	for item.applied != item.last {
		next := o.changes[item.applied].next
		item.apply(v, next, &o.changes[next].Effect, f.Out.Data)
	}
	return item.value
}

func (item *overlaidItem) apply(v *Var, number int, e *Effect, buffer []byte) {
	le, data := binary.LittleEndian, e.In(buffer)
	item.applied = number
	switch v.Class {
	case IntCounter:
		le.PutUint64(item.value, le.Uint64(item.value)+le.Uint64(data))
	case FloatCounter:
		AddFloat(item.value, data)
	case Block:
		verb, word, operand := SplitBlockChange(data)
		if cell := item.value[8*word:]; verb == AddToWord {
			AddFloat(cell, operand)
		} else {
			copy(cell, operand)
		}
	case Log:
		item.value = append(binary.AppendUvarint(item.value, uint64(len(data))), data...)
	default:
		at, present := tile.Search(item.value, v.Stride, tile.EntryID(data))
		end := at
		if present {
			end += v.Stride
		}
		if e.Op != OpPut {
			data = nil
		}
		item.value = slices.Replace(item.value, at, end, data...)
	}
}

// end adds the changes to the frame's effects, less those that later ones replace. They
// then mean the same under the rules for simultaneous effects as one after another.
func (o *overlay) end(f *Frame) {
	f.View.Final = o.final
	for i := range o.items {
		item := &o.items[i]
		class := f.Spec.Vars[item.key.Var()].Class
		if class == Register || item.first == item.last {
			f.Out.Effects = append(f.Out.Effects, o.changes[item.last].Effect)
			continue
		}
		o.chain = append(o.chain[:0], o.changes[item.first].Effect)
		for next := o.changes[item.first].next; next != 0; next = o.changes[next].next {
			o.chain = append(o.chain, o.changes[next].Effect)
		}
		if class == Cells || class == Edges {
			o.chain = lastOfEachEntry(o.chain, f.Out.Data)
		}
		f.Out.Effects = append(f.Out.Effects, o.chain...)
	}
}

func lastOfEachEntry(changes []Effect, data []byte) []Effect {
	byEntry := func(a, b Effect) int { return cmp.Compare(tile.EntryID(a.In(data)), tile.EntryID(b.In(data))) }
	slices.Reverse(changes)
	slices.SortStableFunc(changes, byEntry)
	return slices.CompactFunc(changes, func(a, b Effect) bool { return byEntry(a, b) == 0 })
}
