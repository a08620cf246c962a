package world

import (
	"encoding/binary"
	"fmt"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// A world that is on its way between workers can have one more sort of record, which is
// never stored:
//
//	'E'  from, key (8 each), seq (4), operation  the data of a founder's effect on an item
const effectHeader = 22

// Pack is Records, for a world in transit.
func Pack(spec *model.Spec, emit func(record []byte)) Visitor {
	v := Records(spec, emit)
	var buf []byte
	v.Effect = func(from vt.ID, seq int, e *model.Effect, data []byte) {
		buf = le.AppendUint64(le.AppendUint64(append(buf[:0], 'E'), uint64(from)), e.Target)
		buf = append(append(le.AppendUint32(buf, uint32(seq)), byte(e.Op)), data...)
		emit(buf)
	}
	return v
}

// Unpacker shows a visitor the records that Pack made.
type Unpacker struct {
	decoder
	effect model.Effect
}

// NewUnpacker makes one for a visitor that has all its functions.
func NewUnpacker(spec *model.Spec, v Visitor) *Unpacker {
	return &Unpacker{decoder: decoder{spec: spec, visitor: v, states: make([]raw.Pointer, len(spec.Kinds))}}
}

// Unpack takes whole records, as AppendRecord joins them.
func (u *Unpacker) Unpack(stream []byte) error {
	for len(stream) > 0 {
		size, width := binary.Uvarint(stream)
		if width <= 0 || size > uint64(len(stream)-width) || !u.unpack(stream[width:][:size]) {
			return fmt.Errorf("%w: a record in transit does not fit the model", ErrMalformed)
		}
		stream = stream[width+int(size):]
	}
	return nil
}

func (u *Unpacker) unpack(record []byte) bool {
	if len(record) < effectHeader || record[0] != 'E' {
		return u.decode(record)
	}
	u.effect = model.Effect{Target: le.Uint64(record[9:]), Op: model.Op(record[21])}
	if !u.effect.Op.OnItem() || !u.exists(vt.Key(u.effect.Target)) {
		return false
	}
	u.visitor.Effect(vt.ID(le.Uint64(record[1:])), int(le.Uint32(record[17:])), &u.effect, record[effectHeader:])
	return true
}
