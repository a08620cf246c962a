package queue

import (
	"fmt"
	"slices"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/vt"
)

// station is the state of a resource.
type station struct {
	line  line[struct{}]
	users warptree.Map[warptree.ID, use]
	busy  level[int]
}

// use is what an agent holds or awaits. Its low bits are the agent's ticket, or holding. The
// others count its units beyond the first.
type use uint64

const holding ticket = 0

const (
	ticketBits = 44
	mostUnits  = 1_000_000
)

func newUse(t ticket, units int) use { return use(t) | use(units-1)<<ticketBits }
func (u use) ticket() ticket         { return ticket(u & (1<<ticketBits - 1)) }
func (u use) units() int             { return int(u>>ticketBits) + 1 }

// has reports whether an agent holds or awaits units.
func (s *station) has(who warptree.ID) bool {
	_, known := s.users.Get(who)
	return known
}

// stationStep is one activation of a station.
type stationStep struct {
	*station
	moment
	family *resources
	rules  *rules
	// tenants is nil unless the resource is preemptive.
	tenants *tenants
	// inUse is the units that are held, and onDuty those that there are at this time.
	inUse, onDuty int

	// contested says that the last round's grants may yet be given back.
	contested bool
	// unfinished says that some may be in line who came earlier in this tick, and cannot stay.
	unfinished bool
	// hurried says that some who came with NoWait may be in line.
	hurried bool
	// newcomers has joined a line with a limit, and gone has left a station that claims are made on.
	newcomers []entry
	gone      []warptree.ID
	// ousted has been preempted, and not yet been told.
	ousted map[warptree.ID]bool
}

// step hears all requests of an instant before it grants any, so that priorities count among them.
func (f *resources) step(a *warptree.Agent, state *station, tenants *tenants) {
	s := stationStep{station: state, moment: f.books.moment(a), family: f, rules: f.rulesOf(a.Index()), inUse: state.busy.count}
	s.onDuty = s.rules.capacityAt(s.now)
	if s.rules.preemptive {
		s.tenants = tenants
	}
	switch mails := received(a); {
	case a.Fired():
		s.keepTime()
		return
	case len(mails) == 1 && mails[0].Port == f.requestPort:
		s.hearAlone(warptree.ID(mails[0].From), bodyOf[shortWish](&mails[0]).full())
	case len(mails) == 1 && mails[0].Port == f.books.recallPort && bodyOf[recall](&mails[0]).why == died:
		if !s.release(bodyOf[recall](&mails[0]).agent) {
			return
		}
	case !s.hearAll():
		return // the death of a stranger must leave no trace, not even in how the averages are rounded
	}
	if s.mayServe() || s.tenants != nil {
		s.serve()
	}
	if (s.hurried || s.line.len() > s.rules.limit) && !s.turnAway() {
		f.books.remind(a)
		s.busy.set(s.moment, s.inUse)
		s.settleClaims()
		return
	}
	s.finish()
}

// keepTime is the step of the timer, in the first round of a tick. What a change of shift or
// a reneging allows is left to the next round, which has the requests and releases of this one.
func (s *stationStep) keepTime() {
	for who, found := s.line.expire(s.moment); found; who, found = s.line.expire(s.moment) {
		s.dismiss(who, gaveUp)
	}
	if s.mayServe() || s.tenants != nil && s.inUse > s.onDuty {
		s.family.books.remind(s.a)
	}
	s.finish()
}

// hearRecalls takes back the grants that were outbid, and lists those who have died.
func (s *stationStep) hearRecalls() (dead []warptree.ID) {
	recalls := s.family.books.recalls.Received(s.a)
	s.takeBack(recalls)
	dead = borrow[warptree.ID](s.a, len(recalls))
	for _, l := range recalls {
		switch l.Value.why {
		case died:
			dead = append(dead, l.Value.agent)
		case reminder:
			s.unfinished, s.hurried = true, true
		}
	}
	return dead
}

// hearAll takes the mail of the instant, and reports whether any of it matters.
func (s *stationStep) hearAll() (matters bool) {
	wishes := s.family.wishes(s.a)
	var dead []warptree.ID
	if len(wishes) < len(received(s.a)) {
		dead = s.hearRecalls()
	}
	if slices.ContainsFunc(wishes, func(l warptree.Letter[wish]) bool { return l.Value.noted }) {
		s.contested = s.family.books.dropBids(frameOf(s.a))
	}
	for _, l := range warptree.Shuffled(s.a, wishes) {
		if l.Value.units > 0 {
			s.join(l.From, l.Value)
			continue
		}
		s.release(l.From)
		if s.contested {
			s.family.books.recalls.Send(s.a, s.a.ID(), 0, recall{l.From, left})
		}
	}
	matters = len(wishes) > 0 || s.unfinished
	for _, who := range dead {
		matters = s.release(who) || matters
	}
	return matters
}

// hearAlone is the fast path of hearAll, for a wish that is all the mail.
func (s *stationStep) hearAlone(who warptree.ID, w wish) {
	if w.units == 0 {
		s.release(who)
		return
	}
	s.contested = w.noted && s.family.books.dropBids(frameOf(s.a))
	if s.tenants == nil && s.inUse < s.onDuty && s.line.canPass(w.terms) {
		s.admit(who, newUse(holding, 1))
		s.grant(who, 1, s.line.pass(s.moment, w.terms))
	} else {
		s.join(who, w)
	}
}

// admit notes a new user.
func (s *stationStep) admit(who warptree.ID, u use) {
	before := s.users.Len()
	s.users.Set(s.a, who, u)
	if s.users.Len() == before {
		s.a.Fail(fmt.Sprintf("the agent with id %d asked for resource %s while it held or awaited a unit of it: release first", who, s.family.name))
	}
}

func (s *stationStep) join(who warptree.ID, w wish) {
	if s.tenants != nil {
		s.line.issued |= neverServed
	}
	t := s.line.join(s.moment, who, w.terms, struct{}{})
	s.admit(who, newUse(t, w.units))
	s.hurried = s.hurried || w.terms.Patience == NoWait
	if s.rules.limit < Unlimited {
		if s.newcomers == nil {
			s.newcomers = borrow[entry](s.a, len(received(s.a)))
		}
		s.newcomers = append(s.newcomers, entry{int64(w.terms.Priority), t})
	}
}

// release ends an agent's use of the station, and reports whether it had any.
func (s *stationStep) release(who warptree.ID) bool {
	u, known := s.users.Get(who)
	if !known {
		return false
	}
	s.forget(who)
	if u.ticket() != holding {
		s.line.withdraw(s.moment, u.ticket())
		return true
	}
	s.inUse -= u.units()
	if s.tenants != nil {
		s.tenants.remove(s.a, who)
	}
	return true
}

func (s *stationStep) forget(who warptree.ID) {
	s.users.Delete(s.a, who)
	if len(s.family.books.told) == 0 {
		if s.gone == nil {
			s.gone = borrow[warptree.ID](s.a, len(received(s.a)))
		}
		s.gone = append(s.gone, who)
	}
}

// dismiss tells one who has been taken out of the line.
func (s *stationStep) dismiss(who warptree.ID, why verdict) {
	s.forget(who)
	s.family.answers.Send(s.a, who, 0, answer{verdict: why})
}

func (s *stationStep) mayServe() bool {
	return s.line.len() > 0 && (s.inUse < s.onDuty || s.tenants != nil)
}

// serve goes on until the first in line cannot have its units.
func (s *stationStep) serve() {
	if s.tenants != nil {
		s.servePreempting()
		return
	}
	for s.mayServe() {
		head, w := s.line.head(s.moment)
		u, _ := s.users.Get(w.agent)
		if s.inUse+u.units() > s.onDuty {
			return
		}
		s.users.Set(s.a, w.agent, newUse(holding, u.units()))
		s.grant(w.agent, u.units(), s.line.serve(s.moment, head, w.since))
	}
}

func (s *stationStep) grant(who warptree.ID, units int, from place) {
	s.inUse += units
	s.family.sendGrant(s.moment, who, slip{from, s.onDuty - s.inUse})
}

// turnAway dismisses those who will not wait, and then those for whom the line has no room. It
// reports false, and does nothing, if there are some and a grant that is given back could yet serve them.
func (s *stationStep) turnAway() bool {
	if s.contested && (s.line.len() > s.rules.limit || s.hurried && s.line.hasHurried(s.moment)) {
		return false
	}
	for s.hurried && s.line.hasHurried(s.moment) {
		s.dismiss(s.line.dropHurried(s.moment), gaveUp)
		s.serve()
	}
	if s.line.len() > s.rules.limit {
		s.refuseExcess()
	}
	return true
}

// refuseExcess turns the newcomers away, from the back of the line.
func (s *stationStep) refuseExcess() {
	if s.unfinished {
		s.newcomers = s.line.cameNow(s.moment)
	}
	slices.SortFunc(s.newcomers, entry.compare)
	for _, e := range slices.Backward(s.newcomers) {
		w, waits := s.line.waiters.Get(e.ticket)
		if !waits || s.line.len() <= s.rules.limit || s.wasPreempted(e.ticket) {
			continue
		}
		s.line.waiters.Delete(s.a, e.ticket)
		s.dismiss(w.agent, refused)
		if s.counts() {
			s.family.refusals.Add(s.a, 1)
		}
		s.serve()
	}
}

func (s *stationStep) settleClaims() {
	for _, who := range s.gone {
		s.family.books.notes.settleRequests(frameOf(s.a), vt.ID(who), s.has(who))
	}
}

// finish ends a step that has left nothing undecided.
func (s *stationStep) finish() {
	s.settleClaims()
	if s.tenants != nil {
		s.tellOusted()
	}
	if shown := s.family.shown; shown != nil && (s.unfinished || s.line.len() != s.line.length.count || s.inUse != s.busy.count) {
		shown.Write(s.a, s.a.Index(), occupancy{s.line.len(), s.inUse})
	}
	s.busy.set(s.moment, s.inUse)
	next := s.line.settle(s.moment)
	if s.rules.shifts != nil && (s.line.len() > 0 || s.tenants != nil && s.inUse > 0) {
		next = min(next, s.rules.shifts.nextChange(s.now))
	}
	wakeAt(s.a, next)
}
