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
	// marks has, by page, the members that have been found. While few pages have any, marked lists them.
	marks  []members
	marked []int32
	until  vt.Instant

	// Scratch.
	events            []agenda.Event
	batches, unsorted []batch
	starts            []int32
	markTask          func(lane, task int)
}

func (m *muster) init(c *core) {
	m.core = c
	m.markTask = func(lane, pad int) {
		for _, member := range m.takePad(c.lanes[lane], pad) {
			atomic.OrUint64(&m.marks[slot(member).page()], slot(member).bit())
		}
	}
}

// gather lists the agents that may be due before an instant, and counts them. The calendar also
// gives up those that are due a little later, before taken. Expected is a guess at their number.
func (m *muster) gather(until vt.Instant, expected int) (batches []batch, n int, taken vt.Instant) {
	pages, calendar := m.agents.pages, &m.agenda.calendar
	if len(m.marks) < len(pages) {
		m.marks = make([]members, 2*len(pages))
	}
	m.until, m.marked = until, m.marked[:0]
	m.events = m.agenda.queues[ready].Take(m.events[:0], until)
	for i := range m.events {
		m.mark(m.events[i].Member, m.events[i].Bits)
	}
	few := true
	if calendar.Soonest() < until {
		few = m.markCalendar(expected)
		taken = calendar.DayEnd(until - 1)
	}
	calendar.Pass(until)

	m.batches = m.batches[:0]
	if few && 8*len(m.marked) < len(pages) {
		slices.Sort(m.marked)
		for _, number := range m.marked {
			n += m.list(int(number))
		}
	} else {
		for number := range pages {
			n += m.list(number)
		}
	}
	if m.Spec.Space() != nil {
		m.sortByDistrict(m.agents.districts)
	}
	if m.reach > 0 && n >= m.Tuning.calendarWave {
		calendar.Open(until, m.reach)
	} else {
		calendar.Close()
	}
	return m.batches, n, taken
}

func (m *muster) mark(page int32, set members) {
	if m.marks[page] == 0 {
		m.marked = append(m.marked, page)
	}
	m.marks[page] |= set
}

// markCalendar marks the agents in the lanes' pads, and reports whether their pages are listed.
func (m *muster) markCalendar(expected int) (listed bool) {
	if len(m.lanes) > 1 && expected >= m.Tuning.sharedPass {
		m.Team.Share(len(m.lanes), m.markTask)
		return false
	}
	for pad := range m.lanes {
		for _, member := range m.takePad(m.own, pad) {
			m.mark(slot(member).page(), slot(member).bit())
		}
	}
	return true
}

func (m *muster) takePad(l *lane, pad int) []int32 {
	l.scratch.slots = m.lanes[pad].pad.Take(m.until, l.scratch.slots[:0])
	return l.scratch.slots
}

// list makes a batch of a page's marks, if it has any, and counts them.
func (m *muster) list(number int) int {
	set := m.marks[number]
	if set != 0 {
		m.marks[number] = 0
		m.batches = append(m.batches, batch{m.agents.pages[number], set})
	}
	return bits.OnesCount64(set)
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
