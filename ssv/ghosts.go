package ssv

import (
	"iter"
	"slices"

	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// subscriber is an ALP with a ghost, which needs every change before until.
type subscriber struct {
	alp   wire.LP
	until vt.Instant
}

// Subscribe sets the instant before which an ALP is sent a tile's changes.
func (s *Store) Subscribe(t *Tile, alp wire.LP, until vt.Instant) {
	t.subscribers = slices.DeleteFunc(t.subscribers, func(sub subscriber) bool { return sub.alp == alp || sub.until <= s.floor })
	t.demands = slices.DeleteFunc(t.demands, func(d Demand) bool { return d.ALP == alp })
	s.shared = true
	if until > s.floor {
		t.subscribers = append(t.subscribers, subscriber{alp, until})
	}
}

// Publish sends a change from the tile's owner to the ghosts that need it.
func (t *Tile) Publish(m *wire.Message, data []byte, out wire.Outbox) {
	for range t.Address(m) {
		out.Post(m, data)
	}
}

// Address gives a change the address of each ghost that needs it, in turn. The ALP that made the
// change has already applied it to its own.
func (t *Tile) Address(m *wire.Message) iter.Seq[wire.LP] {
	return func(yield func(wire.LP) bool) {
		author := m.Source
		if m.Verb == wire.Bundle {
			m.Port = 0 // the copies cannot be kept
		}
		for _, sub := range t.subscribers {
			if sub.alp != author && m.At < sub.until {
				m.Source, m.Dest = t.Owner(), sub.alp
				if !yield(sub.alp) {
					return
				}
			}
		}
	}
}

// Ghosts are read in place, so nobody knows whether one is still in use. It is therefore closed
// after it has been sent so many write periods. If it is fetched again, its next lease is longer.
const firstLease, leaseGrowth, longestLease = 32, 4, 2048

// lease is how long a ghost stays open.
type lease struct {
	// It has been sent so many periods out of length, the latest at newest.
	periods, length int
	newest          vt.Instant
	// queued says that it is in the store's queue of ghosts.
	queued bool
}

// Update takes a change that a ghost is sent. If that ends its lease it closes the ghost,
// and returns the instant from which the owner need send no more; otherwise vt.Never.
func (s *Store) Update(t *Tile, offset int, m *wire.Message, data []byte) (closedAt vt.Instant) {
	if !t.Follows(m.At) {
		return vt.Never
	}
	s.Change(t, offset, m, data)
	l := &t.lease
	if m.At > l.newest {
		l.newest = m.At
		l.periods++
	}
	if l.periods <= l.length || t.until != vt.Never {
		return vt.Never
	}
	l.length = min(leaseGrowth*l.length, longestLease)
	return s.close(t)
}

// ghostOverhead is about the memory that a ghost takes besides its values.
const ghostOverhead = 512

// ghostQueue is the open ghosts of a store, oldest first, and some that have closed since.
type ghostQueue struct {
	list  []queuedGhost
	bytes int64
}

type queuedGhost struct {
	*Tile
	bytes int64
}

// admit starts the lease of a ghost that has just been opened.
func (q *ghostQueue) admit(t *Tile) {
	queued := t.lease.queued
	t.lease = lease{length: max(t.lease.length, firstLease), queued: true}
	if queued {
		return
	}
	bytes := t.final.Tile(t.number).Bytes()
	if t.final.form == tile.Fixed { // it fills up as it is read
		bytes = t.final.Items() * t.final.size
	}
	ghost := queuedGhost{t, int64(bytes) + ghostOverhead}
	q.list = append(q.list, ghost)
	q.bytes += ghost.bytes
}

// Evict closes the oldest ghosts until the rest fit in a budget. It tells closed of each,
// and of the instant from which the owner need send no more changes.
func (s *Store) Evict(budget int64, closed func(t *Tile, from vt.Instant)) {
	for q := &s.ghosts; q.bytes > budget; q.list = q.list[1:] {
		t := q.list[0].Tile
		q.bytes -= q.list[0].bytes
		t.lease.queued = false
		if t.until == vt.Never {
			closed(t, s.close(t))
		}
	}
}

// close ends a ghost: at once, or when its speculative readers can no longer be disturbed.
func (s *Store) close(t *Tile) (from vt.Instant) {
	if s.latestRead > s.floor {
		s.followUntil(t, s.latestRead)
	} else {
		s.dropGhost(t)
	}
	return t.until
}

// followUntil sets the last instant at which a ghost can be read.
func (s *Store) followUntil(t *Tile, until vt.Instant) {
	s.shared, t.until = true, until
	if until != vt.Never {
		s.latestExpiry = max(s.latestExpiry, until)
		t.shard.settleAfter(t, until)
	}
}

// dropGhost frees a ghost that can no longer be read.
func (s *Store) dropGhost(t *Tile) {
	s.dropPeriods(t)
	t.until = 0
	t.final.forget(t.number)
}

func (s *Store) dropPeriods(t *Tile) {
	s.open.dropSealed(t)
	t.shard.end(t)
}
