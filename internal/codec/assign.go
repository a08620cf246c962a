package codec

import "github.com/warptree/warptree/internal/raw"

// Assign copies the value at from to to, as Go's assignment would.
func (t *Type) Assign(to, from raw.Pointer) {
	switch t.form {
	case flat:
		copy(t.Memory(to), t.Memory(from))
	case text:
		*raw.As[string](to) = *raw.As[string](from)
	case slice:
		*raw.As[sliceHeader](to) = *raw.As[sliceHeader](from)
	case array:
		for i := range t.length {
			t.elem.Assign(t.elem.Element(to, i), t.elem.Element(from, i))
		}
	case record:
		for _, f := range t.parts {
			f.typ.Assign(raw.Add(to, f.offset), raw.Add(from, f.offset))
		}
	case dictionary, logged:
		*raw.As[raw.Pointer](to) = *raw.As[raw.Pointer](from)
	}
}

// Memory is the bytes of the flat value at p, padding included.
func (t *Type) Memory(p raw.Pointer) []byte { return raw.Bytes(p, t.Size) }

// Element points at one of the values that Allocate has made.
func (t *Type) Element(first raw.Pointer, i int) raw.Pointer {
	return raw.Add(first, i*t.Size)
}

// Detach makes the value at p let go of the undo-logged contents in its fields,
// which stay as they are.
func (t *Type) Detach(p raw.Pointer) {
	switch t.form {
	case logged:
		*raw.As[raw.Pointer](p) = nil
	case array:
		for i := range t.goType.Len() {
			t.elem.Detach(t.elem.Element(p, i))
		}
	case record:
		for _, f := range t.fields {
			if f.typ.Size > 0 {
				f.typ.Detach(raw.Add(p, f.offset))
			}
		}
	}
}
