package model

import "encoding/binary"

// BlockVerb is what a change does to an item of class Block.
type BlockVerb uint32

// The verbs. Every change to a block is an OpAdd, since all of them apply: within an
// instant, first those that replace it, and then the others agent by agent, from the
// lowest priority to the highest.
const (
	ReplaceBlock BlockVerb = iota // operand: the whole item
	SetWord                       // operand: a float64
	AddToWord                     // operand: a float64
)

// AppendBlockChange starts the data of a change to a block. The operand must follow.
func AppendBlockChange(buf []byte, verb BlockVerb, word int) []byte {
	return binary.LittleEndian.AppendUint64(buf, uint64(verb)<<32|uint64(word))
}

// SplitBlockChange takes that data apart. A word is eight bytes of the item.
func SplitBlockChange(data []byte) (verb BlockVerb, word int, operand []byte) {
	head := binary.LittleEndian.Uint64(data)
	return BlockVerb(head >> 32), int(uint32(head)), data[8:]
}
