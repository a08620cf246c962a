package alp

import (
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/prefetch"
	"github.com/warptree/warptree/internal/vt"
)

// commitAll is for an ALP that will run no more for now. What is safe stands, and all else is undone.
func (w *timeWarp) commitAll() {
	w.truncate(w.bounds.safe)
	w.eachEntryFrom(0, func(id entryID, e *entry) {
		if e.fate == undone { // it follows a fault
			w.history.unlink(w.agents.agent(e.slot), id)
		}
	})
	w.commit(vt.Never)
	w.queries.giveUpBefore(vt.Never)
}

// commit frees the chunks that lie wholly before an instant, and makes their entries final.
func (w *timeWarp) commit(before vt.Instant) {
	h := &w.history
	if h.empty() {
		return
	}
	for e := range h.liveEndings {
		if e.at < before && e.rare.fault != nil {
			w.fail(e.rare.fault)
		}
	}
	w.final = w.final[:0]
	h.open = slices.DeleteFunc(h.open, func(c *chunk) bool {
		final := c.last < before && c.pending.Load() == 0
		if final {
			w.final = append(w.final, c)
		}
		return final
	})
	if len(w.final) == 0 {
		return
	}
	w.wholly = h.empty()
	slices.SortStableFunc(w.final, func(a, b *chunk) int { return a.scribe.lane - b.scribe.lane })
	w.share(w.wholly && 8*chunkEntries*len(w.final) >= w.Tuning.sharedPass, len(w.final), w.commitTask)
	for _, c := range w.final {
		h.recycle(c)
	}
	h.endings = slices.DeleteFunc(h.endings, h.isSpare)
	for _, l := range w.lanes {
		l.close()
	}
	if w.wholly {
		w.Store.ForgetReaders()
	}
}

// commitChunk makes a chunk's entries final. If the whole history is, lanes can do that side by
// side, since only an agent's newest entry then needs to touch it.
func (l *lane) commitChunk(c *chunk, wholly bool) {
	entries, sparse, latest := c.entries[:c.used], l.isLarge(), vt.Instant(0)
	for i := range entries {
		if sparse && i+2*stage < len(entries) {
			l.warmEntries(&entries[i+2*stage], &entries[i+stage])
		}
		e := &entries[i]
		if e.fate == live {
			s := l.agents.seat(e.slot)
			switch {
			case !wholly:
				l.history.unlink(s.agent(), c.base+entryID(i))
				l.commit(s, l.turning.real(e.at), e.rarities().polls)
			case e.later == 0:
				s.agent().past, latest = 0, max(latest, e.at)
				for number := range s.page.boxes {
					if box := &s.page.boxes[number][s.index]; box.HasRead() {
						l.mails -= box.Forget(l.turning.real(e.at))
					}
				}
			}
			if e.rare != nil || e.deferred {
				l.conclude(s, c, e)
			}
		}
		if e.rare != nil {
			c.dropRarities(e)
		}
	}
	l.ledger.Last = max(l.ledger.Last, l.turning.real(latest))
}

// warmEntries prefetches the agent of one entry, and the mail of a nearer one's.
func (l *lane) warmEntries(far, near *entry) {
	if near.fate == live && near.later == 0 { // any other's boxes are another lane's
		l.agents.seat(far.slot).prefetchWith(l.agents.seat(near.slot))
	} else {
		prefetch.Value(l.agents.seat(far.slot).agent())
	}
}

// conclude does what an activation had to put off until it was final.
func (l *lane) conclude(s seat, c *chunk, e *entry) {
	id, at, rank := s.agent().id, l.turning.real(e.at), vt.Instant(0)
	effects, data := c.effectsOf(e)
	if at != e.at {
		rank = e.at
		l.commitTurn(id, rank, e.rarities().polls, effects, data)
	} else if l.isDueTurn(at) {
		rank = l.rankOf(s, at)
	}
	for seq := range effects {
		if effect := &effects[seq]; effect.Op == model.OpRow {
			l.commitRow(model.NewRow(id, rank, seq, effect, effect.In(data)))
		}
	}
	if e.rare == nil {
		return
	}
	l.commitEnd(s, at, e.rare.ending)
	if q := e.rare.inquiry; q != nil {
		e.rare.inquiry, q.entry = nil, 0
		l.leftovers.ended = append(l.leftovers.ended, q)
	}
}
