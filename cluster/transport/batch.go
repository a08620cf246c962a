package transport

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/vmihailenco/msgpack/v5/msgpcode"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// A batch is a MessagePack array of three uint32s and four bins:
//
//	worker, sender, marker; messages, data, report, rows
//
// Messages and the report are their bytes in memory, which peers can share because
// they are the same binary. A row is at, agent (8 bytes each), seq, length (4
// each), table (1), turn (8), and its data.
const (
	batchCode     = 0x90 | 7
	batchOverhead = 1 + 7*5
	rowHeader     = 33
)

var (
	le, be       = binary.LittleEndian, binary.BigEndian
	errMalformed = errors.New("it sent a malformed batch")
)

// reportBytes is the memory of a batch's report, if it has one.
func reportBytes(b *wire.Batch) []byte {
	if b.Marker == wire.NoMarker {
		return nil
	}
	return raw.BytesOf(raw.Slice[wire.Report](raw.Address(&b.Report), 1))
}

func rowBytes(b *wire.Batch) (n int) {
	for i := range b.Rows {
		n += rowHeader + len(b.Rows[i].Data)
	}
	return n
}

// batchBytes is how many appendBatch adds.
func batchBytes(b *wire.Batch) int {
	return batchOverhead + len(b.Messages)*wire.MessageBytes + len(b.Data) + len(reportBytes(b)) + rowBytes(b)
}

func appendBatch(buf []byte, worker int, b *wire.Batch) []byte {
	buf = append(buf, batchCode)
	for _, n := range [...]int{worker, b.From, int(b.Marker)} {
		buf = be.AppendUint32(append(buf, msgpcode.Uint32), uint32(n))
	}
	for _, column := range [...][]byte{raw.BytesOf(b.Messages), b.Data, reportBytes(b)} {
		buf = append(be.AppendUint32(append(buf, msgpcode.Bin32), uint32(len(column))), column...)
	}
	buf = be.AppendUint32(append(buf, msgpcode.Bin32), uint32(rowBytes(b)))
	for i := range b.Rows {
		row := &b.Rows[i]
		buf = le.AppendUint64(le.AppendUint64(buf, uint64(row.At)), uint64(row.Agent))
		buf = le.AppendUint32(le.AppendUint32(buf, row.Seq), uint32(len(row.Data)))
		buf = append(le.AppendUint64(append(buf, row.Table), uint64(row.Turn)), row.Data...)
	}
	return buf
}

// fields reads a batch's. Once bad is set, it gives zeros.
type fields struct {
	rest []byte
	bad  bool
}

func (f *fields) number(code byte) uint64 {
	f.bad = f.bad || len(f.rest) < 5 || f.rest[0] != code
	if f.bad {
		return 0
	}
	n := be.Uint32(f.rest[1:])
	f.rest = f.rest[5:]
	return uint64(n)
}

func (f *fields) column() []byte {
	n := f.number(msgpcode.Bin32)
	f.bad = f.bad || n > uint64(len(f.rest))
	if f.bad {
		return nil
	}
	column := f.rest[:n]
	f.rest = f.rest[n:]
	return column
}

// span is the workers of one process.
type span struct{ first, count int }

func (s span) has(worker uint64) bool { return worker-uint64(s.first) < uint64(s.count) }

// decodeBatch fills b, whose data then lies in encoded. It allocates in proportion
// to the bytes that it was given.
func decodeBatch(encoded []byte, from, to span, b *wire.Batch) (worker int, err error) {
	if len(encoded) == 0 || encoded[0] != batchCode {
		return 0, errMalformed
	}
	f := fields{rest: encoded[1:]}
	receiver, sender, marker := f.number(msgpcode.Uint32), f.number(msgpcode.Uint32), f.number(msgpcode.Uint32)
	messages, data, report, rows := f.column(), f.column(), f.column(), f.column()
	b.From, b.Marker = int(sender), wire.Marker(marker)
	if f.bad || len(f.rest) > 0 || !to.has(receiver) || !from.has(sender) || marker >= uint64(wire.EndOfMarkers) ||
		len(messages)%wire.MessageBytes != 0 || len(report) != len(reportBytes(b)) {
		return 0, errMalformed
	}
	n := len(messages) / wire.MessageBytes
	b.Messages = slices.Grow(b.Messages[:0], n)[:n]
	b.Data, b.Rows = data, nil
	copy(raw.BytesOf(b.Messages), messages)
	copy(reportBytes(b), report)
	for i := range b.Messages {
		if m := &b.Messages[i]; uint64(m.Offset)+uint64(m.Len) > uint64(len(data)) || m.Op > model.OpTally {
			return 0, errMalformed
		}
	}
	// Rows wait at worker 0 long after their batch has been reused.
	for rows = bytes.Clone(rows); len(rows) > 0; {
		if len(rows) < rowHeader || uint64(le.Uint32(rows[20:])) > uint64(len(rows)-rowHeader) {
			return 0, errMalformed
		}
		end := rowHeader + int(le.Uint32(rows[20:]))
		b.Rows = append(b.Rows, model.Row{
			At: vt.Instant(le.Uint64(rows)), Agent: vt.ID(le.Uint64(rows[8:])), Seq: le.Uint32(rows[16:]), Table: rows[24],
			Turn: vt.Instant(le.Uint64(rows[25:])), Data: rows[rowHeader:end:end],
		})
		rows = rows[end:]
	}
	return int(receiver), nil
}
