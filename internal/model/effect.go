package model

import (
	"encoding/binary"
	"math"

	"github.com/warptree/warptree/internal/vt"
)

// Op says what an effect does.
type Op uint8

// Effects on an item come first; their target is its key.
const (
	OpWrite  Op = iota // data: the value
	OpClaim            // data: the old value's length (4 bytes), the old value, the new
	OpAdd              // data: the term (8 bytes)
	OpAppend           // data: the value
	OpPut              // data: an entry, which replaces any of the same id
	OpRemove           // data: an entry's id
	OpTake             // data: an entry's id; a claim to remove it
	OpSettle           // data: an entry; a claim to an empty cell
	OpMail             // target: the receiver; data: the body
	OpPost             // a turn's mail, birth or kill; target: the receiver; data: the body, the sender
	OpRow              // port: the table; data: the record; in a turn, target: the author
	OpTally            // port: the tally; target: the term
)

// OnItem reports whether the effect changes shared state.
func (op Op) OnItem() bool { return op < OpMail }

// IsClaim reports whether the effect's author learns its outcome.
func (op Op) IsClaim() bool { return op == OpClaim || op == OpTake || op == OpSettle }

// Effect is one thing that an activation did. Its sequence number is its index in the activation's
// list, plus the effects before it that were skipped there.
type Effect struct {
	Target uint64
	// At is the stamp of mail, and otherwise the instant of the activation.
	At vt.Instant
	// Offset and Len locate the effect's data in a buffer kept beside it.
	Offset, Len uint32
	Op          Op
	Port        uint8
	Skipped     uint32
}

// When an agent changes cells, the removal and the put that follows it have these ports.
// They mean no more than with any other, but the pair can be carried out as one.
const (
	Departure = 1 + iota
	Arrival
)

// set fills the effect field by field, which is faster than copying in a whole one.
func (e *Effect) set(op Op, port uint8, target uint64, at vt.Instant, start, end int) {
	e.Target, e.At = target, at
	e.Offset, e.Len = uint32(start), uint32(end-start)
	e.Op, e.Port = op, port
}

// In returns the effect's data.
func (e *Effect) In(buffer []byte) []byte { return buffer[e.Offset : e.Offset+e.Len] }

// Visible is the first instant at which another activation can see the effect.
func (e *Effect) Visible() vt.Instant {
	if e.Op == OpMail {
		return e.At
	}
	return e.At + 1
}

// SplitClaim takes apart the data of an OpClaim.
func SplitClaim(data []byte) (expected, value []byte) {
	n := 4 + binary.LittleEndian.Uint32(data)
	return data[4:n], data[n:]
}

// AddFloat adds an encoded float64 to another. Of two NaNs the total's stands: a processor
// keeps that of the first operand, but the compiler may swap those.
func AddFloat(total, term []byte) {
	le := binary.LittleEndian
	sum, addend := math.Float64frombits(le.Uint64(total)), math.Float64frombits(le.Uint64(term))
	if math.IsNaN(sum) {
		addend = sum
	}
	le.PutUint64(total, math.Float64bits(sum+addend))
}

// BlockSide is the number of columns and of rows in an item of class Block.
const BlockSide = 32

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

// OccupantHeader is the size of what precedes an occupant's attributes.
const OccupantHeader = 24

// Position is where the occupant that starts entry stands.
func Position(entry []byte) (x, y float64) {
	return math.Float64frombits(binary.LittleEndian.Uint64(entry[8:])), math.Float64frombits(binary.LittleEndian.Uint64(entry[16:]))
}
