package ssv

import (
	"slices"
	"unsafe"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// header precedes an effect's data among an item's periods. The data is padded
// to a multiple of eight bytes.
type header struct {
	at     vt.Instant
	writer vt.ID
	seq    uint32
	sizeOp uint32
}

const headerBytes = int(unsafe.Sizeof(header{}))

func headerAt(periods []byte, offset int) *header {
	return (*header)(unsafe.Pointer(unsafe.SliceData(periods[offset : offset+headerBytes])))
}

func (h *header) op() model.Op { return model.Op(h.sizeOp & 7) }
func (h *header) size() int    { return int(h.sizeOp >> 3) }
func (h *header) span() int    { return headerBytes + (h.size()+7)&^7 }

func dataAt(periods []byte, offset int) []byte {
	return periods[offset+headerBytes:][:headerAt(periods, offset).size()]
}

// ops is a set of operations.
type ops uint8

const claims = ops(1<<model.OpClaim | 1<<model.OpTake | 1<<model.OpSettle)

// period finds the end of the period that starts at an offset, and what it holds.
func period(periods []byte, offset int) (at vt.Instant, end int, holds ops) {
	at = headerAt(periods, offset).at
	for end = offset; end < len(periods); {
		h := headerAt(periods, end)
		if h.at != at {
			break
		}
		holds |= 1 << h.op()
		end += h.span()
	}
	return at, end, holds
}

// Value is what a read at an instant from the floor on sees. It is valid until
// the item is changed, or read at another instant.
func (s *Store) Value(it *Item, key vt.Key, at vt.Instant) []byte {
	if it.oldest >= at {
		return it.base
	}
	return s.replay(it, key, at)
}

func (s *Store) replay(it *Item, key vt.Key, at vt.Instant) []byte {
	// A period just before the floor that has been replayed may hold claims, and
	// finding that out again at every read would take as long as it is.
	if it.extra == nil || it.extra.applied == 0 || it.oldest+1 < s.Floor {
		if s.fold(it, key, s.Floor); it.oldest >= at {
			return it.base
		}
	}
	it.surface(at)
	x := it.more()
	if x.applied == 0 || x.through >= at {
		x.value, x.applied = append(x.value[:0], it.base...), 0
	}
	for x.applied < len(it.periods) && headerAt(it.periods, x.applied).at < at {
		through, end, holds := period(it.periods, x.applied)
		x.winners = x.winners[:0]
		x.value = s.apply(s.spec.Vars[key.Var()], x.value, it.periods[x.applied:end], holds, &x.winners)
		x.applied, x.through = end, through
	}
	return x.value
}

// Won reports whether an agent's claim of the instant before this one succeeded.
func (s *Store) Won(it *Item, key vt.Key, at vt.Instant, agent vt.ID) bool {
	s.Value(it, key, at)
	return it.oldest < at && it.extra.through == at-1 && slices.Contains(it.extra.winners, agent)
}

// fold applies the periods before floor to the base. Claims of the instant just
// before it stay, since their outcome has yet to be read.
func (s *Store) fold(it *Item, key vt.Key, floor vt.Instant) {
	if it.oldest >= floor {
		return
	}
	if it.extra != nil {
		it.surface(floor)
	}
	folded, size := 0, len(it.base)
	for it.oldest < floor {
		at, end, holds := period(it.periods, folded)
		if at+1 == floor && holds&claims != 0 {
			break
		}
		it.base = s.apply(s.spec.Vars[key.Var()], it.base, it.periods[folded:end], holds, nil)
		if folded, it.oldest = end, it.deepest(); end < len(it.periods) {
			it.oldest = headerAt(it.periods, end).at
		}
	}
	if folded == 0 {
		return
	}
	s.Bytes += int64(len(it.base) - size - folded)
	switch rest := it.periods[folded:]; {
	case len(rest) == 0:
		it.periods = it.periods[:0]
	case len(rest) > max(folded, deepAt):
		it.periods = rest
	default:
		it.periods = it.periods[:copy(it.periods, rest)]
	}
	it.finger = uint32(max(int(it.finger)-folded, 0))
	if it.extra != nil {
		it.extra.applied = max(it.extra.applied-folded, 0)
	}
}

// Change carries out an Apply or a Cancel, and disturbs the readers that it affects.
func (s *Store) Change(it *Item, m *wire.Message, data []byte) {
	if it.lastRead > m.At {
		s.changeThePast(it, m, data)
	} else {
		s.Record(it, m, data)
	}
}

// Record is Change for an effect that no reader can have missed.
func (s *Store) Record(it *Item, m *wire.Message, data []byte) {
	if it.extra != nil && it.extra.through >= m.At {
		it.extra.applied = 0
	}
	if m.Verb == wire.Cancel {
		s.withdraw(it, m)
		return
	}
	h := header{m.At, m.From, m.Seq, uint32(len(data))<<3 | uint32(m.Op)}
	span := h.span()
	s.Bytes += int64(span)
	if floor := min(s.Floor, m.At); it.oldest < floor && it.oldest+1 < floor {
		s.fold(it, vt.Key(m.Target), floor)
	}
	if len(it.periods)+span > cap(it.periods) {
		s.fold(it, vt.Key(m.Target), min(s.Floor, m.At))
		it.periods = slices.Grow(it.periods, span)
	}
	offset := len(it.periods)
	if m.At >= it.deepest() {
		it.extra.recordDeep(h, data)
		it.newest = max(it.newest, m.At)
		return
	} else if m.At < it.newest {
		if offset = it.seek(m.At + 1); len(it.periods)-offset > deepAt {
			it.sink(offset)
		}
	}
	end := len(it.periods)
	if it.periods = it.periods[:end+span]; offset < end {
		copy(it.periods[offset+span:], it.periods[offset:end])
	}
	to := headerAt(it.periods, offset)
	to.at, to.writer, to.seq, to.sizeOp = h.at, h.writer, h.seq, h.sizeOp
	copy(it.periods[offset+headerBytes:], data)
	it.oldest, it.newest = min(it.oldest, m.At), max(it.newest, m.At)
}

// seek finds the first effect from an instant on, and leaves the finger on the one before.
func (it *Item) seek(at vt.Instant) int {
	if int(it.finger) >= len(it.periods) || headerAt(it.periods, int(it.finger)).at >= at {
		it.finger = 0
	}
	offset := int(it.finger)
	for offset < len(it.periods) {
		h := headerAt(it.periods, offset)
		if h.at >= at {
			break
		}
		it.finger, offset = uint32(offset), offset+h.span()
	}
	return offset
}

func (s *Store) withdraw(it *Item, m *wire.Message) {
	var removed int
	if m.At >= it.deepest() {
		removed = it.extra.withdrawDeep(m.At, m.From, m.Seq)
	} else {
		it.periods, removed = without(it.periods, it.seek(m.At), m.At, m.From, m.Seq)
	}
	s.Bytes -= int64(removed)
	if it.oldest = it.deepest(); len(it.periods) > 0 {
		it.oldest = headerAt(it.periods, 0).at
	}
}

// without cuts one effect out of the period that starts at an offset, if it is there.
func without(periods []byte, offset int, at vt.Instant, writer vt.ID, seq uint32) (rest []byte, removed int) {
	for offset < len(periods) && headerAt(periods, offset).at == at {
		h := headerAt(periods, offset)
		span := h.span()
		if h.writer == writer && h.seq == seq {
			return append(periods[:offset], periods[offset+span:]...), span
		}
		offset += span
	}
	return periods, 0
}
