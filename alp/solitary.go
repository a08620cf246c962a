package alp

// runSolitaries is the fast path of Run, for an ALP that is alone and has no lookahead. It runs
// up to n activations that each have an instant to themselves, and stops at any other wave.
func (a *ALP) runSolitaries(n int) (ran int) {
	queue, b := &a.agendas.queues[ready], &a.bounds
	for next := queue.First(); next != nil && ran < n && !a.own.rows.full(); next = queue.First() {
		e := *next
		if e.At >= min(b.lead, b.limit) || e.Bits&(e.Bits-1) != 0 || a.turns != nil && a.Spec.IsTurns(e.At) || !queue.FirstIsSole() {
			break
		}
		queue.Drop()
		s := seat{a.agents.pages[e.Member], firstOf(e.Bits)}
		if e.Bits == 0 || s.agent().due != e.At {
			continue
		}
		b.safe = max(b.safe, e.At+1)
		a.wave.at, a.wave.until = e.At, e.At+1
		a.runSolitary(s)
		ran++
	}
	return ran
}

// runSolitary runs a wave of one, whose effects mostly need no journal.
func (a *ALP) runSolitary(s seat) {
	l := a.own
	l.solitary = true
	l.step(s.page, s.place)
	l.solitary = false
	if l.journal.Tiles() > 0 {
		a.closeWave(a.lanes[:1])
	} else {
		l.close()
	}
	if a.outgrowsCache() {
		a.warmUp(a.agendas.queues[ready].Upcoming(2*stage + 1))
	}
}
