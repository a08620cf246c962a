package world

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/pulse"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// A record is a tag, little-endian fields of fixed size, and a body:
//
//	'A'  id, timer, place (8 bytes each)               the agent's state
//	'M'  to, stamp, from, sent (8 each), seq (4), port  the mail's body
//	'I'  key (8)                                       the item's value
//
// In a stream each record follows its length, as a uvarint. Checkpoints and
// digests are made of records, so a change here is a new format of both.
const (
	agentHeader = 25
	mailHeader  = 38
	itemHeader  = 9
)

var le = binary.LittleEndian

// Records makes a visitor that encodes what it is shown, leaving out items that
// have their initial value. A record is valid during the call only.
func Records(spec *model.Spec, emit func(record []byte)) Visitor {
	var buf []byte
	begin := func(tag byte, fields ...uint64) {
		pulse.Beat()
		buf = append(buf[:0], tag)
		for _, field := range fields {
			buf = le.AppendUint64(buf, field)
		}
	}
	return Visitor{
		Agent: func(a *Agent) {
			begin('A', uint64(a.ID), uint64(a.Timer), uint64(a.Cell))
			buf = a.Kind.State.Append(buf, a.State)
			emit(buf)
		},
		Mail: func(to vt.ID, m *model.Mail) {
			begin('M', uint64(to), uint64(m.At), uint64(m.From), uint64(m.Sent))
			buf = append(append(le.AppendUint32(buf, m.Seq), m.Port), m.Body()...)
			emit(buf)
		},
		Item: func(key vt.Key, value []byte) {
			buf = spec.Vars[key.Var()].Start(buf[:0], key.Index())
			if !bytes.Equal(buf, value) {
				begin('I', uint64(key))
				buf = append(buf, value...)
				emit(buf)
			}
		},
	}
}

// AppendRecord adds a record to a stream held in memory.
func AppendRecord(stream, record []byte) []byte {
	return append(binary.AppendUvarint(stream, uint64(len(record))), record...)
}

// Write encodes a world.
func Write(w io.Writer, spec *model.Spec, world Stream) error {
	out := bufio.NewWriterSize(w, 1<<18)
	err := world(Records(spec, func(record []byte) {
		_, _ = out.Write(AppendRecord(out.AvailableBuffer(), record)) // Flush repeats the error
	}))
	return errors.Join(err, out.Flush())
}

// ErrMalformed reports a stream that the model cannot have produced.
var ErrMalformed = errors.New("malformed world")

// Read shows a visitor what Write encoded.
func Read(r io.Reader, spec *model.Spec, v Visitor) error {
	in := bufio.NewReaderSize(r, 1<<16)
	d := decoder{spec: spec, visitor: v, states: make([]raw.Pointer, len(spec.Kinds))}
	var record []byte
	for {
		size, err := binary.ReadUvarint(in)
		if errors.Is(err, io.EOF) {
			return nil
		}
		// Growing as bytes arrive keeps a false length from taking memory.
		for record = record[:0]; err == nil && uint64(len(record)) < size; {
			var part []byte
			part, err = in.Peek(int(min(size-uint64(len(record)), 1<<16)))
			record = append(record, part...)
			_, _ = in.Discard(len(part)) // cannot fail after Peek
		}
		if err != nil {
			return fmt.Errorf("%w: %w", ErrMalformed, err)
		}
		if !d.decode(record) {
			return fmt.Errorf("%w: a record does not fit the model", ErrMalformed)
		}
	}
}

type decoder struct {
	spec    *model.Spec
	visitor Visitor
	states  []raw.Pointer
	agent   Agent
	mail    model.Mail
}

func (d *decoder) decode(record []byte) bool {
	field := func(n int) uint64 { return le.Uint64(record[1+8*n:]) }
	switch {
	case len(record) >= agentHeader && record[0] == 'A':
		a := &d.agent
		*a = Agent{ID: vt.ID(field(0)), Timer: vt.Instant(field(1)), Cell: vt.Key(field(2))}
		a.Kind = d.spec.KindOf(a.ID)
		if a.Kind == nil || a.Cell != 0 && !d.exists(a.Cell) {
			return false
		}
		if d.visitor.Agent == nil {
			return true
		}
		if d.states[a.Kind.Index] == nil {
			d.states[a.Kind.Index] = a.Kind.State.Allocate(1)
		}
		a.State = d.states[a.Kind.Index]
		if a.Kind.State.Decode(record[agentHeader:], a.State) != nil {
			return false
		}
		d.visitor.Agent(a)
	case len(record) >= mailHeader && record[0] == 'M' && int(record[37]) < len(d.spec.Ports):
		if d.visitor.Mail != nil {
			d.mail = model.Mail{At: vt.Instant(field(1)), From: vt.ID(field(2)), Sent: vt.Instant(field(3)), Seq: le.Uint32(record[33:]), Port: record[37]}
			d.mail.SetBody(record[mailHeader:])
			d.visitor.Mail(vt.ID(field(0)), &d.mail)
		}
	case len(record) >= itemHeader && record[0] == 'I' && d.exists(vt.Key(field(0))):
		if d.visitor.Item != nil {
			d.visitor.Item(vt.Key(field(0)), record[itemHeader:])
		}
	default:
		return false
	}
	return true
}

func (d *decoder) exists(key vt.Key) bool {
	return uint(key.Var()) < uint(len(d.spec.Vars)) && key.Index() < d.spec.Vars[key.Var()].Len
}
