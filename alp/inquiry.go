package alp

import (
	"slices"
	"time"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// inquiry is what one activation has asked of other LPs, and their answers. Those are facts about its
// instant, so they serve it again if it has to start again.
type inquiry struct {
	// Its ticket is zero until it first asks. That is an index in the ALP's table, below a count of its uses.
	wire.Asker
	slot slot
	home *lane
	// inUse is unset while it is spare.
	inUse bool

	// reads is by the number of their parts. ByRun finds them if they are many.
	reads  []pulledRun
	byRun  map[itemRun]int
	pieces []piece
	// values is the memory in which the latest pieces lie.
	values   []byte
	searches []pulledSearch
	bySearch map[model.Search]int
	// wantsMail says that the agent's mailbox has yet to be asked.
	wantsMail bool
	// So many reads and searches have been sent. So many answers are awaited, after so many waits.
	sentReads, sentSearches int
	awaited, waits          int
	// since is when the wait began, if it is timed.
	since time.Duration

	// recordedAt lists the CLPs that have it as a reader. Entry is its activation's, once that has one.
	recordedAt []wire.LP
	entry      entryID
	// paused is the coroutine of a safe activation.
	paused *coroutine

	// Most ask little, and then all of it lies here.
	firstReads  [2]pulledRun
	firstPieces [2]piece
	firstValues [4]uint64
}

func newInquiry(home *lane) *inquiry {
	q := &inquiry{home: home, Asker: wire.Asker{ALP: home.Self}}
	q.reset()
	return q
}

// itemRun is n items of one row of a tile. If n is zero it is the outcome of a claim to the first.
type itemRun struct {
	first vt.Key
	n     int
}

// pulledRun has pieces[start:end], once it is answered.
type pulledRun struct {
	itemRun
	start, end int32
}

// piece is a value, or the joined values of a run. An item that is not held has its initial value.
type piece struct {
	value []byte
	held  bool
}

type pulledSearch struct {
	model.Search
	found []model.Entry
	// unheard counts the CLPs that nobody has yet spoken for.
	unheard int
}

// fewRuns is how many an inquiry finds without a map.
const fewRuns = 8

// read returns the answer for a run. If there is none yet it returns nil, and has the run asked for.
func (q *inquiry) read(run itemRun) []piece {
	if i := q.find(run); i >= 0 {
		if r := &q.reads[i]; r.end > r.start {
			return q.pieces[r.start:r.end]
		}
		return nil
	}
	q.reads = append(q.reads, pulledRun{itemRun: run})
	if len(q.reads) > fewRuns {
		if q.byRun == nil {
			q.byRun = map[itemRun]int{}
		}
		for i := len(q.byRun); i < len(q.reads); i++ {
			q.byRun[q.reads[i].itemRun] = i
		}
	}
	return nil
}

func (q *inquiry) find(run itemRun) int {
	if len(q.reads) <= fewRuns {
		return slices.IndexFunc(q.reads, func(r pulledRun) bool { return r.itemRun == run })
	}
	if i, known := q.byRun[run]; known {
		return i
	}
	return -1
}

// search is read for a range by value, in a tree of so many CLPs.
func (q *inquiry) search(s model.Search, clps int) (found []model.Entry, answered bool) {
	if i, known := q.bySearch[s]; known {
		return q.searches[i].found, q.searches[i].unheard == 0
	}
	if q.bySearch == nil {
		q.bySearch = map[model.Search]int{}
	}
	q.bySearch[s] = len(q.searches)
	q.searches = append(q.searches, pulledSearch{Search: s, unheard: clps})
	return nil, false
}

// takeValues takes an answer to reads.
func (q *inquiry) takeValues(in wire.Fields) {
	for len(in) > 0 {
		r := &q.reads[in.Number()]
		r.start = int32(len(q.pieces))
		for range in.Number() {
			value, held := in.Piece()
			q.pieces = append(q.pieces, piece{q.keep(value), held})
		}
		r.end = int32(len(q.pieces))
		q.awaited--
	}
}

// keep copies a value to memory that is aligned for any type.
func (q *inquiry) keep(value []byte) []byte {
	start := (len(q.values) + 7) &^ 7
	if start+len(value) > cap(q.values) {
		q.values, start = make([]byte, 0, max(min(4*cap(q.values), 64<<10), len(value)+7)&^7), 0
	}
	q.values = append(q.values[:start], value...)
	return slices.Clip(q.values[start:])
}

// takeEntries takes an answer to a search. Its share may overtake the answers of other CLPs, but not
// one of its own.
func (q *inquiry) takeEntries(in wire.Fields) {
	share := in.Share()
	s := &q.searches[share.Number]
	for len(in) > 0 {
		s.found = append(s.found, in.Entry())
	}
	s.unheard -= share.CLPs
	if s.unheard == 0 {
		s.found = s.Pick(s.found)
		q.awaited--
	}
}

// reset readies it for another activation. Whatever still comes for this one has the wrong ticket.
func (q *inquiry) reset() {
	const fewBytes = 1 << 10
	if q.values == nil || sizeOf(q.reads)+sizeOf(q.pieces)+cap(q.values) > fewBytes { // or in time all would be large
		q.reads, q.pieces, q.values = q.firstReads[:], q.firstPieces[:], raw.BytesOf(q.firstValues[:])
	}
	q.reads, q.pieces, q.values = q.reads[:0], q.pieces[:0], q.values[:0]
	q.byRun, q.searches, q.bySearch = nil, nil, nil
	q.sentReads, q.sentSearches, q.awaited, q.waits = 0, 0, 0, 0
	q.recordedAt, q.entry, q.inUse, q.wantsMail = q.recordedAt[:0], 0, false, false
	if q.Ticket != 0 {
		q.Ticket += 1 << 32
	}
}
