package ssv

import (
	"cmp"
	"slices"
	"sort"
	"sync"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// history is the write periods of a tile that are not yet final. A write period is the effects
// of one instant on one item, and gives the item its value until the next.
type history struct {
	// stamps[:sorted] are in the order of item and instant, so that each period is a run of them.
	// Their records lie in log, of which so many bytes are unused.
	stamps []stamp
	sorted int
	log    []byte
	unused int
	// written has every item that a stamp names, and perhaps others.
	written tile.Set
	// index is the tile's among those of its shard.
	index int

	// Readers on any thread work on the view, and sort the stamps, while they hold mu.
	mu   sync.Mutex
	view view
}

// stamp is one effect of a write period.
type stamp struct {
	at vt.Instant
	// start is where its record lies in the log.
	start  uint32
	offset uint8
	// viewed says that the view has been through it, and won that it is a claim which succeeded there.
	viewed, won bool
}

func compareStamps(a, b stamp) int {
	if a.offset != b.offset {
		return int(a.offset) - int(b.offset)
	}
	return cmp.Compare(a.at, b.at)
}

// view has the value that each item was last read with.
type view struct {
	values tile.Values
	// No period after latest has been viewed. The periods of the outdated items have changed since theirs were.
	latest   vt.Instant
	outdated tile.Set
}

func (h *history) record(s *stamp) *record { return recordAt(h.log, int(s.start)) }

// add enters an effect, and returns the bytes that it takes.
func (h *history) add(at vt.Instant, c Change, offset int, data []byte) int {
	start := len(h.log)
	h.stamps = append(h.stamps, stamp{at: at, start: uint32(start), offset: uint8(offset)})
	h.log = appendRecord(h.log, c, offset, data)
	h.written.Add(offset)
	h.view.outdate(offset, at)
	return len(h.log) - start
}

// withdraw takes an effect out if it is there, and returns the bytes that it took.
func (h *history) withdraw(at vt.Instant, c Change, offset int) int {
	first, end := h.period(offset, at)
	for i := first; i < end; i++ {
		if r := h.record(&h.stamps[i]); r.writer == c.Writer && r.seq() == c.Seq {
			h.stamps = slices.Delete(h.stamps, i, i+1)
			h.sorted--
			h.unused += r.span()
			h.view.outdate(offset, at)
			return r.span()
		}
	}
	return 0
}

func (v *view) outdate(offset int, at vt.Instant) {
	if at <= v.latest {
		v.outdated.Add(offset)
	}
}

const fewStamps = 16

// sort puts the stamps in order. A few new ones are inserted, which is quicker.
func (h *history) sort() {
	if len(h.stamps)-h.sorted > fewStamps {
		slices.SortFunc(h.stamps, compareStamps)
		h.sorted = len(h.stamps)
	}
	for ; h.sorted < len(h.stamps); h.sorted++ {
		next := h.stamps[h.sorted]
		index := h.search(int(next.offset), next.at+1)
		copy(h.stamps[index+1:], h.stamps[index:h.sorted])
		h.stamps[index] = next
	}
}

// search finds the first sorted stamp of an item from an instant on, or else the first of a later item.
func (h *history) search(offset int, at vt.Instant) int {
	return sort.Search(h.sorted, func(i int) bool {
		s := &h.stamps[i]
		return int(s.offset) > offset || int(s.offset) == offset && s.at >= at
	})
}

// period locates the stamps of an item and an instant.
func (h *history) period(offset int, at vt.Instant) (first, end int) {
	h.sort()
	return h.search(offset, at), h.search(offset, at+1)
}

// periodsOf is all the stamps of an item.
func (h *history) periodsOf(offset int) []stamp {
	h.sort()
	return h.stamps[h.search(offset, 0):h.search(offset+1, 0)]
}

// soleBefore is an item's stamp if it has just one before an instant, and the tile has so few that a look at each is quick. Otherwise it is nil.
func (h *history) soleBefore(offset int, at vt.Instant) (sole *stamp) {
	if len(h.stamps) > fewStamps {
		return nil
	}
	for i := range h.stamps {
		if s := &h.stamps[i]; int(s.offset) == offset && s.at < at {
			if sole != nil {
				return nil
			}
			sole = s
		}
	}
	return sole
}

// cutPeriod splits off the leading stamps that share an instant.
func cutPeriod(stamps []stamp) (period, rest []stamp) {
	n := 1
	for n < len(stamps) && stamps[n].at == stamps[0].at {
		n++
	}
	return stamps[:n], stamps[n:]
}

// recordsOf lists those of some stamps, in scratch.
func (h *history) recordsOf(stamps []stamp, r *rules) []*record {
	r.records = r.records[:0]
	for i := range stamps {
		r.records = append(r.records, h.record(&stamps[i]))
	}
	return r.records
}

// replay takes the view of an item through its periods before an instant, and returns their
// stamps. If there are none, the item has its final value.
func (t *Tile) replay(offset int, at vt.Instant, r *rules) []stamp {
	h, v := t.history, &t.history.view
	all := h.periodsOf(offset)
	before := all[:sort.Search(len(all), func(i int) bool { return all[i].at >= at })]
	if len(before) == 0 {
		return nil
	}
	viewed := sort.Search(len(all), func(i int) bool { return !all[i].viewed })
	if viewed == 0 || viewed > len(before) || v.outdated.Has(offset) {
		for i := range all {
			all[i].viewed = false
		}
		r.scratch.Reset()
		v.restart(offset, t.final.read(t.number, offset, &r.scratch))
		viewed = 0
	}
	for rest := before[viewed:]; len(rest) > 0; {
		var period []stamp
		period, rest = cutPeriod(rest)
		r.apply(t.final.spec, &v.values, period[0].at, h.recordsOf(period, r))
		for i := range period {
			period[i].viewed, period[i].won = true, slices.Contains(r.winners, h.record(&period[i]))
		}
		v.latest = max(v.latest, period[0].at)
	}
	return before
}

// restart gives an item its final value.
func (v *view) restart(offset int, final []byte) {
	v.outdated.Remove(offset)
	switch {
	case !v.values.Holds(offset):
		v.values.Hold(offset, final)
	case v.values.Form() == tile.Fixed:
		copy(v.values.Fixed(offset), final)
	default:
		v.values.SetList(offset, append(v.values.List(offset)[:0], final...))
	}
}

// periodEnd is the last instant whose readers see what an effect has done to an item: that of
// the next period which hides all before it, as plain writes to a register do.
func (h *history) periodEnd(offset int, at vt.Instant) vt.Instant {
	h.sort()
	hides := func(s stamp) bool { return h.record(&s).op() == model.OpWrite }
	for rest := h.stamps[h.search(offset, at+1):h.search(offset+1, 0)]; len(rest) > 0; {
		var period []stamp
		period, rest = cutPeriod(rest)
		if !slices.ContainsFunc(period, func(s stamp) bool { return !hides(s) }) {
			return period[0].at
		}
	}
	return vt.Never
}

// takeBefore moves the stamps before an instant to a list, and returns the earliest of the rest.
func (h *history) takeBefore(floor vt.Instant, taken []stamp) (_ []stamp, oldest vt.Instant) {
	all, sorted := h.stamps, h.sorted
	h.stamps, oldest = all[:0], vt.Never
	for i, s := range all {
		if s.at >= floor {
			h.stamps = append(h.stamps, s)
			oldest = min(oldest, s.at)
			continue
		}
		taken = append(taken, s)
		if i < sorted {
			h.sorted--
		}
	}
	return taken, oldest
}

// compact drops the unused bytes of the log, if they are most of it.
func (h *history) compact() {
	if 2*h.unused <= len(h.log) {
		return
	}
	log := make([]byte, 0, 2*(len(h.log)-h.unused))
	for i := range h.stamps {
		s := &h.stamps[i]
		record := h.log[s.start:][:h.record(s).span()]
		s.start, log = uint32(len(log)), append(log, record...)
	}
	h.log, h.unused = log, 0
}
