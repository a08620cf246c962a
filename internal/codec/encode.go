package codec

import (
	"bytes"
	"encoding/binary"
	"reflect"
	"slices"
	"unsafe"
)

// Put appends the encoding of v, whose plan is t.
func Put[T any](t *Type, buf []byte, v T) []byte {
	if !t.Flat {
		return putDeep(t, buf, v)
	}
	start, size := len(buf), int(unsafe.Sizeof(v))
	if size == 0 {
		return buf
	}
	if start+size > cap(buf) {
		buf = slices.Grow(buf, size)
	}
	buf = buf[:start+size]
	p := unsafe.Pointer(&buf[start])
	*(*T)(p) = v
	for _, offset := range t.padding {
		*(*byte)(unsafe.Add(p, offset)) = 0
	}
	return buf
}

// putDeep keeps the copy that escapes to the heap out of Put.
//
//go:noinline
func putDeep[T any](t *Type, buf []byte, v T) []byte { return t.Append(buf, unsafe.Pointer(&v)) }

func (t *Type) blank(encoded []byte) {
	for _, offset := range t.padding {
		encoded[offset] = 0
	}
}

// Append appends the encoding of the value at p.
func (t *Type) Append(buf []byte, p unsafe.Pointer) []byte { return t.Save(buf, p, nil) }

// Save is Append, except that with handles it notes there where undo-logged
// contents live, and leaves them out.
func (t *Type) Save(buf []byte, p unsafe.Pointer, handles *[]unsafe.Pointer) []byte {
	switch t.form {
	case flat:
		buf = append(buf, unsafe.Slice((*byte)(p), t.Size)...)
		t.blank(buf[len(buf)-t.Size:])
	case text:
		s := *(*string)(p)
		buf = append(binary.AppendUvarint(buf, uint64(len(s))), s...)
	case slice:
		s := *(*[]struct{})(p)
		buf = t.elem.saveRun(appendLength(buf, len(s), s == nil), *(*unsafe.Pointer)(p), len(s), handles)
	case array:
		buf = t.elem.saveRun(buf, p, t.goType.Len(), handles)
	case record:
		for _, f := range t.fields {
			if f.typ.Size > 0 {
				buf = f.typ.Save(buf, unsafe.Add(p, f.offset), handles)
			}
		}
	case dictionary:
		buf = t.saveMap(buf, t.at(p), handles)
	case logged:
		contents := *(*unsafe.Pointer)(p)
		if handles != nil {
			*handles = append(*handles, contents)
		} else if buf = appendLength(buf, 0, contents == nil); contents != nil {
			buf = t.elem.Append(buf, contents)
		}
	}
	return buf
}

// appendLength keeps nil apart from empty, since a model can tell them apart.
func appendLength(buf []byte, n int, isNil bool) []byte {
	if isNil {
		return append(buf, 0)
	}
	return binary.AppendUvarint(buf, uint64(n)+1)
}

func (t *Type) saveRun(buf []byte, first unsafe.Pointer, n int, handles *[]unsafe.Pointer) []byte {
	if t.Flat && len(t.padding) == 0 {
		return append(buf, unsafe.Slice((*byte)(first), n*t.Size)...)
	}
	for i := range n {
		buf = t.Save(buf, unsafe.Add(first, i*t.Size), handles)
	}
	return buf
}

func (t *Type) saveMap(buf []byte, m reflect.Value, handles *[]unsafe.Pointer) []byte {
	buf = appendLength(buf, m.Len(), m.IsNil())
	if m.Len() == 0 {
		return buf
	}
	type entry struct {
		key   []byte
		value unsafe.Pointer
	}
	entries := make([]entry, 0, m.Len())
	key, values := reflect.New(t.key.goType), reflect.MakeSlice(reflect.SliceOf(t.elem.goType), m.Len(), m.Len())
	var keys []byte
	for pair := m.MapRange(); pair.Next(); {
		value, start := values.Index(len(entries)), len(keys)
		key.Elem().SetIterKey(pair)
		value.SetIterValue(pair)
		keys = t.key.Append(keys, key.UnsafePointer())
		entries = append(entries, entry{keys[start:], value.Addr().UnsafePointer()})
	}
	slices.SortFunc(entries, func(a, b entry) int { return bytes.Compare(a.key, b.key) })
	for _, e := range entries {
		buf = t.elem.Save(append(buf, e.key...), e.value, handles)
	}
	return buf
}
