package codec

import (
	"bytes"
	"encoding/binary"
	"reflect"
	"slices"

	"github.com/warptree/warptree/internal/raw"
)

// A map is encoded as its length and its entries, each a key and a value, in the
// order of their bytes. No encoding starts another of its type, so that is the order
// of the keys' bytes. Only keys that hold a NaN can repeat, and their values decide.

// entry locates a key and its value in a scratch.
type entry struct {
	// lead is the first bytes as a number, which decides most comparisons.
	lead                   uint64
	start, end             int
	firstHandle, endHandle int32
}

// saveMap appends a map, which in memory is one pointer.
func (t *Type) saveMap(buf []byte, table raw.Pointer, handles *[]raw.Pointer) []byte {
	if table == nil {
		return appendLength(buf, 0, true)
	}
	s := t.borrowScratch()
	*raw.As[raw.Pointer](s.table.p) = table
	t.encodeEntries(s, handles != nil)
	s.sortEntries()
	buf = appendLength(buf, len(s.entries), false)
	for _, e := range s.entries {
		buf = append(buf, s.encoded[e.start:e.end]...)
		if e.endHandle > e.firstHandle {
			*handles = append(*handles, s.handles[e.firstHandle:e.endHandle]...)
		}
	}
	t.returnMapScratch(s)
	return buf
}

// encodeEntries fills the scratch from its table, in the order that Go happens to give.
func (t *Type) encodeEntries(s *scratch, withHandles bool) {
	var handles *[]raw.Pointer
	if withHandles {
		handles = &s.handles
	}
	var pair reflect.MapIter
	pair.Reset(s.table.Value)
	for pair.Next() {
		s.key.SetIterKey(&pair)
		s.value.SetIterValue(&pair)
		e := entry{start: len(s.encoded), firstHandle: int32(len(s.handles))}
		s.encoded = t.key.Append(s.encoded, s.key.p)
		s.encoded = t.elem.Save(s.encoded, s.value.p, handles)
		e.end = len(s.encoded)
		e.endHandle = int32(len(s.handles))
		s.entries = append(s.entries, e)
	}
}

func (s *scratch) sortEntries() {
	for i := range s.entries {
		e := &s.entries[i]
		var lead [8]byte
		copy(lead[:], s.encoded[e.start:e.end])
		e.lead = binary.BigEndian.Uint64(lead[:])
	}
	slices.SortFunc(s.entries, func(a, b entry) int {
		switch {
		case a.lead < b.lead:
			return -1
		case a.lead > b.lead:
			return 1
		}
		return bytes.Compare(s.encoded[a.start:a.end], s.encoded[b.start:b.end])
	})
}

// dictionary decodes a map, and returns the pointer that it is in memory.
func (d *decoder) dictionary(t *Type) raw.Pointer {
	n := d.count(t.key.Size+t.elem.Size == 0) - 1
	if n < 0 {
		return nil
	}
	if t.key.Size == 0 && n > 1 {
		d.failed = true
		return nil
	}
	table := reflect.MakeMapWithSize(t.goType, n)
	s := t.borrowScratch()
	for i := 0; i < n && !d.failed; i++ {
		d.value(t.key, s.key.p)
		d.value(t.elem, s.value.p)
		table.SetMapIndex(s.key.Value, s.value.Value)
	}
	t.returnMapScratch(s)
	return table.UnsafePointer()
}

func (t *Type) returnMapScratch(s *scratch) {
	t.Clear(s.table.p)
	t.key.Clear(s.key.p)
	t.elem.Clear(s.value.p)
	clear(s.handles)
	s.handles = s.handles[:0]
	s.entries = s.entries[:0]
	s.encoded = s.encoded[:0]
	t.scratches.Put(s)
}
