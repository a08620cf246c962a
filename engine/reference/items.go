package reference

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"maps"
	"math"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// change is an effect on an item.
type change struct {
	from vt.ID
	seq  int
	op   model.Op
	data []byte
}

var le = binary.LittleEndian

func (k *Kernel) value(key vt.Key) []byte {
	if value, ok := k.items[key]; ok {
		return value
	}
	return k.spec.Vars[key.Var()].Start(nil, key.Index())
}

// applyChanges ends an instant. Each item's changes are in the order of their
// agents' ids, since that is how the agents ran.
func (k *Kernel) applyChanges(at vt.Instant) {
	if len(k.won) > 0 {
		k.won = map[vt.ID]bool{}
	}
	if len(k.changes) == 0 {
		return
	}
	for key, changes := range k.changes {
		v, value := k.spec.Vars[key.Var()], k.value(key)
		switch v.Class {
		case model.Register:
			value = k.write(value, k.strongestFirst(changes, at))
		case model.Cells, model.Edges:
			value = k.rearrange(value, v.Stride, k.strongestFirst(changes, at))
		case model.Block:
			value = amend(value, k.strongestFirst(changes, at))
		default:
			for _, c := range changes {
				value = insert(v.Class, value, c.data)
			}
		}
		k.settle(key, at, value, changes)
		k.set(key, value)
	}
	k.tellSettled()
	k.changes = map[vt.Key][]change{}
}

func (k *Kernel) strongestFirst(changes []change, at vt.Instant) []change {
	slices.SortFunc(changes, func(a, b change) int {
		return cmp.Or(cmp.Compare(vt.Priority(k.spec.Seed, at, b.from), vt.Priority(k.spec.Seed, at, a.from)), b.seq-a.seq)
	})
	return changes
}

func (k *Kernel) write(value []byte, changes []change) []byte {
	for _, c := range changes {
		if c.op == model.OpWrite {
			return c.data
		}
		if expected, claimed := model.SplitClaim(c.data); bytes.Equal(expected, value) {
			k.won[c.from] = true
			return claimed
		}
	}
	return value
}

func insert(class model.Class, value, data []byte) []byte {
	switch class {
	case model.IntCounter:
		return le.AppendUint64(nil, le.Uint64(value)+le.Uint64(data))
	case model.FloatCounter:
		return le.AppendUint64(nil, math.Float64bits(add(math.Float64frombits(le.Uint64(value)), math.Float64frombits(le.Uint64(data)))))
	}
	return append(binary.AppendUvarint(value, uint64(len(data))), data...)
}

// rearrange changes a set of entries. Each entry is decided once: by the
// strongest put or removal, and failing that by the strongest claim.
func (k *Kernel) rearrange(value []byte, stride int, changes []change) []byte {
	entries := map[uint64][]byte{}
	for entry := range slices.Chunk(value, stride) {
		entries[tile.EntryID(entry)] = entry
	}
	vacant := len(entries) == 0 && !slices.ContainsFunc(changes, func(c change) bool { return c.op == model.OpPut })
	decided := map[uint64]bool{}
	for _, c := range changes {
		if id := tile.EntryID(c.data); !c.op.IsClaim() && !decided[id] {
			decided[id] = true
			delete(entries, id)
			if c.op == model.OpPut {
				entries[id] = c.data
			}
		}
	}
	for _, c := range changes {
		switch id := tile.EntryID(c.data); {
		case c.op == model.OpTake && !decided[id] && entries[id] != nil:
			delete(entries, id)
			k.won[c.from] = true
		case c.op == model.OpSettle && vacant:
			entries[id], decided[id], vacant = c.data, true, false
			k.won[c.from] = true
		}
	}
	var packed []byte
	for _, id := range slices.Sorted(maps.Keys(entries)) {
		packed = append(packed, entries[id]...)
	}
	return packed
}

// source is how the running agent perceives the kernel's world.
type source struct{ k *Kernel }

func (s source) Read(key vt.Key) []byte { return s.k.value(key) }
func (s source) Complete() bool         { return true }
func (s source) Hold()                  {}
func (s source) Won(vt.Key) bool        { return s.k.won[s.k.frame.ID] }

func (s source) ReadRun(values [][]byte, first vt.Key, n int) [][]byte {
	for i := range vt.Key(n) {
		values = append(values, s.k.value(first+i))
	}
	return values
}

func (s source) Poll(port uint8) []model.Mail {
	k := s.k
	k.polled[port] = append(k.polled[port], k.collect(k.frame.ID, k.frame.At, func(p uint8) bool { return p == port })...)
	return k.polled[port]
}

// instants is a heap, as container/heap wants it.
type instants []vt.Instant

func (h instants) Len() int           { return len(h) }
func (h instants) Less(i, j int) bool { return h[i] < h[j] }
func (h instants) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *instants) Push(at any)       { *h = append(*h, at.(vt.Instant)) }

func (h *instants) Pop() any {
	*h = (*h)[:len(*h)-1]
	return nil
}

// add leaves a total that is NaN so, whatever sort of NaN the term is.
func add(total, term float64) float64 {
	if math.IsNaN(total) {
		return total + total
	}
	return total + term
}
