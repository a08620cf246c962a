package ssv

import (
	"encoding/binary"

	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

const imageLengthBytes = 4

// Snapshot appends a tile as it is, for Install: the items that
// it holds, the outcomes of its latest claims, and its periods. Items that have
// their initial value are mostly left out, and computed where they are read.
func (s *Store) Snapshot(buf []byte, t *Tile) []byte {
	start := len(buf) + imageLengthBytes
	buf = t.final.Tile(t.number).AppendImage(le.AppendUint32(buf, 0))
	le.PutUint32(buf[start-imageLengthBytes:], uint32(len(buf)-start))
	buf = binary.AppendUvarint(buf, uint64(t.won.at))
	buf = binary.AppendUvarint(buf, uint64(len(t.won.winners)))
	for _, winner := range t.won.winners {
		buf = binary.AppendUvarint(buf, uint64(winner))
	}
	if t.history == nil {
		for log := range s.open.sealed(t) {
			buf = appendBytes(binary.AppendUvarint(buf, uint64(s.floor)), log)
		}
		return buf
	}
	for _, stamp := range t.history.stamps {
		record := t.history.log[stamp.start:][:t.history.record(&stamp).span()]
		buf = appendBytes(binary.AppendUvarint(buf, uint64(stamp.at)), record)
	}
	return buf
}

func appendBytes(buf, value []byte) []byte {
	return append(binary.AppendUvarint(buf, uint64(len(value))), value...)
}

// Install makes a tile a ghost. Its readers stand, since the snapshot repeats what they saw, or else the
// owner has ordered their rollback. Advance must follow, once the ALP has
// recorded what it did to the tile while the snapshot was on its way.
func (s *Store) Install(t *Tile, data []byte) {
	s.dropPeriods(t)
	s.followUntil(t, vt.Never)

	in := wire.Fields(data)
	image := in.Bytes(uint64(le.Uint32(in.Bytes(imageLengthBytes))))
	t.final.put(t.number, tile.FromImage(t.final.form, t.final.size, t.final.Items(), image))
	s.ghosts.admit(t)

	t.won.at, t.won.winners = vt.Instant(in.Number()), t.won.winners[:0]
	for range in.Number() {
		t.won.winners = append(t.won.winners, vt.ID(in.Number()))
	}
	for len(in) > 0 {
		at := vt.Instant(in.Number())
		s.enterMany(t, at, in.Bytes(in.Number()), false)
	}
}
