package agenda

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/warptree/warptree/internal/vt"
)

func TestCalendarGivesEachEventOnItsDay(t *testing.T) {
	refused := 0
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		var c Calendar
		var pads [3]Pad
		for i := range pads {
			c.Attach(&pads[i])
		}
		lookahead := vt.Time(1 + random.IntN(1000))
		now, ahead := vt.Instant(1<<30), uint64(lookahead.Start())<<random.IntN(9)
		due := map[int32]vt.Instant{}
		for member := range int32(5000) {
			c.Open(now, lookahead)
			if pad, at := &pads[member%3], now+vt.Instant(random.Uint64N(ahead)); pad.Accepts(at) {
				pad.Add(at, member)
				due[member] = at
			} else {
				refused++
			}
			if member%200 == 0 {
				now = takeAndCheck(t, &c, due)
			}
		}
		for len(due) > 0 {
			takeAndCheck(t, &c, due)
		}
		if from, _ := c.Today(); from != vt.Never || pads[0].Accepts(now) {
			t.Fatalf("seed %d: an empty calendar is still open", seed)
		}
	}
	if refused == 0 {
		t.Error("no event lay beyond the calendar")
	}
}

// takeAndCheck takes a day, which must have just those who are due by its end.
func takeAndCheck(t *testing.T, c *Calendar, due map[int32]vt.Instant) (until vt.Instant) {
	t.Helper()
	from, until := c.Today()
	var want []int32
	for member, at := range due {
		if at < from {
			t.Fatalf("an event at %d was passed over before %d", at, from)
		}
		if at < until {
			want = append(want, member)
			delete(due, member)
		}
	}
	got := c.TakeToday(nil)
	slices.Sort(got)
	slices.Sort(want)
	if !slices.Equal(got, want) {
		t.Fatalf("the day from %d has %v, want %v", from, got, want)
	}
	return until
}
