package ssv

import (
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// record is one effect on one item of a tile. Records lie packed in byte slices:
// each is followed by its data, padded to a multiple of eight bytes, and a claim
// then by eight more for its claimant.
type record struct {
	writer vt.ID
	// seqOffset is the effect's place among its writer's, above a byte for the item's offset.
	seqOffset uint32
	// sizeOp is the length of the data, above three bits for the operation.
	sizeOp uint32
}

// recordBytes is the size of a record, which is the same on every platform.
const recordBytes = 16

func (r *record) offset() int  { return int(uint8(r.seqOffset)) }
func (r *record) seq() uint32  { return r.seqOffset >> 8 }
func (r *record) op() model.Op { return model.Op(r.sizeOp & 7) }
func (r *record) size() int    { return int(r.sizeOp >> 3) }
func (r *record) span() int    { return span(r.op(), r.size()) }

// An occupant's put is its last effect on a cell, so a journal may give it a sequence
// number above all real ones, from stays on. From arrives on, that says that the occupant is not in
// the cell yet. From departs on, its low byte is also a cell of the same tile, from
// which the occupant is removed.
const stays, arrives, departs = 0xfffefe, 0xfffeff, 0xffff00

// departure is the cell that an occupant leaves by a put, if any.
func (r *record) departure() (offset int, ok bool) { return int(uint8(r.seq())), r.seq() >= departs }

// span is the bytes that a record takes.
func span(op model.Op, size int) int { return recordBytes + (size+7)&^7 + int(claimantBytes[op&7]) }

// claimantBytes is by operation.
var claimantBytes = [8]uint8{model.OpClaim: 8, model.OpTake: 8, model.OpSettle: 8}

// claimant says where the maker of a claim is found again: by a tag, in the ALP of a store.
type claimant struct {
	store wire.LP
	tag   int32
}

func (r *record) data() []byte {
	if r.size() == 0 {
		return nil
	}
	return raw.Bytes(r.start(), r.size())
}

// start is where the data begins, if there is any.
func (r *record) start() raw.Pointer { return raw.Add(raw.Address(r), recordBytes) }

// word is the first eight bytes of the data: a term, or the id of an entry.
func (r *record) word() uint64 { return *raw.As[uint64](raw.Add(raw.Address(r), recordBytes)) }

// claimant is that of a claim which was added to a journal.
func (r *record) claimant() *claimant { return raw.As[claimant](raw.Add(raw.Address(r), r.span()-8)) }

func recordAt(log []byte, at int) *record {
	return (*record)(raw.First(log[at : at+recordBytes]))
}

// Change is an effect on an item, less its data.
type Change struct {
	Key    vt.Key
	Writer vt.ID
	// Seq is the effect's place among those of its activation.
	Seq uint32
	Op  model.Op
}

func (r *record) set(writer vt.ID, seq uint32, offset int, op model.Op, size int) {
	r.writer = writer
	r.seqOffset = seq<<8 | uint32(offset)
	r.sizeOp = uint32(size)<<3 | uint32(op)
}

// fill sets a record that has room for its span.
func (r *record) fill(c Change, offset int, data []byte) {
	r.set(c.Writer, c.Seq, offset, c.Op, len(data))
	copyValue(r.data(), data)
}

// copyValue is copy, without a call for the commonest sizes.
func copyValue(to, from []byte) {
	switch len(from) {
	case 8:
		*(*[8]byte)(to) = [8]byte(from)
	case 1:
		to[0] = from[0]
	case 4:
		*(*[4]byte)(to) = [4]byte(from)
	default:
		copy(to, from)
	}
}

func appendRecord(log []byte, c Change, offset int, data []byte) []byte {
	start, n := len(log), span(c.Op, len(data))
	log = slices.Grow(log, n)[:start+n]
	recordAt(log, start).fill(c, offset, data)
	return log
}

// listRecords appends the records of a log.
func listRecords(records []*record, log []byte) []*record {
	for at := uint(0); at < uint(len(log)); {
		r := (*record)(raw.Add(raw.First(log), int(at)))
		records = append(records, r)
		at += recordBytes + (uint(r.sizeOp>>3)+7)&^7 + uint(claimantBytes[r.sizeOp&7])
	}
	return records
}
