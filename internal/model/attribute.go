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
func (f *Frame) giveAttributes(kind *Kind, child vt.ID) {
	for _, a := range kind.Attributes {
		start := len(f.Data)
		f.Data = append(binary.LittleEndian.AppendUint64(f.Data, uint64(child)), a.Blank...)
		f.Emit(OpPut, 0, uint64(a.Bucket(child)), f.At, start)
	}
}

// dropAttributes takes away those of an agent that dies.
func (f *Frame) dropAttributes(kind *Kind, id vt.ID) {
	for _, a := range kind.Attributes {
		start := len(f.Data)
		if id.IsChild() {
			f.Data = binary.LittleEndian.AppendUint64(f.Data, uint64(id))
			f.Emit(OpRemove, 0, uint64(a.Bucket(id)), f.At, start)
		} else {
			f.Data = append(f.Data, a.Gone...)
			f.Emit(OpWrite, 0, uint64(a.Founders)+uint64(id-kind.First), f.At, start)
		}
	}
}

// Spawned reports whether this activation, which is no turn, has spawned an agent.
func (f *Frame) Spawned(id vt.ID) bool {
	for i := range slices.Backward(f.Effects) {
		if e := &f.Effects[i]; e.Op == OpMail && e.Port == BirthPort && vt.ID(e.Target) == id {
			return true
		}
	}
	return false
}
