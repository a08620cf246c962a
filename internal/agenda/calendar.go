package agenda

import (
	"math/bits"
	"slices"

	"github.com/warptree/warptree/internal/vt"
)

const (
	calendarDays = 4096
	// A day is so short that the span of a wave has from this many to twice as many.
	daysInSpan = 8
	// leafWords makes a leaf two cache lines long.
	leafWords = 32
)

// Calendar keeps the events of the near future by day, in no order within one. Waves
// take days whole, so their events never need the sorting of a Queue.
//
// It keeps only an event's member, and not its instant. The zero Calendar is closed.
type Calendar struct {
	// shift turns an instant into its day.
	shift uint8
	// All events before from have been taken. Others are accepted for so many days
	// from its day on, which is none while the calendar is closed.
	from            vt.Instant
	today, accepted uint64
	// used says that some pad may have events.
	used bool
	pads []*Pad
}

// Pad is where one thread adds events to a calendar.
//
// A day is a list of leaves, which all lie in words. A leaf's first word links it to an older
// leaf, and the others are filled with members from the end. Since no pointer is followed,
// adding to a leaf that has left the cache does not wait for it.
type Pad struct {
	calendar *Calendar
	words    []int32
	// days gives the word that each will fill next, which is the first of its newest leaf if
	// that is full. It is nil until the calendar first opens.
	days *[calendarDays]int32
	// spare starts a list of empty leaves. Every list ends with leaf 0, which is never used.
	spare int32
	size  int
}

// Attach makes a pad part of the calendar, before that first opens.
func (c *Calendar) Attach(p *Pad) {
	p.calendar = c
	c.pads = append(c.pads, p)
}

func shiftFor(span vt.Instant) int { return max(bits.Len64(uint64(span)/daysInSpan)-1, 0) }

// Suits reports whether the calendar can be taken from about a span at a time. An empty one always can.
func (c *Calendar) Suits(span vt.Instant) bool {
	finer := shiftFor(span) - int(c.shift)
	return !c.used || finer >= -1 && finer <= 2
}

// Open accepts events from now on, which will be taken a span at a time. That must suit it.
func (c *Calendar) Open(now, span vt.Instant) {
	if !c.used {
		c.shift = uint8(shiftFor(span))
		c.from, c.today = now, c.day(now)
		c.used = true
		for _, p := range c.pads {
			if p.days == nil {
				p.days = new([calendarDays]int32)
				p.words = make([]int32, leafWords)
			}
		}
	}
	c.accepted = calendarDays
}

// Close accepts no more events. Those that the calendar has stay.
func (c *Calendar) Close() { c.accepted = 0 }

func (c *Calendar) day(at vt.Instant) uint64 { return uint64(at) >> (c.shift & 63) }

// DayEnd is the first instant after the day of another.
func (c *Calendar) DayEnd(at vt.Instant) vt.Instant {
	return vt.Instant((c.day(at) + 1) << (c.shift & 63))
}

// TakesWholeDays reports whether the calendar is in use, and its days are a small part of a span.
func (c *Calendar) TakesWholeDays(span vt.Instant) bool { return c.used && c.Suits(span) }

// Soonest is an instant that no event precedes, in the first day that has any. It is vt.Never
// if the calendar is empty.
func (c *Calendar) Soonest() vt.Instant {
	if !c.used {
		return vt.Never
	}
	return c.search()
}

func (c *Calendar) search() vt.Instant {
	if !slices.ContainsFunc(c.pads, func(p *Pad) bool { return p.size > 0 }) {
		c.used, c.accepted = false, 0
		return vt.Never
	}
	for day := c.today; ; day++ {
		if slices.ContainsFunc(c.pads, func(p *Pad) bool { return p.days[day%calendarDays] != 0 }) {
			return max(c.from, vt.Instant(day<<(c.shift&63)))
		}
	}
}

// Take appends the members of every day that begins before an instant, and removes them. The
// taker must add again those of the last day that are not yet due. Threads may take from
// different pads side by side, and Pass must follow.
func (p *Pad) Take(before vt.Instant, members []int32) []int32 {
	c := p.calendar
	for day := c.today; p.size > 0 && before > c.from && day <= c.day(before-1); day++ {
		members = p.take(&p.days[day%calendarDays], members)
	}
	return members
}

// Pass says that all pads have been taken from, up to an instant.
func (c *Calendar) Pass(before vt.Instant) {
	if before > c.from {
		c.from, c.today = before, c.day(before)
	}
}

// Clear removes all events.
func (c *Calendar) Clear() {
	var discarded []int32
	for _, p := range c.pads {
		discarded = p.Take(vt.Never, discarded[:0])
	}
	c.used, c.accepted = false, 0
}

// Accepts reports whether an event at an instant can be added.
func (p *Pad) Accepts(at vt.Instant) bool {
	c := p.calendar
	return c.day(at)-c.today < c.accepted && at >= c.from
}

// Add adds an event that the calendar accepts. Threads may add to different pads side by side.
func (p *Pad) Add(at vt.Instant, member int32) {
	next := &p.days[p.calendar.day(at)%calendarDays]
	if *next&(leafWords-1) == 0 {
		*next = p.link(*next) + leafWords - 1
	}
	p.words[*next] = member
	*next--
	p.size++
}

// link returns an empty leaf that leads to an older one.
//
//go:noinline
func (p *Pad) link(older int32) (leaf int32) {
	if p.spare == 0 {
		leaf = int32(len(p.words))
		p.words = append(p.words, make([]int32, leafWords)...)
	} else {
		leaf = p.spare
		p.spare = p.words[leaf]
	}
	p.words[leaf] = older
	return leaf
}

// take appends the members of a day, and empties it.
func (p *Pad) take(next *int32, members []int32) []int32 {
	for *next != 0 {
		leaf := *next &^ (leafWords - 1)
		filled := p.words[*next+1 : leaf+leafWords]
		members = append(members, filled...)
		p.size -= len(filled)
		*next = p.words[leaf]
		p.words[leaf] = p.spare
		p.spare = leaf
	}
	return members
}
