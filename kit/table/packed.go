package table

import "encoding/binary"

// chunkBytes is the size at which a packed list starts a new chunk, so that a
// long list is never copied as it grows.
const chunkBytes = 64 << 10

// A packed is a list of integers in which the small ones take a byte each.
type packed struct {
	full [][]byte
	last []byte
}

func (p *packed) add(n int) {
	if len(p.last) > chunkBytes-binary.MaxVarintLen64 {
		p.full = append(p.full, p.last)
		p.last = make([]byte, 0, chunkBytes)
	}
	p.last = binary.AppendVarint(p.last, int64(n))
}

// An unpacker reads a packed list from its start.
type unpacker struct {
	packed
	chunk []byte
}

// next must not be called past the end.
func (u *unpacker) next() int {
	switch {
	case len(u.chunk) > 0:
	case len(u.full) > 0:
		u.chunk = u.full[0]
		u.full = u.full[1:]
	default:
		u.chunk = u.last
	}
	n, size := binary.Varint(u.chunk)
	u.chunk = u.chunk[size:]
	return int(n)
}
