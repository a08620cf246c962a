package run

import (
	"strings"
	"testing"
	"time"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

func TestDefaultsSuitTheModel(t *testing.T) {
	for class, partition := range map[model.Class]string{model.Register: Agents, model.Cells: Hybrid} {
		c, err := Default().Resolve(&model.Spec{Until: 7, Vars: []*model.Var{{Class: class}}})
		if err != nil || c.Until != 7 || c.Sync != Optimistic || c.Partition != partition || c.Memory != DefaultMemory || c.Relaxed() {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

func TestConflictingSettingsAreRefused(t *testing.T) {
	for want, c := range map[string]Config{
		"needs a window":          {Sync: Window, Window: Unset},
		"none has no window":      {Sync: None, Window: 1},
		"has one process":         {Sync: Sequential, Hosts: make([]Host, 2)},
		"has no watchdog":         {Sync: Sequential, Watchdog: time.Second},
		"cannot be negative":      {MigrateEvery: -1},
		"it must be from 0 to":    {Until: vt.MaxTime + 1},
		"clps is 8192; it must b": {Shape: make([]int, MaxCLPs+1)},
	} {
		if _, err := c.Resolve(new(model.Spec)); !model.IsUsage(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want %q", err, want)
		}
	}
}

func TestQuantilesAreWithinABucket(t *testing.T) {
	var h Histogram
	if h.Quantile(0.5) != 0 {
		t.Error("an empty histogram has a median")
	}
	for i := range time.Duration(1000) {
		h.Add((i + 1) * time.Microsecond)
	}
	for q, want := range map[float64]time.Duration{0: time.Microsecond, 0.5: 500 * time.Microsecond, 0.99: 990 * time.Microsecond, 1: time.Millisecond} {
		if got := h.Quantile(q); got < want || got > want*5/4 {
			t.Errorf("quantile %g is %s, want %s", q, got, want)
		}
	}
}

func TestStatsMergeCountsBySumAndPeaksByMaximum(t *testing.T) {
	a, b := Stats{HistoryPeak: 5, Work: []uint64{1}}, Stats{HistoryPeak: 3, Work: []uint64{2, 4}}
	a.Count[Hops], b.Count[Hops] = 1, 2
	a.Merge(&b)
	if a.HistoryPeak != 5 || a.Count[Hops] != 3 || a.Work[0] != 3 || a.Work[1] != 4 {
		t.Errorf("merged %d, %d and %v", a.HistoryPeak, a.Count[Hops], a.Work)
	}
}
