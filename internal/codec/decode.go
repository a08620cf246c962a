package codec

import (
	"encoding/binary"
	"errors"
	"reflect"

	"github.com/warptree/warptree/internal/raw"
)

// ErrMalformed reports bytes that are not an encoding of the type.
var ErrMalformed = errors.New("the bytes do not encode a value of this type")

// Get decodes bytes that Put produced from a T.
func Get[T any](t *Type, data []byte) (v T) {
	if !t.Flat {
		return getDeep[T](t, data)
	}
	if size := raw.SizeOf[T](); size > 0 {
		v = *raw.As[T](raw.First(data[:size]))
	}
	return v
}

//go:noinline
func getDeep[T any](t *Type, data []byte) (v T) {
	t.Restore(data, raw.Address(&v), nil)
	return v
}

// Decode replaces the value at p with one that shares no memory with data.
func (t *Type) Decode(data []byte, p raw.Pointer) error {
	d := decoder{data: data}
	d.value(t, p)
	if d.failed || len(d.data) > 0 {
		return ErrMalformed
	}
	return nil
}

// Restore undoes Save. Its input never left the engine, so a mismatch is a bug.
func (t *Type) Restore(data []byte, p raw.Pointer, handles []raw.Pointer) {
	d := decoder{data: data, handles: handles}
	d.value(t, p)
	if d.failed {
		panic(ErrMalformed)
	}
}

type decoder struct {
	data    []byte
	handles []raw.Pointer
	failed  bool
}

func (d *decoder) take(n int) []byte {
	if n > len(d.data) {
		d.failed, n = true, len(d.data)
	}
	taken := d.data[:n]
	d.data = d.data[n:]
	return taken
}

// count reads a length and checks, before anything is allocated, that so many
// elements could follow.
func (d *decoder) count(weightless bool) int {
	n, width := binary.Uvarint(d.data)
	if width <= 0 || n > 1<<40 || n > uint64(len(d.data)) && !weightless {
		d.failed = true
		return 0
	}
	d.data = d.data[width:]
	return int(n)
}

func (d *decoder) value(t *Type, p raw.Pointer) {
	switch t.form {
	case flat:
		copy(raw.Bytes(p, t.Size), d.take(t.Size))
	case text:
		*raw.As[string](p) = string(d.take(d.count(false)))
	case slice:
		*raw.As[sliceHeader](p) = d.slice(t.elem)
	case array:
		d.run(t.elem, p, t.length)
	case record:
		for _, f := range t.parts {
			d.value(f.typ, raw.Add(p, f.offset))
		}
	case dictionary:
		*raw.As[raw.Pointer](p) = d.dictionary(t)
	case logged:
		*raw.As[raw.Pointer](p) = d.logged(t)
	}
}

// slice leaves no spare capacity, so that none can show in a result.
func (d *decoder) slice(elem *Type) sliceHeader {
	n := d.count(elem.Size == 0) - 1
	if n < 0 {
		return sliceHeader{}
	}
	first := elem.Allocate(n)
	d.run(elem, first, n)
	return sliceHeader{first, n, n}
}

func (d *decoder) logged(t *Type) (contents raw.Pointer) {
	if len(d.handles) > 0 {
		contents = d.handles[0]
		d.handles = d.handles[1:]
	} else if d.count(false) > 0 {
		contents = reflect.New(t.contents).UnsafePointer()
		d.value(t.elem, contents)
	}
	return contents
}

func (d *decoder) run(t *Type, first raw.Pointer, n int) {
	if t.Flat {
		copy(raw.Bytes(first, n*t.Size), d.take(n*t.Size))
		return
	}
	for i := 0; i < n && !d.failed; i++ {
		d.value(t, raw.Add(first, i*t.Size))
	}
}
