package tile

import (
	"encoding/binary"

	"github.com/warptree/warptree/internal/raw"
)

// An image is a tile as it travels between processes of one binary. After a byte for its form, it
// is the memory of a packed tile's starts or of another's held set, and then the values. Each
// listed value follows its length.

// AppendImage appends that of a tile, which is empty if the tile is nil or vacant.
func (v *Values) AppendImage(buf []byte) []byte {
	if v == nil || v == Vacant {
		return buf
	}
	if v.form == Loose {
		packed := *v
		packed.Pack()
		v = &packed
	}
	buf = append(append(append(buf, byte(v.form)), v.contents()...), v.data...)
	for _, list := range v.lists {
		buf = append(binary.AppendUvarint(buf, uint64(len(list))), list...)
	}
	return buf
}

// contents is the memory that says what a tile holds.
func (v *Values) contents() []byte {
	if v.form == Packed {
		return raw.BytesOf(v.starts)
	}
	return raw.BytesOf(v.held.Set[:])
}

// FromImage is NewValues for a tile that holds what an image does.
func FromImage(form Form, size, items int, image []byte) *Values {
	if len(image) == 0 {
		return NewValues(form, size, items)
	}
	v := NewValues(Form(image[0]), size, items)
	values := image[1+copy(v.contents(), image[1:]):]
	v.held.recount()
	v.full = v.held.len() == items
	switch v.form {
	case Fixed:
		v.data = append(newData(len(values)), values...)
		return v
	case Packed:
		v.data = append(roomyData(len(values)), values...)
		return v
	}
	v.lists = make([][]byte, v.held.len())
	for i := range v.lists {
		n, width := binary.Uvarint(values)
		v.lists[i], values = clone(values[width:][:n]), values[width:][n:]
		v.listed += int(n)
	}
	return v
}
