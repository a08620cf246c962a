package codec

import "unsafe"

// Assign copies the value at from to to, as Go's assignment would.
func (t *Type) Assign(to, from unsafe.Pointer) {
	switch t.form {
	case flat:
		copy(t.Memory(to), t.Memory(from))
	case text:
		*(*string)(to) = *(*string)(from)
	case slice:
		*(*sliceHeader)(to) = *(*sliceHeader)(from)
	case array:
		for i := range t.length {
			t.elem.Assign(t.elem.Element(to, i), t.elem.Element(from, i))
		}
	case record:
		for _, f := range t.parts {
			f.typ.Assign(unsafe.Add(to, f.offset), unsafe.Add(from, f.offset))
		}
	case dictionary, logged:
		*(*unsafe.Pointer)(to) = *(*unsafe.Pointer)(from)
	}
}

// Memory is the bytes of the flat value at p, padding included.
func (t *Type) Memory(p unsafe.Pointer) []byte { return unsafe.Slice((*byte)(p), t.Size) }

// Element points at one of the values that Allocate has made.
func (t *Type) Element(first unsafe.Pointer, i int) unsafe.Pointer {
	return unsafe.Add(first, i*t.Size)
}

// Detach makes the value at p let go of the undo-logged contents in its fields,
// which stay as they are.
func (t *Type) Detach(p unsafe.Pointer) {
	switch t.form {
	case logged:
		*(*unsafe.Pointer)(p) = nil
	case array:
		for i := range t.goType.Len() {
			t.elem.Detach(t.elem.Element(p, i))
		}
	case record:
		for _, f := range t.fields {
			if f.typ.Size > 0 {
				f.typ.Detach(unsafe.Add(p, f.offset))
			}
		}
	}
}
