package alp

import (
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/warptree/warptree/internal/agenda"
	"github.com/warptree/warptree/internal/vt"
)

// muster takes the agents of a wave out of the agendas, and lists them in the order of memory.
type muster struct {
	*core
	found marks
	until vt.Instant
	// The calendar stays open for so many more safe waves, for the sake of speculative ones.
	patience int

	// Scratch.
	events             []agenda.Event
	batches, unsorted  []batch
	starts             []int32
	listed             atomic.Int64
	markTask, listTask func(lane, task int)
}

func (m *muster) init(c *core) {
	m.core = c
	m.listTask = func(_, part int) { m.list(part) }
	m.markTask = func(lane, pad int) {
		for _, member := range m.takePad(c.lanes[lane], pad) {
			atomic.OrUint64(&m.found.byPage[slot(member).page()], slot(member).bit())
		}
	}
}

// gather lists the agents that may be due before an instant, and counts them. The calendar also
// gives up those that are due a little later, before taken. Expected is a guess at their number.
// Nobody is expected to become due before passed.
func (m *muster) gather(passed, until vt.Instant, expected int) (batches []batch, n int, taken vt.Instant) {
	g := &m.agenda
	m.until = until
	m.found.fit(len(m.agents.pages))
	m.events = g.queues[ready].Take(m.events[:0], until)
	for i := range m.events {
		m.found.add(m.events[i].Member, m.events[i].Bits)
	}
	if g.lineup != nil {
		for g.lineup.soonest() < until {
			for s := range g.lineup.takeStretch {
				m.found.add(s.page(), s.bit())
			}
			taken = g.lineup.start(g.lineup.next)
		}
		m.turning.involved.addAll(&m.found)
	} else {
		if g.calendar.Soonest() < until {
			m.markCalendar(expected)
			taken = g.calendar.DayEnd(until - 1)
		}
		g.calendar.Pass(passed)
	}
	if m.found.unlisted && len(m.lanes) > 1 && len(m.agents.pages) >= m.Tuning.sharedPass/2 && expected > 2*len(m.agents.pages) {
		n = m.listAll()
	} else {
		m.batches, n = m.found.take(m.agents.pages, m.batches[:0])
	}
	if m.Spec.Space() != nil && !m.agents.byDistrict && m.agents.districts > 1 {
		m.sortByDistrict(m.agents.districts)
	}
	return m.batches, n, taken
}

// listAll has the lanes make a batch of every page, since most have marks, and counts those.
func (m *muster) listAll() int {
	m.batches = resized(m.batches, len(m.agents.pages))
	m.listed.Store(0)
	m.Team.Share(len(m.lanes), m.listTask)
	m.found.pages, m.found.unlisted = m.found.pages[:0], false
	return int(m.listed.Load())
}

func (m *muster) list(part int) {
	pages, n := m.agents.pages, 0
	for number := len(pages) * part / len(m.lanes); number < len(pages)*(part+1)/len(m.lanes); number++ {
		set := m.found.byPage[number]
		m.batches[number], m.found.byPage[number] = batch{pages[number], set}, 0
		n += bits.OnesCount64(set)
	}
	m.listed.Add(int64(n))
}

// expectWaves opens or closes the calendar, after a safe wave of n agents that ends at an instant.
func (m *muster) expectWaves(until vt.Instant, n int) {
	g, large := &m.agenda, n >= m.Tuning.calendarWave
	m.patience = max(m.patience-1, 0)
	switch {
	case large && m.reach > 0 && g.calendar.Suits(m.reach.Start()):
		g.calendar.Open(until, m.reach.Start())
		g.roughWillDo = true
	case large && m.history.empty() || m.patience == 0:
		g.calendar.Close()
	}
}

// expectWindows does the same after a speculative one, in a window of some width.
func (m *muster) expectWindows(until vt.Instant, n int, width float64) {
	const patience = 64
	g, span := &m.agenda, max(vt.Instant(width), m.reach.Start())
	if n < m.Tuning.calendarWave || g.lineup != nil || !m.throttle.adaptive {
		return
	}
	if !g.calendar.Suits(span) {
		g.queueCalendar()
	}
	g.calendar.Open(until, span)
	g.roughWillDo, m.patience = false, patience
}

// marks is a set of agents.
type marks struct {
	// byPage has the members of each page. Unless unlisted is set, pages lists those that have any.
	byPage   []members
	pages    []int32
	unlisted bool
}

// fit makes room for so many pages.
func (m *marks) fit(pages int) {
	if len(m.byPage) < pages {
		m.byPage = append(m.byPage, make([]members, 2*pages-len(m.byPage))...)
	}
}

func (m *marks) add(page int32, set members) {
	if m.byPage[page] == 0 && set != 0 {
		m.pages = append(m.pages, page)
	}
	m.byPage[page] |= set
}

func (m *marks) addSlots(slots []int32) {
	if !m.unlisted {
		for _, s := range slots {
			m.add(slot(s).page(), slot(s).bit())
		}
		return
	}
	byPage := m.byPage
	for _, s := range slots {
		byPage[uint32(s)/pageSlots] |= 1 << (uint32(s) % pageSlots)
	}
}

// addAll adds the agents of another set, whose pages are listed.
func (m *marks) addAll(other *marks) {
	m.fit(len(other.byPage))
	for _, page := range other.pages {
		m.add(page, other.byPage[page])
	}
}

// take lists the agents in the order of memory, counts them, and empties the set.
func (m *marks) take(pages []*page, batches []batch) (_ []batch, n int) {
	if m.unlisted || 32*len(m.pages) >= len(pages) {
		m.listPages(min(len(pages), len(m.byPage)))
	} else {
		slices.Sort(m.pages)
	}
	batches = resized(batches, len(m.pages))
	for i, number := range m.pages {
		batches[i], m.byPage[number] = batch{pages[number], m.byPage[number]}, 0
		n += bits.OnesCount64(batches[i].set)
	}
	m.pages, m.unlisted = m.pages[:0], false
	return batches, n
}

// listPages lists in order those of so many pages that have marks. Which do is hard to predict, so no branch depends on it.
func (m *marks) listPages(among int) {
	listed, n := resized(m.pages, among+1), 0
	for number, set := range m.byPage[:among] {
		listed[n] = int32(number)
		n += int((set | -set) >> 63)
	}
	m.pages = listed[:n]
}

// markCalendar marks the agents in the lanes' pads.
func (m *muster) markCalendar(expected int) {
	if len(m.lanes) > 1 && expected >= m.Tuning.sharedPass {
		m.Team.Share(len(m.lanes), m.markTask)
		m.found.unlisted = true
		return
	}
	m.found.unlisted = m.found.unlisted || expected > len(m.agents.pages)
	for pad := range m.lanes {
		m.found.addSlots(m.takePad(m.own, pad))
	}
}

func (m *muster) takePad(l *lane, pad int) []int32 {
	l.scratch.slots = m.lanes[pad].pad.Take(m.until, l.scratch.slots[:0])
	return l.scratch.slots
}

// sortByDistrict puts pages that were filled since the agents were last sorted beside
// their neighbours in space.
func (m *muster) sortByDistrict(districts int) {
	byDistrict := func(x, y batch) int { return int(x.page.district - y.page.district) }
	if slices.IsSortedFunc(m.batches, byDistrict) {
		return
	}
	if len(m.batches) < districts {
		slices.SortStableFunc(m.batches, byDistrict)
		return
	}
	m.starts = resized(m.starts, districts+1)
	clear(m.starts)
	for _, b := range m.batches {
		m.starts[b.page.district+1]++
	}
	for i := range districts {
		m.starts[i+1] += m.starts[i]
	}
	sorted := resized(m.unsorted, len(m.batches))
	for _, b := range m.batches {
		sorted[m.starts[b.page.district]] = b
		m.starts[b.page.district]++
	}
	m.batches, m.unsorted = sorted, m.batches
}
