package model

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/warptree/warptree/internal/vt"
)

// Compact is how a run holds the occupants of a grid whose coordinates fit in an int16 each. In a world at
// rest they are float64s, as in any other space, since digests and checkpoints are made of that.
type Compact struct {
	// What an occupant shows lies so far into its entry, and has so many bytes.
	ValueAt, ValueSize int
}

// Widen appends an item's value, or one of its entries, as it is in a world at rest.
func (v *Var) Widen(buf, held []byte) []byte {
	c, le := v.Compact, binary.LittleEndian
	if c == nil {
		return append(buf, held...)
	}
	for ; len(held) >= v.Stride; held = held[v.Stride:] {
		var entry []byte
		buf, entry = appendZeros(buf, v.Type.Size)
		le.PutUint64(entry, le.Uint64(held))
		le.PutUint64(entry[8:], math.Float64bits(float64(int16(le.Uint16(held[8:])))))
		le.PutUint64(entry[16:], math.Float64bits(float64(int16(le.Uint16(held[10:])))))
		copy(entry[OccupantHeader:], held[c.ValueAt:][:c.ValueSize])
	}
	return buf
}

// Narrow undoes Widen.
func (v *Var) Narrow(buf, atRest []byte) []byte {
	c, le := v.Compact, binary.LittleEndian
	if c == nil {
		return append(buf, atRest...)
	}
	for ; len(atRest) >= v.Type.Size; atRest = atRest[v.Type.Size:] {
		var entry []byte
		buf, entry = appendZeros(buf, v.Stride)
		x, y := Position(atRest)
		le.PutUint64(entry, le.Uint64(atRest))
		le.PutUint16(entry[8:], uint16(int16(x)))
		le.PutUint16(entry[10:], uint16(int16(y)))
		copy(entry[c.ValueAt:], atRest[OccupantHeader:][:c.ValueSize])
	}
	return buf
}

func appendZeros(buf []byte, n int) (longer, zeros []byte) {
	longer = slices.Grow(buf, n)[:len(buf)+n]
	clear(longer[len(buf):])
	return longer, longer[len(buf):]
}

// Widening wraps a visitor of items at rest, so that it can be shown them as a run holds them. It is for one goroutine.
func (s *Spec) Widening(visit func(key vt.Key, atRest []byte)) func(key vt.Key, held []byte) {
	var buf []byte
	return func(key vt.Key, value []byte) {
		if v := s.Vars[key.Var()]; v.Compact != nil {
			buf = v.Widen(buf[:0], value)
			value = buf
		}
		visit(key, value)
	}
}
