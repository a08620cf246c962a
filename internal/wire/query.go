package wire

import (
	"encoding/binary"
	"math"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

var le = binary.LittleEndian

// Ticket names an activation that has made queries, to its ALP.
type Ticket uint64

// Asker says for whom a query is made. Every message about it repeats that.
type Asker struct {
	ALP    LP
	Ticket Ticket
	Agent  vt.ID
	At     vt.Instant
	// Speculative asks for the reader to be recorded.
	Speculative bool
	// Weight is what a read costs the ALP, in effects that a ghost could be sent instead. It is
	// zero if the ALP takes no ghosts.
	Weight uint16
}

// Address makes m a message about the query.
func (a *Asker) Address(m *Message, verb Verb, source, dest LP) {
	m.Target, m.At, m.Op, m.Port = 0, a.At, 0, 0
	if a.Speculative {
		m.Port = 1
	}
	m.From, m.Sent, m.Seq = a.Agent, vt.Instant(a.Ticket), uint32(a.Weight)<<16|uint32(a.ALP)
	m.Source, m.Dest, m.Verb = source, dest, verb
}

// Asker is that of a message about a query.
func (m *Message) Asker() Asker {
	return Asker{ALP: LP(m.Seq), Ticket: Ticket(m.Sent), Agent: m.From, At: m.At, Speculative: m.Port == 1, Weight: uint16(m.Seq >> 16)}
}

// Part is what a Read asks of one tile: N items of a row, or if N is zero whether the agent has won
// its claim to the first. The answer has its number.
type Part struct {
	First  vt.Key
	Number uint32
	N      uint16
	Owner  LP
}

// AppendPart encodes one.
func AppendPart(data []byte, p *Part) []byte {
	return le.AppendUint64(le.AppendUint64(data, uint64(p.First)), uint64(p.Number)<<32|uint64(p.N)<<16|uint64(p.Owner))
}

// Fields is the data of a message that has yet to be read.
type Fields []byte

// Part takes one.
func (f *Fields) Part() Part {
	first, rest := vt.Key(f.word()), f.word()
	return Part{First: first, Number: uint32(rest >> 32), N: uint16(rest >> 16), Owner: LP(rest)}
}

func (f *Fields) word() uint64 { return le.Uint64(f.Bytes(8)) }

// Number takes a uvarint.
func (f *Fields) Number() uint64 {
	n, width := binary.Uvarint(*f)
	*f = (*f)[width:]
	return n
}

// Difference takes a varint.
func (f *Fields) Difference() int64 {
	n, width := binary.Varint(*f)
	*f = (*f)[width:]
	return n
}

// Bytes takes so many.
func (f *Fields) Bytes(n uint64) []byte {
	taken := (*f)[:n]
	*f = (*f)[n:]
	return taken
}

// Values are, for each part, its number and how many pieces follow. That is one if the values of its
// items are joined, and otherwise one for each.

// AppendPiece encodes a value, or that an item which is not held has its initial one. The
// asker computes that, so that it is to blame if the model's code fails.
func AppendPiece(data, value []byte, held bool) []byte {
	if !held {
		return append(data, 0)
	}
	return append(binary.AppendUvarint(data, uint64(len(value))+1), value...)
}

// Piece takes one.
func (f *Fields) Piece() (value []byte, held bool) {
	n := f.Number()
	if n == 0 {
		return nil, false
	}
	return f.Bytes(n - 1), true
}

// Share heads a Search and its Entries. The asker cannot know how many answers will come. So each
// counts the CLPs that it speaks for, and it has them all when they add up to the tree.
type Share struct{ Number, CLPs int }

// AppendShare encodes one.
func AppendShare(data []byte, s Share) []byte {
	return binary.AppendUvarint(binary.AppendUvarint(data, uint64(s.Number)), uint64(s.CLPs))
}

// Share takes one.
func (f *Fields) Share() Share { return Share{int(f.Number()), int(f.Number())} }

// AppendBounds encodes some.
func AppendBounds(data []byte, b model.Bounds) []byte {
	return le.AppendUint64(le.AppendUint64(data, math.Float64bits(b.Low)), math.Float64bits(b.High))
}

// Bounds takes some.
func (f *Fields) Bounds() model.Bounds {
	return model.Bounds{Low: math.Float64frombits(f.word()), High: math.Float64frombits(f.word())}
}

// AppendSearch encodes one.
func AppendSearch(data []byte, s *model.Search) []byte {
	limit := int64(s.Limit)
	if s.Descending {
		limit = -limit - 1
	}
	return binary.AppendVarint(AppendBounds(binary.AppendUvarint(data, uint64(s.Index)), s.Bounds), limit)
}

// Search takes one.
func (f *Fields) Search() model.Search {
	s := model.Search{Index: int(f.Number()), Bounds: f.Bounds(), Limit: int(f.Difference())}
	if s.Limit < 0 {
		s.Limit, s.Descending = -s.Limit-1, true
	}
	return s
}

// AppendEntry encodes one.
func AppendEntry(data []byte, e model.Entry) []byte {
	return le.AppendUint64(le.AppendUint64(data, math.Float64bits(e.Key)), e.ID)
}

// Entry takes one.
func (f *Fields) Entry() model.Entry {
	return model.Entry{Key: math.Float64frombits(f.word()), ID: f.word()}
}
