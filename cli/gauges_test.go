package cli_test

import (
	"encoding/json"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/warptree/warptree/cli"
	"github.com/warptree/warptree/cli/internal/why"
	"github.com/warptree/warptree/models"
)

// asBundled makes the test binary a command with the bundled models, for the children of --procs.
const asBundled = "WARPTREE_TEST_BUNDLED"

func init() {
	if os.Getenv(asBundled) != "" {
		cli.Main(models.All()...)
	}
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v in %.500s", err, text)
	}
	return value
}

func TestWhyNamesTheHotVariable(t *testing.T) {
	const line = "run hotspot --until 5 --set hot=1 --set share=0.2 --set clients=500 --workers 2 --throttle off --window 1"
	got := decode[struct {
		Digest    string
		Rollbacks uint64
		Why       why.Account
	}](t, invoke(t, line+" --why --json").expect(t, 0).stdout)
	if traffic := got.Why.Traffic; got.Why.Rollbacks.Total != got.Rollbacks || traffic.Variables[0].Name != "hot" || got.Why.Cause == "" {
		t.Errorf("%+v", got)
	}
	if plain := invoke(t, line+" --json").expect(t, 0); strings.Contains(plain.stdout, `"why"`) || plain.json(t).Digest != got.Digest {
		t.Error(plain.stdout)
	}
	invoke(t, line+" --why").expect(t, 0, "waiting", "process 0", "variable hot", "The run is spread", "  try ")
	invoke(t, "run wealth --until 2 --sync sequential --why").expect(t, 0, "as --sync sequential asks")
}

func TestATraceOfThreeProcessesAddsUpToTheSummary(t *testing.T) {
	enter(t)
	t.Setenv(asBundled, "yes")
	o := invoke(t, "run hotspot --until 6 --set clients=600 --set drift=2 --procs 3 --window 1 --migrate-every 1 --checkpoint saved --checkpoint-every 2 "+
		"--trace out/trace.json --out out --json").expect(t, 0)
	summary := decode[map[string]any](t, o.stdout)
	trace := decode[struct {
		OtherData struct {
			Totals  map[string]float64
			LeftOut map[string]map[string]float64 `json:"left_out"`
		}
		TraceEvents []struct {
			Name string
			Pid  int
			Args map[string]any
		}
	}](t, content(t, "out/trace.json"))
	events, working := map[string]float64{}, map[int]bool{}
	sum := func(name, argument string) float64 {
		total := trace.OtherData.LeftOut[name][argument]
		for _, e := range trace.TraceEvents {
			if e.Name == name && argument == "events" {
				total++
			} else if e.Name == name {
				total += e.Args[argument].(float64)
			}
		}
		return total
	}
	for _, e := range trace.TraceEvents {
		events[e.Name]++
		working[e.Pid] = working[e.Pid] || e.Name == "work"
	}
	for key, got := range map[string]float64{
		"activations": sum("work", "executed") - sum("rollback", "undone"), "rollbacks": sum("rollback", "events"), "undone": sum("rollback", "undone"),
		"crossings": sum("batch", "messages"), "migrations": sum("migration", "moved"), "fences": sum("fence", "events"),
	} {
		if got != summary[key] || trace.OtherData.Totals[key] != got {
			t.Errorf("the events have %g %s, the totals %g, and the summary %v", got, key, trace.OtherData.Totals[key], summary[key])
		}
	}
	for _, name := range []string{"speculative wave", "wait", "batch", "round of GVT", "fence", "checkpoint", "checkpoint write"} {
		if events[name] == 0 {
			t.Errorf("no %s among %v", name, events)
		}
	}
	if !working[1] || !working[2] || !working[3] {
		t.Errorf("the processes that work are %v", working)
	}

	rows := rowsOf(t, "out/engine-figures.csv")
	has := func(process, figure string, ofCLP bool) bool {
		return slices.ContainsFunc(rows, func(r []string) bool {
			return r[1] == "6.0" && r[2] == process && r[3] != "-1" == ofCLP && r[4] == figure
		})
	}
	if strings.Join(rows[0], " ") != "seconds time process clp figure value" || !has("2", "waiting_seconds", false) || !has("1", "traffic", true) {
		t.Errorf("%v", rows)
	}

	// Going on replaces neither, unless it is asked to.
	before := content(t, "out/trace.json")
	invoke(t, "resume saved --until 7 --procs 1").expect(t, 0)
	if content(t, "out/trace.json") != before {
		t.Error("the trace was replaced")
	}
}

func TestATraceThatCannotBeWrittenIsRefusedAtOnce(t *testing.T) {
	enter(t)
	invoke(t, "run diary --trace missing/trace.json --out out").expect(t, 2, "--trace", "missing/trace.json")
	invoke(t, "run diary --out out").expect(t, 0)
	if _, err := os.Stat("out/engine-figures.csv"); err == nil {
		t.Error("a run that was not gauged has figures")
	}
}
