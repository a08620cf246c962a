// Package agenda orders events by instant.
//
// A Queue is a radix heap with digits of a byte. An event lies in the bucket of the
// highest digit in which its instant differs from the cursor, so that adding one
// costs the same however many there are. The next few are kept sorted, and those
// that are added before the cursor join them, or wait in a binary heap.
//
// An event cannot be taken back. Whoever finds one first checks that it still holds.
package agenda

import (
	"math/bits"
	"slices"

	"github.com/warptree/warptree/internal/vt"
)

// Event says that something is due. Member and Bits are the user's.
type Event struct {
	At     vt.Instant
	Bits   uint64
	Member int32
}

const (
	// The sorted run is filled to at least leastRun events, from buckets of at most sortable.
	leastRun, sortable = 24, 24
	// smallHeap is how many events the binary heap takes before buckets pay.
	smallHeap = 48
	// shortShift is how many events of the run may move to let another in.
	shortShift = 12
)

// Queue is an agenda. The zero Queue is empty.
type Queue struct {
	// run[next:] is in order. Neither it nor early has an event after the cursor.
	run   []Event
	next  int
	early heap
	// later holds the events from the cursor on. It is nil while the queue is small.
	later  *buckets
	cursor vt.Instant
	// tail[tailStart:] is in order, and no bucket has an event after its first. Timers of one period,
	// and mail of one delay, come in order and never leave it but for the run.
	tail      []Event
	tailStart int
	// latest is no less than any instant in the buckets or the tail.
	latest vt.Instant
	size   int
}

// Len is the number of events.
func (q *Queue) Len() int { return q.size }

// Add adds an event.
func (q *Queue) Add(at vt.Instant, member int32, bits uint64) {
	q.size++
	if q.later != nil && at >= q.cursor {
		if at >= q.latest {
			q.latest, q.tail = at, append(q.tail, Event{at, bits, member})
			return
		}
		if q.tailStart < len(q.tail) && at > q.tail[q.tailStart].At {
			q.spreadTail()
		}
		q.later.add(bucketOf(at, q.cursor), at, member, bits)
		return
	}
	if q.joinRun(Event{at, bits, member}) {
		return
	}
	q.early.push(Event{at, bits, member})
	if len(q.early) > smallHeap && 2*len(q.early) > q.size {
		q.rewind()
	}
}

// joinRun puts an event from before the cursor into the run, if few there come before it. The
// next round of a tick is such an event, and so is any in a small queue.
func (q *Queue) joinRun(e Event) bool {
	if q.next == 0 {
		if len(q.run) > 0 {
			return false
		}
		q.run, q.next = append(q.run, make([]Event, leastRun)...), leastRun
	}
	run := q.run[q.next-1:]
	if len(run) > shortShift+1 && run[shortShift+1].At < e.At {
		return false
	}
	hole := 0
	for ; hole+1 < len(run) && run[hole+1].At < e.At; hole++ {
		run[hole] = run[hole+1]
	}
	run[hole] = e
	q.next--
	return true
}

func (q *Queue) spreadTail() {
	q.spread(q.tail[q.tailStart:])
	q.tail, q.tailStart = q.tail[:0], 0
}

// takeTail moves up to n events from the tail to the end of a list.
func (q *Queue) takeTail(events []Event, n int) []Event {
	end := min(q.tailStart+n, len(q.tail))
	events, q.tailStart = append(events, q.tail[q.tailStart:end]...), end
	if 2*end >= len(q.tail) {
		q.tail, q.tailStart = q.tail[:copy(q.tail, q.tail[end:])], 0
	}
	return events
}

func bucketOf(at, cursor vt.Instant) uint {
	shift := uint(bits.Len64(uint64(at^cursor)|1)-1) & 56
	return shift<<5 | uint(at>>shift)&255
}

// First is the earliest event, or nil. The caller may change its Bits.
func (q *Queue) First() *Event {
	if q.next == len(q.run) {
		if len(q.early) > 0 {
			return &q.early[0]
		}
		if q.size == 0 {
			return nil
		}
		q.refill()
	}
	first := &q.run[q.next]
	if len(q.early) > 0 && q.early[0].At < first.At {
		return &q.early[0]
	}
	return first
}

// IsAfter reports whether all events are after an instant.
func (q *Queue) IsAfter(at vt.Instant) bool {
	if i := uint(q.next); i < uint(len(q.run)) && len(q.early) == 0 {
		return q.run[i].At > at
	}
	return q.size == 0 || q.First().At > at
}

// Sole is First, if that surely has its instant to itself, and otherwise nil. It may drop repeats of
// that event, such as a timer leaves each time that mail wakes its agent before it.
func (q *Queue) Sole() *Event {
	if i := uint(q.next); len(q.early) == 0 && i+1 < uint(len(q.run)) && q.run[i+1].At > q.run[i].At {
		return &q.run[i]
	}
	if early := q.early; len(early) == q.size && q.size > 2 { // the second earliest is a child of the root
		if early[1].At == early[0].At || early[2].At == early[0].At {
			return q.soleButForRepeats()
		}
		return &early[0]
	}
	if len(q.run)-q.next == 1 && q.size > 1+len(q.early) { // the second is not known yet
		q.refill()
	}
	if first := q.First(); first != nil && q.firstIsSole() {
		return first
	}
	return q.soleButForRepeats()
}

// soleButForRepeats is Sole, where the first event has been seen to have company.
func (q *Queue) soleButForRepeats() *Event {
	if !q.firstIsRepeated() {
		return nil
	}
	for q.firstIsRepeated() {
		q.Drop()
	}
	return q.Sole()
}

// firstIsRepeated reports whether the same event lies next to the first.
func (q *Queue) firstIsRepeated() bool {
	switch first := q.First(); {
	case first == nil:
		return false
	case len(q.early) > 0 && first == &q.early[0]:
		return slices.Contains(q.early[1:min(len(q.early), 3)], *first)
	default:
		return q.next+1 < len(q.run) && q.run[q.next+1] == *first
	}
}

func (q *Queue) firstIsSole() bool {
	run, early := q.run[q.next:], q.early
	if len(early) == 0 || len(run) > 0 && run[0].At < early[0].At {
		return q.size == 1+len(early) || len(run) > 1 && run[1].At > run[0].At
	}
	at := early[0].At
	for i := 1; i < min(len(early), 3); i++ { // the second earliest is a child of the root
		if early[i].At == at {
			return false
		}
	}
	return len(run) == 0 || run[0].At > at
}

// Drop removes the event that First has just returned.
func (q *Queue) Drop() {
	q.size--
	if q.next == len(q.run) || len(q.early) > 0 && q.early[0].At < q.run[q.next].At {
		q.early.pop()
	} else {
		q.next++
	}
}

// Take appends the events before an instant, in no order, and removes them.
func (q *Queue) Take(events []Event, before vt.Instant) []Event {
	if len(q.early) > smallHeap {
		taken := len(events)
		events = q.early.take(events, before)
		q.size -= len(events) - taken
	}
	for {
		if q.next == len(q.run) && len(q.early) == 0 && q.size > 0 {
			events = q.takeBuckets(events, before)
		}
		first := q.First()
		if first == nil || first.At >= before {
			return events
		}
		events = append(events, *first)
		q.Drop()
	}
}

// takeBuckets takes those that lie wholly before an instant, which need no sorting.
func (q *Queue) takeBuckets(events []Event, before vt.Instant) []Event {
	for q.later.words != 0 {
		bucket := q.later.first()
		shift := bucket >> 5 & 56
		last := (q.cursor>>shift&^255|vt.Instant(bucket&255))<<shift | (1<<shift - 1)
		if last >= before {
			break
		}
		taken := len(events)
		events = q.later.empty(bucket, events)
		q.size -= len(events) - taken
	}
	return events
}

// Upcoming returns some of the next events, mostly at least n of them.
func (q *Queue) Upcoming(n int) []Event {
	if left := len(q.run) - q.next; left < n && q.size > left+len(q.early) {
		q.refill()
	}
	return q.run[q.next:]
}

// Clear removes all events.
func (q *Queue) Clear() {
	q.run = q.run[:0]
	q.next = 0
	q.early = q.early[:0]
	q.size = 0
	q.cursor, q.latest = 0, 0
	q.tail, q.tailStart = q.tail[:0], 0
	if q.later != nil {
		q.later.clear()
	}
}

// refill moves the first buckets into the run, and the cursor to its end.
func (q *Queue) refill() {
	run := q.run[:copy(q.run, q.run[q.next:])]
	for len(run) < min(leastRun, q.size-len(q.early)) {
		if q.later.words == 0 {
			run = q.takeTail(run, 2*leastRun)
			q.cursor = run[len(run)-1].At
			break
		}
		sorted := len(run)
		run = q.later.empty(q.later.first(), run)
		fresh := run[sorted:]
		if len(fresh) <= sortable {
			insertionSort(fresh)
			q.cursor = fresh[len(fresh)-1].At
			continue
		}
		earliest, latest := span(fresh)
		q.cursor = earliest
		if earliest < latest {
			q.spread(fresh)
			run = run[:sorted]
		}
	}
	q.run, q.next = run, 0
}

func (q *Queue) spread(events []Event) {
	for i := range events {
		e := &events[i]
		q.later.add(bucketOf(e.At, q.cursor), e.At, e.Member, e.Bits)
	}
}

// rewind takes the cursor back to the earliest event, once most are before it.
func (q *Queue) rewind() {
	if q.later == nil {
		q.later = new(buckets)
	}
	events := q.takeTail(append(q.early, q.run[q.next:]...), len(q.tail))
	for len(events) < q.size {
		events = q.later.empty(q.later.first(), events)
	}
	q.cursor, q.latest = span(events)
	q.spread(events)
	q.early, q.run, q.next = events[:0], q.run[:0], 0
}

func span(events []Event) (earliest, latest vt.Instant) {
	earliest = vt.Never
	for i := range events {
		earliest = min(earliest, events[i].At)
		latest = max(latest, events[i].At)
	}
	return earliest, latest
}

func insertionSort(events []Event) {
	for i := 1; i < len(events); i++ {
		moving, place := events[i], i
		for ; place > 0 && events[place-1].At > moving.At; place-- {
			events[place] = events[place-1]
		}
		events[place] = moving
	}
}
