package codec

import (
	"encoding/binary"
	"reflect"
	"slices"

	"github.com/warptree/warptree/internal/raw"
)

// Put appends the encoding of v, whose plan is t.
func Put[T any](t *Type, buf []byte, v T) []byte {
	if !t.Flat {
		return putDeep(t, buf, v)
	}
	start, size := len(buf), raw.SizeOf[T]()
	if size == 0 {
		return buf
	}
	if start+size > cap(buf) {
		buf = slices.Grow(buf, size)
	}
	buf = buf[:start+size]
	Store(t, raw.Address(&buf[start]), v)
	return buf
}

// Store puts the encoding of a flat value at an address.
func Store[T any](t *Type, p raw.Pointer, v T) {
	*(*T)(p) = v
	for _, offset := range t.padding {
		*(*byte)(raw.Add(p, offset)) = 0
	}
}

// TryPut is Put for the usual case, in which it needs no call, and reports whether that
// was the case. It may change the eight bytes after the buffer's new end.
func TryPut[T any](t *Type, buf *[]byte, v T) bool {
	n := len(*buf)
	if t.quickRoom > cap(*buf)-n {
		return false
	}
	p := raw.Add(raw.First(*buf), n)
	*(*T)(p) = v // with raw.As, TryPut would not inline
	*(*[8]byte)(raw.Add(p, t.filled)) = [8]byte{}
	*buf = (*buf)[:n+t.Size]
	return true
}

// putDeep takes the address of a copy, so that Put can keep v in registers.
//
//go:noinline
func putDeep[T any](t *Type, buf []byte, v T) []byte { return t.Save(buf, raw.Address(&v), nil) }

// Append appends the encoding of the value at p.
func (t *Type) Append(buf []byte, p raw.Pointer) []byte { return t.Save(buf, p, nil) }

// Save is Append, except that with handles it notes there where undo-logged
// contents live, and leaves them out.
func (t *Type) Save(buf []byte, p raw.Pointer, handles *[]raw.Pointer) []byte {
	switch t.form {
	case flat:
		return t.appendFlat(buf, p, 1)
	case text:
		s := *raw.As[string](p)
		return append(binary.AppendUvarint(buf, uint64(len(s))), s...)
	case slice:
		s := raw.As[sliceHeader](p)
		return t.elem.saveRun(appendLength(buf, s.len, s.first == nil), s.first, s.len, handles)
	case array:
		return t.elem.saveRun(buf, p, t.length, handles)
	case record:
		for _, f := range t.parts {
			buf = f.typ.Save(buf, raw.Add(p, f.offset), handles)
		}
		return buf
	case dictionary:
		return t.saveMap(buf, *raw.As[raw.Pointer](p), handles)
	default:
		return t.saveLogged(buf, *raw.As[raw.Pointer](p), handles)
	}
}

// appendLength keeps nil apart from empty, since a model can tell them apart.
func appendLength(buf []byte, n int, isNil bool) []byte {
	if isNil {
		return append(buf, 0)
	}
	return binary.AppendUvarint(buf, uint64(n)+1)
}

// appendFlat appends n values that lie side by side, with zeros for their padding.
func (t *Type) appendFlat(buf []byte, first raw.Pointer, n int) []byte {
	start := len(buf)
	buf = append(buf, raw.Bytes(first, n*t.Size)...)
	if len(t.padding) == 0 {
		return buf
	}
	for value := buf[start:]; len(value) > 0; value = value[t.Size:] {
		for _, offset := range t.padding {
			value[offset] = 0
		}
	}
	return buf
}

func (t *Type) saveRun(buf []byte, first raw.Pointer, n int, handles *[]raw.Pointer) []byte {
	if t.Flat {
		return t.appendFlat(buf, first, n)
	}
	for i := range n {
		buf = t.Save(buf, raw.Add(first, i*t.Size), handles)
	}
	return buf
}

func (t *Type) saveLogged(buf []byte, contents raw.Pointer, handles *[]raw.Pointer) []byte {
	if handles != nil {
		*handles = append(*handles, contents)
		return buf
	}
	buf = appendLength(buf, 0, contents == nil)
	if contents == nil {
		return buf
	}
	if t.unlists {
		contents = reflect.NewAt(t.contents, contents).Interface().(Unlister).Unlisted()
	}
	return t.elem.Append(buf, contents)
}
