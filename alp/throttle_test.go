package alp

import (
	"testing"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

const spell = 200

// settledWindow is how many activations a window comes to hold, in a model that has one in every
// thousand instants. Waste says how many of so many are undone.
func settledWindow(waste func(tried uint64) uint64) uint64 {
	t := newThrottle(&run.Config{Sync: run.Optimistic, Window: run.Unset}, 1)
	var gvt vt.Instant
	var tried uint64
	for range 200 {
		t.review(gvt, wire.Speculation{Tried: tried, Wasted: waste(tried), Spell: spell, Wanted: gvt})
		tried, gvt = uint64(t.end-gvt)/1000, t.end
	}
	return tried
}

func TestAWindowIsAsWideAsItsWasteAllows(t *testing.T) {
	for name, c := range map[string]struct {
		waste       func(tried uint64) uint64
		least, most uint64
	}{
		"no conflicts":   {func(uint64) uint64 { return 0 }, 16 * spell, 64 * spell},
		"some conflicts": {func(n uint64) uint64 { return n * n / 20_000 }, 800, 1200},
		"a chain":        {func(n uint64) uint64 { return max(n, 1) - 1 }, 0, 4},
	} {
		if got := settledWindow(c.waste); got < c.least || got > c.most {
			t.Errorf("%s: a window holds %d activations, want from %d to %d", name, got, c.least, c.most)
		}
	}
}

func TestAWindowThatIsMostlyUndoneIsCutShort(t *testing.T) {
	th := newThrottle(&run.Config{Sync: run.Optimistic, Window: run.Unset}, 1)
	th.width = 1 << 20
	th.review(0, wire.NoSpeculation)
	if th.review(10, wire.Speculation{Tried: 10 * spell, Wasted: spell, Spell: spell}) {
		t.Fatal("a little waste cut it short")
	}
	if cut := th.review(20, wire.Speculation{Tried: spell, Wasted: 5 * spell, Spell: spell}); !cut || th.end > 1<<19 {
		t.Errorf("it ends at %d", th.end)
	}
}
