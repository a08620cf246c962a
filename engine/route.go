package engine

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// segment is the part of a route that lies within one worker. Workers remember the
// segments that they use, so that a hop between their own LPs costs nothing.
type segment struct {
	key uint64 // zero if unused
	// The segment ends at via: the destination, or the first LP on another worker. To is
	// the worker that has via, or one on the way there.
	via wire.LP
	to  int32
	// passing says that via was the way into the worker too, which only hands the message on.
	// Last says that via's worker has all the rest of the route, and no need to send anything on.
	passing, last bool
	// uses has yet to be counted as hops and traffic.
	uses uint64
}

// segment finds the way on from an LP. Entered says that the message has just
// reached that LP from another worker.
func (w *worker) segment(from, dest wire.LP, entered bool) *segment {
	key := 1<<33 | uint64(from)<<16 | uint64(dest)
	if entered {
		key |= 1 << 32
	}
	l := &w.segments[key*0x9e3779b97f4a7c15>>58]
	if l.key != key {
		w.walk(l)
		l.key = key
		w.walk(l)
	}
	return l
}

// walk follows a segment hop by hop, and counts its uses.
func (w *worker) walk(l *segment) {
	if l.key == 0 {
		return
	}
	from, dest, entered := wire.LP(l.key>>16), wire.LP(l.key), l.key&(1<<32) != 0
	at := from
	if !entered {
		at = w.layout.Next(at, dest)
		w.stats.Count[run.Messages] += l.uses
		w.stats.Count[run.Hops] += l.uses
	}
	for ; w.layout.Worker(at) == w.id; at = w.layout.Next(at, dest) {
		if int(at) < len(w.localLPs.clps) {
			w.localLPs.clps[at].Traffic += l.uses
		}
		if at == dest {
			break
		}
		w.stats.Count[run.Hops] += l.uses
	}
	l.via = at
	l.to = int32(w.k.grid.next(w.id, w.layout.Worker(at)))
	l.passing = entered && at == from
	l.last = w.layout.EndsOnWorker(at, dest)
	l.uses = 0
}

// mayBeRelayed reports whether a message's destination may have to send it on.
func (w *worker) mayBeRelayed(m *wire.Message) bool {
	layout := w.layout
	switch toALP := m.Dest >= layout.ALP(0); {
	case toALP && m.Op == model.OpMail: // from a home to a guest
		return layout.Regions != nil
	case toALP:
		return false
	case m.Op == model.OpMail || m.Verb > wire.Bundle:
		return true
	case m.At < w.pulled || w.k.d.Spec.Vars[vt.Key(m.Target).Var()].Indexed: // it may order a rollback, or break a promise
		return true
	}
	// An owner sends changes on to the ghosts of all ALPs but its partner and their author.
	partner := layout.Partner(m.Dest)
	return len(layout.Leaves) > 2 || partner == m.Dest
}

// forgetSegments brings the counts up to date, at a fence.
func (w *worker) forgetSegments() {
	for i := range w.segments {
		w.walk(&w.segments[i])
		w.segments[i].key = 0
	}
}

// carry takes a message along a segment, and reports whether it has arrived.
func (w *worker) carry(m *wire.Message, l *segment, data []byte) bool {
	l.uses += uint64(m.Effects())
	if int(l.to) == w.id {
		return true
	}
	m.Via = l.via
	w.batch(int(l.to)).Add(m, data)
	w.batched += wire.MessageBytes + len(data)
	w.stats.Count[run.Crossings] += uint64(m.Effects())
	if !l.passing {
		w.account(m, l.last && !w.mayBeRelayed(m))
	}
	return false
}

// Post takes a message from one of the worker's LPs.
func (w *worker) Post(m *wire.Message, data []byte) {
	if !w.carry(m, w.segment(m.Source, m.Dest, false), data) {
		if w.gauge != nil {
			w.gauge.blameTraffic(m, data)
		}
		if w.isFull() {
			w.flush()
		}
		return
	}
	w.local.Add(m, data)
	if w.current != nil {
		w.current.Yield()
	}
}
