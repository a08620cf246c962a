package model

import (
	"encoding/binary"
	"slices"

	"github.com/warptree/warptree/internal/vt"
)

// Attribute is a public value that each living agent of a kind has. It lies in two
// shared variables.
type Attribute struct {
	// Founders has a register for each: the value, and then a byte that is 1 once it has died.
	Founders vt.Key
	// Children has buckets of entries, each an id and then a value.
	Children vt.Key
	Buckets  int
	// Size is that of a value.
	Size int
	// Gone is the register of a dead founder, and Blank the entry of a child, less its id.
	Gone, Blank []byte
	// Roster is set if the values are its weights.
	Roster *Roster
}

// Bucket is where a child's entry lies.
func (a *Attribute) Bucket(child vt.ID) vt.Key {
	return a.Children + vt.Key(uint64(uint32(child))*uint64(a.Buckets)>>32)
}

// Each shows the values that an item of either variable holds.
func (a *Attribute) Each(variable int, item []byte, visit func(value []byte)) {
	if variable == a.Founders.Var() {
		if item[a.Size] == 0 {
			visit(item[:a.Size])
		}
		return
	}
	for entry := range slices.Chunk(item, 8+len(a.Blank)) {
		visit(entry[8:][:a.Size])
	}
}

// giveAttributes gives a child that is being spawned the zero value of each.
func (k *Kind) giveAttributes(f *Frame, child vt.ID) {
	for _, a := range k.Attributes {
		start := len(f.Out.Data)
		f.Out.Data = append(binary.LittleEndian.AppendUint64(f.Out.Data, uint64(child)), a.Blank...)
		f.Emit(OpPut, 0, uint64(a.Bucket(child)), f.At, start)
		if a.Roster != nil {
			a.Roster.enrol(f, child)
		}
	}
}

// dropAttributes takes away those of an agent that dies.
func (k *Kind) dropAttributes(f *Frame, id vt.ID) {
	f.noteDeath(id)
	for _, a := range k.Attributes {
		if a.Roster != nil {
			a.Roster.strike(f, id)
		}
		start := len(f.Out.Data)
		if id.IsChild() {
			f.Out.Data = binary.LittleEndian.AppendUint64(f.Out.Data, uint64(id))
			f.Emit(OpRemove, 0, uint64(a.Bucket(id)), f.At, start)
		} else {
			f.Out.Data = append(f.Out.Data, a.Gone...)
			f.Emit(OpWrite, 0, uint64(a.Founders)+uint64(id-k.First), f.At, start)
		}
	}
}
