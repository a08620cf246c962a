package output

import (
	"slices"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// Times says when snapshots are taken. The zero value means where the run ends.
type Times struct {
	// At is in ascending order, and Every is a period or zero.
	At    []vt.Time
	Every vt.Time
	// End asks for one where the run ends.
	End bool
}

// Next is the first of the times after now, or vt.MaxTime.
func (t Times) Next(now vt.Time) vt.Time {
	next := vt.MaxTime
	if t.Every > 0 {
		next = min((now+t.Every)/t.Every*t.Every, vt.MaxTime)
	}
	if i, _ := slices.BinarySearch(t.At, now+1); i < len(t.At) {
		next = min(next, t.At[i])
	}
	return next
}

func (t Times) has(now vt.Time) bool { return t.Next(now-1) == now }

// last is the times that show the world in which a run has stopped. End is that of the
// last row of its series. An idle world stays as it is, so it serves for later times too.
func (t Times) last(stop string, now, end, until vt.Time) (times []vt.Time) {
	if t.End || len(t.At) == 0 && t.Every == 0 {
		times = append(times, end)
	}
	if stop == run.StopIdle {
		later := append(slices.Clone(t.At), t.Next(now))
		times = append(times, slices.DeleteFunc(later, func(at vt.Time) bool { return at <= now || at > until || at == vt.MaxTime })...)
	}
	slices.Sort(times)
	return slices.Compact(times)
}
