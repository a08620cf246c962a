package codec

import (
	"reflect"

	"github.com/warptree/warptree/internal/raw"
)

// sliceHeader is how Go lays out a slice of any type.
type sliceHeader struct {
	first    raw.Pointer
	len, cap int
}

// Allocate makes n zero values side by side and points at the first. The collector
// needs to know only where the pointers are, so the usual shapes need no reflection.
func (t *Type) Allocate(n int) raw.Pointer {
	switch {
	case t.Flat:
		return raw.First(make([]uint64, (n*t.Size+7)/8))
	case t.form == text:
		return raw.First(make([]string, n))
	case t.form == slice:
		return raw.First(make([]sliceHeader, n))
	case n <= 1:
		return reflect.New(t.goType).UnsafePointer()
	}
	// Unlike reflect.MakeSlice, growing a slice that exists allocates no header.
	s := t.borrowScratch()
	s.run.Grow(n)
	first := s.run.UnsafePointer()
	s.run.SetZero()
	t.scratches.Put(s)
	return first
}

// Clear sets the value at p to zero.
func (t *Type) Clear(p raw.Pointer) {
	switch t.form {
	case flat:
		clear(raw.Bytes(p, t.Size))
	case text:
		*raw.As[string](p) = ""
	case slice:
		*raw.As[sliceHeader](p) = sliceHeader{}
	case array:
		for i := range t.length {
			t.elem.Clear(raw.Add(p, i*t.elem.Size))
		}
	case record:
		for _, f := range t.parts {
			f.typ.Clear(raw.Add(p, f.offset))
		}
	case dictionary, logged:
		*raw.As[raw.Pointer](p) = nil
	}
}

// variable is a place on the heap that both reflection and a pointer reach. Going
// through one keeps the caller's own value from escaping to the heap.
type variable struct {
	reflect.Value
	p raw.Pointer
}

func newVariable(t reflect.Type) variable {
	address := reflect.New(t)
	return variable{address.Elem(), address.UnsafePointer()}
}

// scratch is what one call needs to work on a type by reflection. It is used again,
// and between uses refers to nothing of a model's.
type scratch struct {
	// run is a nil slice of the type.
	run variable

	// The rest is for a map.
	table, key, value variable
	entries           []entry
	encoded           []byte
	handles           []raw.Pointer
}

func (t *Type) borrowScratch() *scratch {
	if s, ok := t.scratches.Get().(*scratch); ok {
		return s
	}
	s := &scratch{run: newVariable(reflect.SliceOf(t.goType))}
	if t.form == dictionary {
		s.table = newVariable(t.goType)
		s.key = newVariable(t.key.goType)
		s.value = newVariable(t.elem.goType)
	}
	return s
}
