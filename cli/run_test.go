package cli_test

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/cli"
	"github.com/warptree/warptree/internal/run"
)

func TestSummaryKeepsItsKeys(t *testing.T) {
	enter(t)
	o := invoke(t, "run diary --json --seed 18446744073709551615 --set chatty=true --stats stats --cpuprofile profile").expect(t, 0)
	var keys map[string]json.RawMessage
	if err := json.Unmarshal([]byte(o.stdout), &keys); err != nil {
		t.Fatal(err)
	}
	for key := range strings.FieldsSeq(`model seed sync stop time digest reproducible metrics seconds activations queries dropped
		workers procs alps clps rollbacks undone anti_messages messages hops history_peak_bytes migrations recoveries incoherent
		evicted fences fence_seconds`) {
		if keys[key] == nil {
			t.Errorf("no key %s", key)
		}
	}
	s := o.json(t)
	if s.Seed != 1<<64-1 || s.Stop != "until" || s.Time != 20 || !s.Reproducible || s.Metrics["total"] == nil || s.Metrics["undefined"] != nil {
		t.Error(o.stdout)
	}
	if !strings.HasPrefix(o.stderr, "0 writer 0 (id 1): dear diary\n") {
		t.Errorf("the log is %q", o.stderr)
	}
	var stats run.Result
	if err := json.Unmarshal([]byte(content(t, "stats")), &stats); err != nil || stats.Digest != s.Digest || content(t, "profile") == "" {
		t.Errorf("the stats have digest %q: %v", stats.Digest, err)
	}
}

func TestFlagsReachTheEngine(t *testing.T) {
	enter(t)
	invoke(t, "run diary --stats stats --until 2.5 --sync constrained --window 0.5 --workers 3 --alps 4 --tree -1,0,0 --partition random "+
		"--placement root --route direct --ghosts off --throttle off --migrate off --migrate-every 7 --memory 1.5MiB --watchdog 1m --evict").expect(t, 0, "3 workers, 4 ALPs, 3 CLPs")
	var stats run.Result
	if err := json.Unmarshal([]byte(content(t, "stats")), &stats); err != nil {
		t.Fatal(err)
	}
	want := run.Config{
		Until: 2_500_000, Sync: "constrained", Window: 500_000, Workers: 3, ALPs: 4, CLPs: 3, Shape: []int{-1, 0, 0}, Partition: "random", Placement: "root",
		Route: "direct", NoGhosts: true, NoMigrate: true, MigrateEvery: 7_000_000, Spread: true, NoThrottle: true,
		Memory: 3 << 19, Watchdog: 60e9, Evict: true,
	}
	if fmt.Sprint(stats.Config) != fmt.Sprint(want) {
		t.Errorf("got  %+v\nwant %+v", stats.Config, want)
	}
}

func TestBadInputNamesTheCause(t *testing.T) {
	enter(t, "edges.txt", "a b\nc\n", "file", "")
	for line, cause := range map[string]string{
		"rnu --seed 1":                          `unknown command "rnu"; choose from`,
		"run":                                   "no model is named; choose from",
		"run flock":                             "flocking, hotspot",
		"run diary --sead 1":                    "--sead; run takes --set, --seed",
		"run diary --seed":                      "needs an argument",
		"run diary --seed -1":                   "--seed",
		"run diary writers=3":                   "put --set before it",
		"run diary --set writers":               "NAME=VALUE",
		"run diary --set readers=3":             "it has writers, text",
		"run diary --set writers=-1":            "from 0 to 1000000",
		"run diary --until NaN":                 "--until",
		"run diary --sync fast":                 "choose from optimistic, conservative",
		"run diary --sync window":               "needs a window",
		"run diary --workers 0":                 "from 1 to 1024",
		"run diary --alps -1":                   "--alps",
		"run diary --clps 0":                    "--clps",
		"run diary --tree -1,2,1 --out out":     "CLP",
		"run diary --ghosts maybe":              "on, off",
		"run diary --memory lots":               "512MiB",
		"run diary --memory 0":                  "1KiB",
		"run diary --series-every 0":            "positive",
		"run diary --format xlsx":               "csv, parquet",
		"run diary --out file":                  "need a folder",
		"run diary --out file/out":              "not a directory",
		"run epidemic --set edges=edges.txt":    "edges.txt:2",
		"run epidemic --set edges=missing.txt":  "missing.txt",
		"run missing.toml":                      "there is no file missing.toml",
		"verify diary --out out":                "verify takes",
		"models flock":                          "unknown model",
		"completion fsh":                        "bash, fish",
		"help rnu":                              "unknown command",
		"sweep":                                 "sweep FILE.toml",
		"new . --from .":                        "not an empty folder",
		"new out --from file:///no/such/folder": "git cannot clone it",
	} {
		if o := invoke(t, line); o.code != 2 || !strings.Contains(o.stderr, cause) || o.stdout != "" || strings.Count(o.stderr, "\n") != 1 {
			t.Errorf("%s: got %+v, want %q", line, o, cause)
		}
	}
	invoke(t, "run diary --out out").expect(t, 0) // no refusal left anything there
}

func TestFaultsNameAgentAndTime(t *testing.T) {
	for _, sync := range []string{"sequential", "optimistic"} {
		for _, fault := range []string{"panic", "past", "loop"} {
			if o := invoke(t, "run faulty --json --sync "+sync+" --set fault="+fault).expect(t, 1, "culprit 2 (id 3) at time 3"); o.stdout != "" {
				t.Errorf("a failed run printed %s", o.stdout)
			}
		}
	}
}

func TestVerify(t *testing.T) {
	invoke(t, "verify diary --workers 3").expect(t, 0, "verified", summaryOf(t, "run diary").Digest)
	invoke(t, "verify faulty --set fault=global").expect(t, 1, "culprit 2 (id 3), time 3", "global")
	invoke(t, "verify faulty --set fault=global --json").expect(t, 1, `"verified":false`, `"divergence":{"agent":"culprit 2 (id 3)","time":3,`)
}

func TestRelaxedModesSaySo(t *testing.T) {
	if invoke(t, "run diary --sync none --json").expect(t, 0, "not reproducible").json(t).Reproducible {
		t.Error("sync mode none claims to be reproducible")
	}
}

// interruptAt runs ticker, and interrupts it once a step is committed.
func interruptAt(t *testing.T, step warptree.Time, line string) outcome {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	return invokeWith(ctx, line, ticker(func(at warptree.Time) {
		if at >= step*warptree.Step {
			interrupt()
		}
	}))
}

func TestInterruptedRunIsAShorterRun(t *testing.T) {
	s := interruptAt(t, 10, "run ticker --json").expect(t, 130).json(t)
	short := summaryOf(t, fmt.Sprintf("run ticker --until %f", s.Time), ticker(func(warptree.Time) {}))
	if s.Stop != "interrupted" || s.Time <= 10 || s.Digest != short.Digest {
		t.Errorf("interrupted: %+v\nshorter: %+v", s, short)
	}
}

func TestModelsVersionAndCompletion(t *testing.T) {
	invoke(t, "models").expect(t, 0, "epidemic", "Breaks a rule.")
	invoke(t, "models diary").expect(t, 0, "writers", "from 0 to 1000000", "sum of the counts", "time, agent, text, count")
	invoke(t, "models diary --json").expect(t, 0, `{"name":"writers","type":"int","default":"8"`)
	invoke(t, "--version").expect(t, 0, "warptree version ")
	invoke(t, "completion bash").expect(t, 0, "__start_warptree")
	invoke(t, "__complete run epi").expect(t, 0, "epidemic\t")
	invoke(t, "__complete run diary --sync c").expect(t, 0, "conservative")
}

func TestOwnProgram(t *testing.T) {
	app := cli.App{Models: []*warptree.Model{diary}, Commands: []cli.Command{{
		Name: "echo", Summary: "Repeat",
		Run: func(_ context.Context, args []string, stdout, _ io.Writer) error {
			fmt.Fprint(stdout, args)
			return flag.ErrHelp
		},
	}}}
	for line, want := range map[string]string{"run --until 1": "diary, seed 1", "models": "Parameters", "echo --help x": "[--help x]", "": "Repeat"} {
		var out strings.Builder
		outcome{app.Run(t.Context(), strings.Fields(line), &out, &out), out.String(), ""}.expect(t, 0, want)
	}
}
