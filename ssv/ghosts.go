package ssv

import (
	"slices"

	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// subscriber is an ALP with a ghost, which needs every change before until.
type subscriber struct {
	alp   wire.LP
	until vt.Instant
}

// Subscribe sets the instant before which an ALP is sent an item's changes.
func (s *Store) Subscribe(it *Item, alp wire.LP, until vt.Instant) {
	x := it.more()
	x.subscribers = slices.DeleteFunc(x.subscribers, func(sub subscriber) bool { return sub.alp == alp || sub.until <= s.Floor })
	x.subscribers = append(x.subscribers, subscriber{alp, until})
}

// Publish sends a change from the item's owner to the ghosts that need it. The
// ALP that made the change has already applied it to its own.
func (it *Item) Publish(m *wire.Message, data []byte, owner wire.LP, out wire.Outbox) {
	if it.extra != nil {
		it.extra.publish(m, data, owner, out)
	}
}

func (x *extra) publish(m *wire.Message, data []byte, owner wire.LP, out wire.Outbox) {
	author := m.Source
	for _, sub := range x.subscribers {
		if sub.alp != author && m.At < sub.until {
			m.Source, m.Dest = owner, sub.alp
			out.Post(m, data)
		}
	}
}

// Snapshot appends an item's history before an instant, for Install.
func (s *Store) Snapshot(buf []byte, it *Item, key vt.Key, until vt.Instant) []byte {
	s.fold(it, key, s.Floor)
	it.surface(until)
	end := len(it.periods)
	if until <= it.newest {
		end = it.seek(until)
	}
	return append(append(le.AppendUint32(buf, uint32(len(it.base))), it.base...), it.periods[:end]...)
}

// Install makes an item a ghost that can be read up to an instant. Its readers
// stand, since the snapshot repeats what they saw.
func (s *Store) Install(it *Item, snapshot []byte, until vt.Instant) {
	size := 4 + int(le.Uint32(snapshot))
	s.Set(it, snapshot[4:size])
	it.periods, it.Until, it.Unread = append(it.periods, snapshot[size:]...), until, 0
	s.Bytes += int64(len(it.periods))
	for offset := 0; offset < len(it.periods); offset += headerAt(it.periods, offset).span() {
		it.newest = headerAt(it.periods, offset).at
		it.oldest = min(it.oldest, it.newest)
	}
}

// Newest is the instant of the latest effect that the item has had.
func (it *Item) Newest() vt.Instant { return it.newest }
