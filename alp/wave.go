package alp

import (
	"math/bits"
	"slices"

	"github.com/warptree/warptree/internal/invariant"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/ssv"
)

const (
	// A shared wave is cut into about so many tasks for each lane.
	tasksPerLane = 16
	// A wave under lookahead covers at most so many times the time that the last one
	// gained. An agent that ran far ahead of the rest would keep a fence waiting.
	waveStretch = 16
)

// waves runs an ALP's safe activations. A wave is some that cannot affect each other: those of
// one instant, or under lookahead all within it. Where other LPs may be waiting for answers,
// it is run a slice at a time.
type waves struct {
	*core
	turns    *turns
	ghosts   *ghosts
	queries  *queries
	changes  changes
	shipping shipping
	muster   muster
	arranger arranger
	solo     solo

	// The activations are from at up to, but not including, until. The agendas have given up
	// some agents that are due as late as taken.
	at, until, taken vt.Instant
	// waiting is the agents that have yet to run, and size how many there were at first.
	waiting []batch
	size    int
	// If early is positive, what has been done is sent once so many more have run.
	early int
	// sort is that of the latest slice, for the Team.
	sort int
	// pausing is a little more than the share of its activations that paused.
	pausing float64
	// sparse says that the agents of a large population are far apart, or that their mail is.
	sparse bool
	// shared says that several lanes have added to the store's open period.
	shared bool

	// The slice that is being shared is cut into tasks of perTask batches.
	// It lies in piece if it is less than a batch, and in split if it has too few for the lanes.
	slice, split []batch
	piece        [1]batch
	perTask      int
	// filledSacks lists those that some lane has mail in.
	filledSacks []int
	// These are made once, so that a wave allocates nothing.
	runTask, resumeTask, deliverTask func(lane, task int)
	export                           ssv.Export
}

// batch is some agents of one page.
type batch struct {
	page *page
	set  members
}

func (w *waves) init(c *core, turns *turns, ghosts *ghosts, queries *queries, warp *timeWarp) {
	w.core, w.turns, w.ghosts, w.queries = c, turns, ghosts, queries
	w.changes.init(c, warp, ghosts)
	w.shipping.init(c)
	w.muster.init(c)
	w.arranger.core, w.pausing = c, 1
	w.runTask = func(lane, task int) {
		c.lanes[lane].run(w.slice[task*w.perTask : min((task+1)*w.perTask, len(w.slice))])
	}
	w.resumeTask = func(lane, _ int) {
		for c.lanes[lane].resumeSome() {
		}
	}
	w.deliverTask = func(lane, task int) {
		for _, sender := range c.lanes {
			sender.outbox.empty(w.filledSacks[task], c.lanes[lane])
		}
	}
	w.export = ghosts.export
}

func (w *waves) unfinished() bool { return len(w.waiting) > 0 || w.queries.paused > 0 }

// room is how many more activations may pause.
func (w *waves) room() int {
	return w.Tuning.mostPaused*len(w.lanes) - w.queries.paused + len(w.queries.answered.list)
}

// mayProceed reports whether an unfinished wave has anything to do but wait. It waits for much room
// or for all its answers, or else its slices and their batches of queries would get ever smaller.
func (w *waves) mayProceed() bool {
	return len(w.waiting) > 0 && 2*w.room() >= w.Tuning.mostPaused*len(w.lanes) || w.queries.paused == len(w.queries.answered.list)
}

// start begins the wave at a safe instant, and runs about budget activations or more.
func (w *waves) start(at vt.Instant, budget int) (ran int) {
	w.sortIfDue()
	w.at, w.until = at, w.end(at)
	if w.isDueTurn(at) || w.Spec.IsTurns(at) {
		w.agenda.sortFirstDay()
	}
	w.waiting, w.size, w.taken = w.muster.gather(w.until, w.until, w.size)
	w.muster.expectWaves(w.until, w.size)
	if w.Lone && w.isDueTurn(at) && w.Store.Histories() > 0 { // what is left of them has been undone
		w.Store.Advance(vt.EndOfRanks, nil)
		w.Store.Rewind(at)
	}
	// Nothing else can have a say in what such activations do.
	undisturbed := w.Lone && !w.inRanks() && w.history.empty() && w.Store.Histories() == 0
	switch {
	case w.size == 0:
		return 0
	case w.Lone && !w.inRanks() && (w.Spec.IsTurns(at) || w.size > 1 && w.isDueTurn(at)):
		invariant.Check(undisturbed, "all before an instant of turns is committed")
		w.turns.begin(at, w.waiting, w.size)
		w.waiting = nil
		return 1
	case undisturbed && w.size == 1 && w.reach == 0 && !w.isAftermath(at):
		only := w.waiting[0]
		w.waiting = nil
		if w.optimistic && w.throttle.adaptive { // a window comes next
			budget = 1
		}
		return w.runSolitaries(seat{only.page, firstOf(only.set)}, budget)
	}
	invariant.Check(!w.isDueTurn(at), "a turn in real time is speculated, lined up or solitary")
	invariant.Check(w.Lone || len(w.Spec.Vars) == 0 || w.Store.Floor() == at, "a wave is at the store's floor")
	w.Store.Advance(at, nil)
	w.Store.BeginWave()
	w.sparse = w.isSparse(w.waiting, w.size)
	w.arranger.note(w.size)
	w.queries.crowd, w.early = w.size, w.arranger.early(w.size)
	return w.proceed(budget)
}

func (w *waves) sortIfDue() {
	// Inquiries name slots, and so do claims: in the open period, or on their way to a ghost.
	if w.arranger.due() && len(w.queries.restarting) == 0 && w.ghosts.idle() && w.Store.OpenChains() == 0 {
		w.arranger.sort()
	}
}

// isSparse reports whether n agents, in some batches, are unlikely to be in the cache.
func (w *waves) isSparse(batches []batch, n int) bool {
	if w.Spec.HasMail() && w.agents.size > w.Tuning.cachedCells {
		return true
	}
	// Another lane may have delivered the mail.
	return w.outgrowsCache() && (3*n < len(batches)*pageSlots || w.Spec.HasMail() && len(w.lanes) > 1)
}

// end is where the wave that begins at an instant does.
func (w *waves) end(at vt.Instant) vt.Instant {
	if w.reach == 0 {
		return at + 1
	}
	gained := min(at-min(w.at, at), (vt.Never-at-1)/waveStretch)
	return min(w.bounds.safe, w.bounds.limit, at+1+waveStretch*gained)
}

// proceed runs the activations that have had their answers and the next slice of the wave, and counts them.
func (w *waves) proceed(budget int) int {
	if !w.mayProceed() {
		return 0
	}
	if w.early > 0 {
		budget = min(budget, w.early)
	}
	slice, n, answered := w.waiting, w.size, len(w.queries.answered.list)
	switch {
	case w.mayMiss:
		slice, n = w.cutSlice(int(min(float64(budget), float64(w.room())/w.pausing)))
	case w.Invoke != nil:
		slice, n = w.cutSlice(budget)
	default:
		w.waiting = nil
	}
	if len(slice) > 0 {
		w.sort = sortOfWave(slice[0].page.kind, w.at)
	}
	n += answered
	lanes := w.lanes[:1]
	if w.shareable() && w.Team.Begin(w.sort, n) {
		w.shared, lanes = true, w.lanes
	}
	stillPaused := w.queries.paused - answered
	w.prepare(lanes, n, w.until)
	w.runSlice(slice, n-answered, len(lanes))
	if answered > 0 {
		w.share(len(lanes) > 1, len(lanes), w.resumeTask)
		w.queries.answered.reset()
		w.queries.paused = stillPaused
	}
	// What is for other LPs goes first, so that it travels while the rest is done.
	for i := 0; i < len(lanes) && w.mayMiss; i++ {
		w.queries.collect(&lanes[i].leftovers)
	}
	w.pausing = min(1.25*float64(w.queries.paused-stillPaused+1)/float64(n), 1)
	w.shipping.send(lanes)
	if !w.unfinished() {
		w.seal()
	} else if w.early > 0 {
		w.countEarly(n - answered)
	}
	w.Out.Collect()
	w.closeLanes(lanes)
	if w.Lone { // nobody else can add to the instant
		w.foldBefore(w.at + 1)
	}
	w.Team.End()
	return n
}

// seal ends the wave's part in the open period.
func (w *waves) seal() {
	w.Store.Seal(w.export)
	w.Store.Notify()
}

// countEarly sends what the border has done, once less than a page of it is left.
func (w *waves) countEarly(ran int) {
	if w.early -= ran; w.early < pageSlots {
		w.early = 0
		w.seal()
		w.Store.ResumeWave()
	}
}

// prepare readies some lanes for about n activations, up to an instant.
func (w *waves) prepare(lanes []*lane, n int, until vt.Instant) {
	mayBeAhead := w.own.speculating || !w.history.empty()
	for _, l := range lanes {
		l.until = until
		l.mayBeAhead, l.wary = mayBeAhead, mayBeAhead || !w.Lone || w.inRanks() || w.isAftermath(until-1)
		if l.speculating {
			l.wary = w.inRanks() || w.whenDue || w.Invoke != nil
		}
		l.sweeps = w.reach == 0 && (until-1).Round() == 0 && !w.sparse && !w.inRanks() && w.Invoke == nil && !w.Spec.Traced
		if w.agents.addressed && (len(lanes) > 1 || w.outgrowsCache()) {
			l.outbox.open(len(w.agents.pages), len(w.lanes), n)
		}
		l.roundabout = l.outbox.sorting || mayBeAhead || l.alp.post.detours
	}
}

// runSlice has so many lanes run the n agents of a slice.
func (w *waves) runSlice(slice []batch, n, lanes int) {
	if lanes > 1 && len(slice) > 0 {
		w.Team.Share(w.divide(slice, n), w.runTask)
	} else {
		w.own.run(slice)
	}
}

// shareable reports whether lanes can work side by side. They cannot be watched.
func (w *waves) shareable() bool { return w.Invoke == nil }

// Sorts is how many sorts of wave there are: three for each kind by their round, and the speculative.
const Sorts = 3*vt.MaxKinds + 2

func sortOfWave(kind *model.Kind, at vt.Instant) int { return kind.Index*3 + min(at.Round(), 2) }

// cutSlice takes at most budget agents from the front of those that are waiting, and counts them.
func (w *waves) cutSlice(budget int) (slice []batch, n int) {
	end := 0
	for ; end < len(w.waiting) && n+bits.OnesCount64(w.waiting[end].set) <= budget; end++ {
		n += bits.OnesCount64(w.waiting[end].set)
	}
	if end > 0 || len(w.waiting) == 0 || budget == 0 {
		slice, w.waiting = w.waiting[:end], w.waiting[end:]
		return slice, n
	}
	first := &w.waiting[0]
	w.piece[0] = batch{first.page, lowest(first.set, budget)}
	first.set &^= w.piece[0].set
	return w.piece[:], budget
}

// lowest is the first n members of a set, or all if it has fewer.
func lowest(set members, n int) members {
	rest := set
	for ; n > 0 && rest != 0; n-- {
		rest &= rest - 1
	}
	return set &^ rest
}

// divide cuts a slice of n activations into tasks for all lanes, and counts them.
func (w *waves) divide(slice []batch, n int) (tasks int) {
	wanted := tasksPerLane * len(w.lanes)
	w.slice = slice
	if 2*len(slice) <= wanted {
		each := (n + wanted - 1) / wanted
		w.split = w.split[:0]
		for _, b := range slice {
			for b.set != 0 {
				part := lowest(b.set, each)
				w.split = append(w.split, batch{b.page, part})
				b.set &^= part
			}
		}
		w.slice = w.split
	}
	longest := taskPages * pageSlots * len(w.slice) / max(n, 1)
	w.perTask = max(min(len(w.slice)/wanted, longest), 1)
	return (len(w.slice) + w.perTask - 1) / w.perTask
}

// closeLanes delivers the mail that some lanes have collected, and takes all else from them.
func (w *waves) closeLanes(lanes []*lane) {
	w.filledSacks = w.filledSacks[:0]
	for sack := 0; w.own.outbox.sorting && sack < len(w.own.outbox.sacks); sack++ {
		if slices.ContainsFunc(lanes, func(l *lane) bool { return l.outbox.has(sack) }) {
			w.filledSacks = append(w.filledSacks, sack)
		}
	}
	w.share(len(lanes) > 1, len(w.filledSacks), w.deliverTask)
	w.changes.collect(lanes)
	// Children are found before the dead are forgotten, and mail may be for either.
	for _, l := range lanes {
		l.nursery.close(&w.agents)
		l.outbox.close(l.alp)
	}
	for _, l := range lanes {
		l.close()
	}
}

// unpack delivers the mail of the Sacks that have arrived.
func (w *waves) unpack() {
	mails, lanes := w.shipping.mails(), w.lanes[:1]
	if w.shareable() && 4*mails >= w.Tuning.sharedPass {
		lanes = w.lanes
	}
	for _, l := range lanes {
		l.mayBeAhead = !w.history.empty()
		l.outbox.open(len(w.agents.pages), len(w.lanes), mails)
	}
	w.shipping.unpack(len(lanes))
	w.closeLanes(lanes)
}

// foldBefore makes the effects before an instant final.
func (w *waves) foldBefore(floor vt.Instant) {
	if len(w.lanes) > 1 && (w.shared || 16*w.Store.OpenChains()+128*w.Store.Histories() > w.Tuning.sharedPass) {
		w.Store.Advance(floor, w.Team)
	} else {
		w.Store.Advance(floor, nil)
	}
	w.shared = false
}

// abort puts those who have yet to begin back in the agenda.
func (w *waves) abort() {
	if !w.unfinished() {
		return
	}
	for _, b := range w.waiting {
		for set := b.set & b.page.used; set != 0; set &= set - 1 {
			if ag := &b.page.agents[firstOf(set)]; ag.waits == ready && ag.due != vt.Never {
				w.own.reminders.add(ag.due, b.page.number, 1<<firstOf(set))
			}
		}
	}
	w.waiting, w.until = nil, 0
	w.own.reminders.enter(&w.agenda)
	if !w.unfinished() {
		w.seal()
		w.Out.Collect()
	}
}
