package world

import (
	"crypto/sha256"
	"encoding"
	"encoding/binary"
	"encoding/hex"
	"hash"
	"slices"

	"github.com/warptree/warptree/internal/model"
)

// Hash is the hash of a set of records: the sum of theirs, so that it does not
// depend on their order or on who held which.
type Hash [4]uint64

// Add adds a record to the set.
func (h *Hash) Add(record []byte) {
	sum := sha256.Sum256(record)
	for i := range h {
		h[i] += le.Uint64(sum[8*i:])
	}
}

// Hasher is the fast path of Hash.Add. It pads each record itself, and takes the sum from the state
// of the hash, since finishing one takes as long as a short record does.
type Hasher struct {
	sha           hash.Hash
	state         encoding.BinaryAppender
	padded, saved []byte
}

// Add adds a record to a set.
func (s *Hasher) Add(h *Hash, record []byte) {
	if s.sha == nil {
		s.sha = sha256.New()
		s.state = s.sha.(encoding.BinaryAppender)
	}
	const lengthBytes, magicBytes = 8, 4
	size := (len(record) + lengthBytes + sha256.BlockSize) &^ (sha256.BlockSize - 1)
	s.padded = slices.Grow(s.padded[:0], size)[:size]
	clear(s.padded[copy(s.padded, record):])
	s.padded[len(record)] = 0x80
	binary.BigEndian.PutUint64(s.padded[size-lengthBytes:], 8*uint64(len(record)))
	s.sha.Reset()
	s.sha.Write(s.padded)
	s.saved, _ = s.state.AppendBinary(s.saved[:0]) // it never fails
	sum := (*[sha256.Size]byte)(s.saved[magicBytes:])
	for i := range h {
		h[i] += le.Uint64(sum[8*i:])
	}
}

// AddRow is Hash.AddRow.
func (s *Hasher) AddRow(h *Hash, row *model.Row) {
	if row.Table != model.TraceTable {
		s.Add(h, appendRow(make([]byte, 0, 128), row))
	}
}

// AddRow adds a committed row to the set.
func (h *Hash) AddRow(row *model.Row) {
	if row.Table != model.TraceTable {
		h.Add(appendRow(make([]byte, 0, 128), row))
	}
}

func appendRow(record []byte, row *model.Row) []byte {
	record = append(record, 'R', row.Table)
	record = le.AppendUint32(le.AppendUint64(le.AppendUint64(record, uint64(row.At)), uint64(row.Agent)), row.Seq)
	return append(record, row.Data...)
}

// Merge adds another set.
func (h *Hash) Merge(other Hash) {
	for i := range h {
		h[i] += other[i]
	}
}

// Digest names a result, from the hash of its world and rows and its tallies.
func Digest(h Hash, tallies []int64) string {
	var content []byte
	for _, word := range h {
		content = le.AppendUint64(content, word)
	}
	for _, tally := range tallies {
		content = le.AppendUint64(content, uint64(tally))
	}
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:16])
}
