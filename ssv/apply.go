package ssv

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

var le = binary.LittleEndian

// effect is one of a period's, unpacked.
type effect struct {
	*header
	data     []byte
	priority uint64
}

func (s *Store) unpack(period []byte) []effect {
	s.effects = s.effects[:0]
	for offset := 0; offset < len(period); {
		h := headerAt(period, offset)
		s.effects = append(s.effects, effect{header: h, data: dataAt(period, offset)})
		offset += h.span()
	}
	return s.effects
}

// rank gives the effects their priorities, unless there is nobody to compete with.
func (s *Store) rank(effects []effect) {
	for i := 0; len(effects) > 1 && i < len(effects); i++ {
		effects[i].priority = vt.Priority(s.spec.Seed, effects[i].at, effects[i].writer)
	}
}

func (e *effect) beats(other *effect) bool {
	return other == nil || e.priority > other.priority || e.priority == other.priority && e.seq > other.seq
}

func (e *effect) win(winners *[]vt.ID) {
	if winners != nil && e.op().IsClaim() {
		*winners = append(*winners, e.writer)
	}
}

// apply changes value in place by one period, and adds the agents whose claims
// succeed to winners, if that is not nil.
func (s *Store) apply(v *model.Var, value, period []byte, holds ops, winners *[]vt.ID) []byte {
	if v.Class == model.Cells && holds&claims == 0 {
		return move(value, v.Stride, period, holds)
	}
	effects := s.unpack(period)
	switch v.Class {
	case model.Register:
		s.rank(effects)
		return write(value, effects, winners)
	case model.Cells, model.Edges:
		s.rank(effects)
		return contest(value, v.Stride, effects, holds, winners)
	case model.IntCounter:
		for _, e := range effects {
			le.PutUint64(value, le.Uint64(value)+le.Uint64(e.data))
		}
		return value
	}
	slices.SortFunc(effects, func(a, b effect) int { return cmp.Or(cmp.Compare(a.writer, b.writer), cmp.Compare(a.seq, b.seq)) })
	for _, e := range effects {
		if v.Class == model.Log {
			value = append(binary.AppendUvarint(value, uint64(len(e.data))), e.data...)
		} else {
			le.PutUint64(value, math.Float64bits(math.Float64frombits(le.Uint64(value))+math.Float64frombits(le.Uint64(e.data))))
		}
	}
	return value
}

func write(value []byte, effects []effect, winners *[]vt.ID) []byte {
	var best *effect
	for i := range effects {
		e := &effects[i]
		if e.op() == model.OpClaim {
			var expected []byte
			if expected, e.data = model.SplitClaim(e.data); !bytes.Equal(expected, value) {
				continue
			}
		}
		if e.beats(best) {
			best = e
		}
	}
	if best == nil {
		return value
	}
	best.win(winners)
	return append(value[:0], best.data...)
}

// move is contest for a cell without claims. Only an occupant itself puts or
// removes its entry, and if it does both the put comes last.
func move(value []byte, stride int, period []byte, holds ops) []byte {
	for offset := 0; holds&(1<<model.OpRemove) != 0 && offset < len(period); {
		h := headerAt(period, offset)
		if h.op() == model.OpRemove {
			value = remove(value, stride, model.EntryID(period[offset+headerBytes:]))
		}
		offset += h.span()
	}
	// Occupants mostly move in the order of their entries, so the next is tried first.
	for offset, next := 0, 0; offset < len(period); {
		h := headerAt(period, offset)
		if h.op() == model.OpPut {
			entry := period[offset+headerBytes:][:stride]
			if next < len(value) && model.EntryID(value[next:]) == model.EntryID(entry) {
				next += copy(value[next:], entry)
			} else {
				value, next = put(value, stride, entry)
			}
		}
		offset += h.span()
	}
	return value
}

// contest decides each entry by the strongest put or removal, and failing that
// by the strongest claim.
func contest(value []byte, stride int, effects []effect, holds ops, winners *[]vt.ID) []byte {
	vacant := len(value) == 0 && holds&(1<<model.OpPut) == 0
	slices.SortFunc(effects, func(a, b effect) int { return cmp.Compare(model.EntryID(a.data), model.EntryID(b.data)) })
	var settler *effect
	for i := 0; i < len(effects); {
		var plain, taker *effect
		id := model.EntryID(effects[i].data)
		for ; i < len(effects) && model.EntryID(effects[i].data) == id; i++ {
			e, best := &effects[i], &plain
			if e.op() == model.OpTake {
				best = &taker
			} else if e.op() == model.OpSettle {
				best = &settler
			}
			if e.beats(*best) {
				*best = e
			}
		}
		switch _, present := find(value, stride, id); {
		case plain != nil && plain.op() == model.OpPut:
			value, _ = put(value, stride, plain.data)
		case plain != nil:
			value = remove(value, stride, id)
		case taker != nil && present:
			value = remove(value, stride, id)
			taker.win(winners)
		}
	}
	if settler != nil && vacant {
		settler.win(winners)
		value, _ = put(value, stride, settler.data)
	}
	return value
}

// find gives the offset at which an entry is or would be.
func find(value []byte, stride int, id uint64) (offset int, present bool) {
	if len(value) > 8*stride {
		low, high := 0, len(value)/stride
		for high-low > 4 {
			if middle := (low + high) / 2; model.EntryID(value[middle*stride:]) <= id {
				low = middle
			} else {
				high = middle
			}
		}
		offset = low * stride
	}
	for ; offset < len(value); offset += stride {
		if here := model.EntryID(value[offset:]); here >= id {
			return offset, here == id
		}
	}
	return offset, false
}

// put also returns where the entry ends.
func put(value []byte, stride int, entry []byte) ([]byte, int) {
	offset, present := find(value, stride, model.EntryID(entry))
	if !present {
		value = append(value, entry...)
		copy(value[offset+stride:], value[offset:])
	}
	return value, offset + copy(value[offset:], entry)
}

func remove(value []byte, stride int, id uint64) []byte {
	if offset, present := find(value, stride, id); present {
		return append(value[:offset], value[offset+stride:]...)
	}
	return value
}
