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
		now, ahead := vt.Instant(1<<30), uint64(lookahead.Start())<<random.IntN(11)
		due := map[int32]vt.Instant{}
		for member := range int32(5000) {
			c.Open(now, lookahead.Start())
			if pad, at := &pads[member%3], now+vt.Instant(random.Uint64N(ahead)); pad.Accepts(at) {
				pad.Add(at, member)
				due[member] = at
			} else {
				refused++
			}
			if member%200 == 0 {
				now = max(now, c.Soonest()%vt.Never) + vt.Instant(random.Uint64N(uint64(lookahead.Start())))
				takeAndCheck(t, &c, due, now)
			}
		}
		takeAndCheck(t, &c, due, vt.Never/2)
		if c.Soonest() != vt.Never || pads[0].Accepts(vt.Never/2) {
			t.Fatalf("seed %d: an empty calendar is still open", seed)
		}
	}
	if refused == 0 {
		t.Error("no event lay beyond the calendar")
	}
}

// takeAndCheck takes the days that begin before an instant, which must have just those who are due by their end.
func takeAndCheck(t *testing.T, c *Calendar, due map[int32]vt.Instant, before vt.Instant) {
	t.Helper()
	var want, got []int32
	soonest := c.Soonest()
	for member, at := range due {
		if at < soonest {
			t.Fatalf("an event at %d precedes the soonest, %d", at, soonest)
		}
		if before > c.from && at < c.DayEnd(before-1) {
			want = append(want, member)
			delete(due, member)
		}
	}
	for _, pad := range c.pads {
		got = pad.Take(before, got)
	}
	c.Pass(before)
	slices.Sort(got)
	slices.Sort(want)
	if !slices.Equal(got, want) {
		t.Fatalf("the days before %d have %v, want %v", before, got, want)
	}
	if c.pads[0].Accepts(before - 1) {
		t.Fatalf("an event before %d is still accepted", before)
	}
}
