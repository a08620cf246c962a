package agenda

import (
	"math/bits"

	"github.com/warptree/warptree/internal/vt"
)

const (
	calendarDays = 1024
	// A day is so short that a lookahead has from this many to twice as many.
	daysInLookahead = 8
	// leafMembers makes a leaf two cache lines long.
	leafMembers = 30
)

// Calendar keeps the events of the near future by day, in no order within one. Under
// lookahead most days are taken whole, so their events never need the sorting of a Queue.
//
// It keeps only an event's member, and not its instant. The zero Calendar is closed.
type Calendar struct {
	// shift turns an instant into its day.
	shift uint8
	// today is the first day that has not been taken. Events are accepted for so many days
	// from it on, which is none while the calendar is closed.
	today, accepted uint64
	// used says that some pad may have events.
	used bool
	pads []*Pad
}

// Pad is where one thread adds events to a calendar.
type Pad struct {
	calendar *Calendar
	// days is nil until the calendar first opens.
	days  *[calendarDays]day
	spare *leaf
	size  int
}

// day is a list of members. Only its newest leaf can have room.
type day struct {
	newest *leaf
	room   uint
}

type leaf struct {
	older   *leaf
	members [leafMembers]int32
}

// Attach makes a pad part of the calendar, before that first opens.
func (c *Calendar) Attach(p *Pad) {
	p.calendar = c
	c.pads = append(c.pads, p)
}

// Open accepts events from now on. The lookahead is the same each time.
func (c *Calendar) Open(now vt.Instant, lookahead vt.Time) {
	if !c.used {
		c.shift = uint8(bits.Len64(uint64(lookahead.Start())/daysInLookahead) - 1)
		c.today = c.day(now)
		c.used = true
		for _, p := range c.pads {
			if p.days == nil {
				p.days = new([calendarDays]day)
			}
		}
	}
	c.accepted = calendarDays
}

// Close accepts no more events. Those that the calendar has stay.
func (c *Calendar) Close() { c.accepted = 0 }

func (c *Calendar) day(at vt.Instant) uint64 { return uint64(at) >> (c.shift & 63) }

// Today is the instants of the first day that may have events: from one up to, but not
// including, another. Both are vt.Never if the calendar is known to be empty.
func (c *Calendar) Today() (from, until vt.Instant) {
	if !c.used {
		return vt.Never, vt.Never
	}
	return vt.Instant(c.today << (c.shift & 63)), vt.Instant((c.today + 1) << (c.shift & 63))
}

// TakeToday appends the members of that day, and goes on to the next. A calendar that
// has become empty closes.
func (c *Calendar) TakeToday(members []int32) []int32 {
	left := 0
	for _, p := range c.pads {
		members = p.take(&p.days[c.today%calendarDays], members)
		left += p.size
	}
	c.today++
	if left == 0 {
		c.used, c.accepted = false, 0
	}
	return members
}

// Clear removes all events.
func (c *Calendar) Clear() {
	var discarded []int32
	for c.used {
		discarded = c.TakeToday(discarded[:0])
	}
}

// Accepts reports whether an event at an instant can be added.
func (p *Pad) Accepts(at vt.Instant) bool {
	c := p.calendar
	return c.day(at)-c.today < c.accepted
}

// Add adds an event that the calendar accepts. Threads may add to different pads side by side.
func (p *Pad) Add(at vt.Instant, member int32) {
	d := &p.days[p.calendar.day(at)%calendarDays]
	if d.room == 0 {
		p.extend(d)
	}
	d.room--
	d.newest.members[d.room] = member
	p.size++
}

//go:noinline
func (p *Pad) extend(d *day) {
	if p.spare == nil {
		slab := new([slabChunks]leaf)
		for i := range slab {
			p.recycle(&slab[i])
		}
	}
	fresh := p.spare
	p.spare = fresh.older
	fresh.older = d.newest
	d.newest, d.room = fresh, leafMembers
}

func (p *Pad) recycle(l *leaf) {
	l.older = p.spare
	p.spare = l
}

func (p *Pad) take(d *day, members []int32) []int32 {
	for d.newest != nil {
		l := d.newest
		members = append(members, l.members[d.room:]...)
		p.size -= leafMembers - int(d.room)
		d.newest, d.room = l.older, 0
		p.recycle(l)
	}
	return members
}
