package world

import (
	"crypto/sha256"
	"encoding/hex"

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

// AddRow adds a committed row to the set.
func (h *Hash) AddRow(row *model.Row) {
	if row.Table == model.TraceTable {
		return
	}
	record := append(make([]byte, 0, 128), 'R', row.Table)
	record = le.AppendUint32(le.AppendUint64(le.AppendUint64(record, uint64(row.At)), uint64(row.Agent)), row.Seq)
	h.Add(append(record, row.Data...))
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
