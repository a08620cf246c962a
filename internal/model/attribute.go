package model

import (
	"encoding/binary"
	"slices"

	"github.com/warptree/warptree/internal/tile"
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

// Bucket is where a child's entry lies, unless that is in its NearBucket.
func (a *Attribute) Bucket(child vt.ID) vt.Key {
	return a.Children + vt.Key(uint64(uint32(child))*uint64(a.Buckets)>>32)
}

// A small population that is spread over all buckets would miss the cache at every birth. So a roster keeps
// a few children in each of one bucket in 64. Only a turn puts one there, since only a turn can know that there is room.
const farBits, mostNear = 63 << fanOutBits, 8

// NearBucket is the other place where a child's entry may lie, if the attribute is a roster's.
func (a *Attribute) NearBucket(child vt.ID) vt.Key { return a.Bucket(child) &^ farBits }

// Locate is where a child's entry lies, if it has one.
func (a *Attribute) Locate(f *Frame, child vt.ID) vt.Key {
	if a.Roster != nil && a.isNear(f, child) {
		return a.NearBucket(child)
	}
	return a.Bucket(child)
}

func (a *Attribute) isNear(f *Frame, child vt.ID) bool {
	_, present := tile.Search(f.Read(a.NearBucket(child)), 8+len(a.Blank), uint64(child))
	return present
}

// vacancy is where a new child's entry goes.
func (a *Attribute) vacancy(f *Frame, child vt.ID) vt.Key {
	if a.Roster != nil && f.InTurn() && len(f.Read(a.NearBucket(child))) < mostNear*(8+len(a.Blank)) {
		return a.NearBucket(child)
	}
	return a.Bucket(child)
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

// itemOf is the one that has an agent's value of an attribute.
func (k *Kind) itemOf(f *Frame, a *Attribute, id vt.ID) vt.Key {
	if id.IsChild() {
		return a.Locate(f, id)
	}
	return a.Founders + vt.Key(id-k.First)
}

// giveAttributes gives a child that is being spawned the zero value of each.
func (k *Kind) giveAttributes(f *Frame, child vt.ID) {
	for _, a := range k.Attributes {
		bucket, start := a.vacancy(f, child), len(f.Out.Data)
		f.Out.Data = append(binary.LittleEndian.AppendUint64(f.Out.Data, uint64(child)), a.Blank...)
		f.Emit(OpPut, 0, uint64(bucket), f.At, start)
		if a.Roster != nil {
			a.Roster.Children.add(f, 0, bucket.Index(), 1)
		}
	}
}

// dropAttributes takes away those of an agent that dies.
func (k *Kind) dropAttributes(f *Frame, id vt.ID) {
	f.noteDeath(id)
	for _, a := range k.Attributes {
		item := k.itemOf(f, a, id)
		if a.Roster != nil {
			a.Roster.strike(f, id, item)
		}
		start := len(f.Out.Data)
		if id.IsChild() {
			f.Out.Data = binary.LittleEndian.AppendUint64(f.Out.Data, uint64(id))
			f.Emit(OpRemove, 0, uint64(item), f.At, start)
		} else {
			f.Out.Data = append(f.Out.Data, a.Gone...)
			f.Emit(OpWrite, 0, uint64(item), f.At, start)
		}
	}
}
