package alp

import (
	"math/bits"
	"slices"

	"github.com/warptree/warptree/internal/agenda"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/ssv"
)

// Team is the threads of an ALP that is alone. Each works on a lane of its own.
type Team interface {
	Lanes() int
	// Begin starts a wave of so many activations, and reports whether it is worth
	// sharing. Waves of one sort tend to cost the same for each activation.
	Begin(sort, activations int) (share bool)
	// BeginTurns is Begin for a window of turns.
	BeginTurns(sort, turns int) (share bool)
	End()
	// Share has each of some tasks done once, on any lane, and returns when all are.
	// A lane starts with its own stretch of them.
	Share(tasks int, do func(lane, task int))
}

const (
	// A shared wave is cut into about so many tasks for each lane, of at most so many pages.
	tasksPerLane, taskPages = 16, 16
	// A wave under lookahead covers at most so many times the time that the last one
	// gained. An agent that ran far ahead of the rest would keep a fence waiting.
	waveStretch = 16
	// A wave under lookahead that has so many events puts those that follow in the calendar.
	calendarWave = 32
	// In an ALP that is not alone, a wave of so many activations holds its effects back, and gives
	// them out by tile when it ends, or when they have come to so many bytes.
	bundledWave, bundledBytes = 2048, 4 << 20
)

// wave is safe activations that cannot affect each other: those of one instant, or
// under lookahead the next of each agent within it.
type wave struct {
	// The activations are from at up to, but not including, until.
	at, until vt.Instant
	// batches[next:] have yet to run.
	batches []batch
	next    int
	// perTask is how many batches make a task of a shared wave.
	perTask int
	// sparse says that the agents of a large population are far apart, or that their mail is.
	sparse bool

	// Scratch.
	unsorted []batch
	starts   []int32
	events   []agenda.Event
	members  []int32
	pages    []int32
	chores   []chore
	// These are made once, so that a wave allocates nothing.
	runTask, doChore func(lane, task int)
}

// batch is some agents of one page.
type batch struct {
	page *page
	set  places
}

func (w *wave) init(a *ALP) {
	w.runTask = func(lane, task int) {
		a.lanes[lane].run(w.batches[task*w.perTask : min((task+1)*w.perTask, len(w.batches))])
	}
	w.doChore = func(lane, task int) { a.lanes[lane].do(w.chores[task]) }
}

func (w *wave) unfinished() bool { return w.next < len(w.batches) }

// includes reports whether an agent that was gathered is still due within the wave.
func (w *wave) includes(ag *agent) bool { return ag.due < w.until && ag.waits == ready }

// startWave runs the wave that begins at a safe instant. If the ALP is not alone, it
// stops after about budget activations.
func (a *ALP) startWave(at vt.Instant, budget int) (ran int) {
	w := &a.wave
	if a.order.due(a) {
		a.reorder()
	}
	w.until = at + 1
	if a.reach > 0 {
		gained := min(at-min(w.at, at), (vt.Never-w.until)/waveStretch)
		w.until = min(a.bounds.safe, a.bounds.limit, w.until+waveStretch*gained)
	}
	w.at = at
	w.members, w.events = a.agendas.takeReady(w.until, w.members[:0], w.events[:0])
	if a.reach > 0 && (len(w.members)+len(w.events) >= calendarWave || a.Cramped) {
		a.agendas.calendar.Open(at, a.reach)
	} else {
		a.agendas.calendar.Close()
	}
	if a.turns != nil && a.Spec.IsTurns(at) {
		n := w.gather(&a.agents)
		a.runTurns(n)
		return n
	}
	if e := &w.events[0]; len(w.events)+len(w.members) == 1 && e.Bits&(e.Bits-1) == 0 {
		a.runSolitary(seat{a.agents.pages[e.Member], firstOf(e.Bits)})
		return 1
	}
	n := w.gather(&a.agents)
	w.sparse = a.outgrowsCache() && 3*n < len(w.batches)*pageSlots || a.Spec.HasMail() && a.agents.size > cachedCells
	a.order.waved += n
	if a.alone {
		a.runWave(n)
		return n
	}
	a.own.bundling = !a.Config.NoGhosts && a.phase.at == 0 && (n >= bundledWave || a.Cramped && n%3 != 0)
	return a.continueWave(budget)
}

// gather turns the events into batches in the order of memory, and counts their agents.
func (w *wave) gather(agents *population) (n int) {
	w.pages, w.batches, w.next = w.pages[:0], w.batches[:0], 0
	for i := range w.events {
		w.mark(agents.pages[w.events[i].Member], w.events[i].Bits)
	}
	for _, member := range w.members {
		w.mark(agents.page(slot(member)), slot(member).bit())
	}
	if 8*len(w.pages) < len(agents.pages) {
		slices.Sort(w.pages)
		for _, number := range w.pages {
			n += w.add(agents.pages[number])
		}
	} else {
		for _, pg := range agents.pages {
			n += w.add(pg)
		}
	}
	w.sortByDistrict(agents.districts)
	return n
}

func (w *wave) mark(pg *page, set places) {
	if pg.gathered == 0 {
		w.pages = append(w.pages, pg.number)
	}
	pg.gathered |= set
}

// sortByDistrict puts pages that were filled since the agents were last sorted beside
// their neighbours in space.
func (w *wave) sortByDistrict(districts int) {
	byDistrict := func(x, y batch) int { return int(x.page.district - y.page.district) }
	if slices.IsSortedFunc(w.batches, byDistrict) {
		return
	}
	if len(w.batches) < districts {
		slices.SortStableFunc(w.batches, byDistrict)
		return
	}
	w.starts = resized(w.starts, districts+1)
	clear(w.starts)
	for _, b := range w.batches {
		w.starts[b.page.district+1]++
	}
	for i := range districts {
		w.starts[i+1] += w.starts[i]
	}
	sorted := resized(w.unsorted, len(w.batches))
	for _, b := range w.batches {
		sorted[w.starts[b.page.district]] = b
		w.starts[b.page.district]++
	}
	w.batches, w.unsorted = sorted, w.batches
}

func (w *wave) add(pg *page) int {
	set := pg.gathered & pg.used
	pg.gathered = 0
	if set != 0 {
		w.batches = append(w.batches, batch{pg, set})
	}
	return bits.OnesCount64(set)
}

// continueWave runs about n more activations, in an ALP that must answer others between.
func (a *ALP) continueWave(n int) (ran int) {
	w := &a.wave
	a.own.begin(a.outgrowsCache(), n)
	end := w.next
	for ; end < len(w.batches) && ran+bits.OnesCount64(w.batches[end].set) <= n; end++ {
		ran += bits.OnesCount64(w.batches[end].set)
	}
	if end > w.next {
		a.own.run(w.batches[w.next:end])
		w.next = end
	} else {
		first := &w.batches[w.next]
		part := lowest(first.set, n)
		first.set &^= part
		a.own.run([]batch{{first.page, part}})
		ran = n
	}
	if a.own.sorting {
		a.own.deliverAll()
	}
	if !w.unfinished() || a.own.journal.Bytes() > bundledBytes {
		a.sendBundles()
	}
	a.own.bundling = a.own.bundling && w.unfinished()
	a.own.close()
	return ran
}

// sendBundles carries out the effects that the wave has held back. Until then it counts
// as unfinished, so to everybody else it is as if their activations had run later.
func (a *ALP) sendBundles() {
	if !a.own.bundling {
		return
	}
	a.own.journal.Bundles(func(t *ssv.Tile, bundle []byte, effects int) {
		a.Count[run.Bundles]++
		a.message = wire.Message{Effect: model.Effect{Target: uint64(t.Key()), At: a.wave.at}, Seq: uint32(effects), Source: a.Self, Verb: wire.Bundle}
		a.change(&a.message, bundle)
	})
}

// lowest is the first n places of a set, or all if it has fewer.
func lowest(set places, n int) places {
	rest := set
	for ; n > 0 && rest != 0; n-- {
		rest &= rest - 1
	}
	return set &^ rest
}

// abortWave puts what is left of the wave back in the agenda.
func (a *ALP) abortWave() {
	w := &a.wave
	a.sendBundles()
	for _, b := range w.batches[w.next:] {
		for set := b.set; set != 0; set &= set - 1 {
			if ag := &b.page.agents[firstOf(set)]; ag.waits == ready && ag.due != vt.Never {
				a.own.reminders.add(ag.due, b.page.number, 1<<firstOf(set))
			}
		}
	}
	a.own.reminders.enter(&a.agendas)
	a.own.bundling = false
	w.next = len(w.batches)
}

// runWave runs the whole wave of an ALP that is alone, and makes its effects final.
func (a *ALP) runWave(n int) {
	w := &a.wave
	shared, lanes := a.Team.Begin(sortOfWave(w.batches[0].page.kind, w.at), n), a.lanes[:1]
	if shared {
		lanes = a.lanes
	}
	for _, l := range lanes {
		l.begin(shared || a.outgrowsCache(), n)
	}
	if shared {
		a.Team.Share(w.divide(n, len(lanes)), w.runTask)
	} else {
		a.own.run(w.batches)
	}
	w.next = len(w.batches)
	a.closeWave(lanes)
	a.Team.End()
}

func sortOfWave(kind *model.Kind, at vt.Instant) int { return kind.Index*3 + min(at.Round(), 2) }

// divide cuts a wave of n activations into tasks for some lanes, and counts them.
func (w *wave) divide(n, lanes int) (tasks int) {
	wanted := tasksPerLane * lanes
	if whole := len(w.batches); 2*whole <= wanted {
		each := (n + wanted - 1) / wanted
		for i := range whole {
			for b := w.batches[i]; b.set != 0; {
				part := lowest(b.set, each)
				w.batches = append(w.batches, batch{b.page, part})
				b.set &^= part
			}
		}
		w.batches = slices.Delete(w.batches, 0, whole)
	}
	w.perTask = min(max(len(w.batches)/wanted, 1), taskPages)
	return (len(w.batches) + w.perTask - 1) / w.perTask
}

// chore is a piece of what is left when the activations of a wave have run: some
// tiles of a lane's journal to fold, or else a sack of every lane's mail to deliver.
type chore struct {
	owner    *lane
	from, to int
	sack     int
}

// closeWave applies the effects that some lanes have collected.
func (a *ALP) closeWave(lanes []*lane) {
	w := &a.wave
	w.chores = w.chores[:0]
	sacks := 0
	if a.own.sorting {
		sacks = a.own.outbox.sacks()
	}
	for i, l := range lanes {
		tiles := l.journal.Tiles()
		each := min(tiles/(tasksPerLane/2)+1, 64)
		for from := 0; from < tiles; from += each {
			w.chores = append(w.chores, chore{owner: l, from: from, to: min(from+each, tiles)})
		}
		for sack := sacks * i / len(lanes); sack < sacks*(i+1)/len(lanes); sack++ {
			if slices.ContainsFunc(lanes, func(l *lane) bool { return l.outbox.has(sack) }) {
				w.chores = append(w.chores, chore{sack: sack})
			}
		}
	}
	if len(lanes) > 1 && len(w.chores) > 1 {
		a.Team.Share(len(w.chores), w.doChore)
	} else {
		for _, c := range w.chores {
			a.own.do(c)
		}
	}
	// Children are found before the dead are forgotten, and mail may be for either.
	for _, l := range lanes {
		l.nursery.close(&a.agents)
		l.deliverStrays()
	}
	for _, l := range lanes {
		l.journal.Reset()
		l.close()
	}
}

// sharePages does something for each of some pages, on all lanes if they are many.
func (a *ALP) sharePages(pages []*page, do func(l *lane, pg *page)) {
	task := func(lane, task int) {
		for _, pg := range pages[task*taskPages : min((task+1)*taskPages, len(pages))] {
			do(a.lanes[lane], pg)
		}
	}
	tasks := (len(pages) + taskPages - 1) / taskPages
	if a.alone && tasks > 2 {
		a.Team.Share(tasks, task)
		return
	}
	for i := range tasks {
		task(0, i)
	}
}
