package timeline_test

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/timeline"
	"github.com/warptree/warptree/internal/vt"
)

type file struct {
	OtherData struct {
		Totals  map[string]uint64
		LeftOut map[string]map[string]uint64 `json:"left_out"`
		Note    string
	}
	TraceEvents []struct {
		Name string
		Ts   float64
		Pid  int
		Args struct {
			Undone          uint64
			ID, Kind, Cause string
		}
	}
}

func written(t *testing.T, tapes ...*timeline.Tape) (f file) {
	spec := &model.Spec{Name: "m", Kinds: []*model.Kind{{Name: `say "\`, First: 1, Count: 1}}, Vars: []*model.Var{{Name: "v"}}}
	var text bytes.Buffer
	if err := timeline.Join(tapes, 0).Write(&text, spec); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(text.Bytes(), &f); err != nil {
		t.Fatal(err)
	}
	return f
}

func rollbacks(process, room, n int, gap time.Duration) *timeline.Tape {
	tape := timeline.NewTape(process, process, room)
	for i := range n {
		tape.Add(timeline.Event{Sort: timeline.Rollback, Start: time.Duration(i) * gap, N: 2, Other: 1, Cause: run.ByItem(vt.NewKey(0, 3))})
	}
	return tape
}

func TestAFullTraceKeepsTheSameStretchesOfEveryProcess(t *testing.T) {
	const end = 10 * time.Second
	f := written(t, rollbacks(0, 1000, 100_000, end/100_000), rollbacks(1, 1000, 10_000, end/10_000))
	var kept, undone uint64
	slots := map[int]map[int]bool{1: {}, 2: {}}
	latest := 0.0
	for _, e := range f.TraceEvents {
		if e.Name == "rollback" {
			kept, undone, latest = kept+1, undone+e.Args.Undone, max(latest, e.Ts)
			slots[e.Pid][int(e.Ts)/int(timeline.Slot.Microseconds())] = true
			if e.Args.Cause != "v[3]" || e.Args.Kind != `say "\` || e.Args.ID != "1" {
				t.Fatalf("%+v", e)
			}
		}
	}
	left := f.OtherData.LeftOut["rollback"]
	if kept > 2000 || kept+left["events"] != 110_000 || undone+left["undone"] != 220_000 || f.OtherData.Totals["rollbacks"] != 110_000 {
		t.Errorf("%d were kept, and it says %+v", kept, f.OtherData)
	}
	if len(slots[1]) < 4 || len(slots[1]) != len(slots[2]) || latest < float64(end.Microseconds())/2 || !strings.Contains(f.OtherData.Note, "leaves out") {
		t.Errorf("the slots are %v, and the note %q", slots, f.OtherData.Note)
	}
}

func TestABurstCannotEmptyATape(t *testing.T) {
	if f := written(t, rollbacks(0, 100, 5000, time.Nanosecond)); len(f.TraceEvents) < 25 || len(f.TraceEvents) > 110 || f.OtherData.Note == "" {
		t.Errorf("%d events, and the note %q", len(f.TraceEvents), f.OtherData.Note)
	}
}

func TestAShortTraceIsWhole(t *testing.T) {
	f := written(t, rollbacks(0, 100, 3, 1500*time.Nanosecond))
	if last := f.TraceEvents[len(f.TraceEvents)-2]; f.OtherData.Note != "" || len(f.OtherData.LeftOut) > 0 || last.Ts != 1.5 {
		t.Errorf("%+v", f)
	}
}
