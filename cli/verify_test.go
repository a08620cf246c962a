package cli_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/models"
)

// careless loses updates, and has a period that drifts.
var careless = warptree.Define("careless", "Falls into traps.", func(b *warptree.Builder) {
	b.Until(warptree.Step)
	count := warptree.NewVar[int](b, "count", 1, nil)
	adders := warptree.NewKind[struct{}](b, "adder")
	adders.Every(warptree.Step / 3)
	adders.Create(5, nil)
	adders.Step(func(a *warptree.Agent, _ *struct{}) { count.Write(a, 0, count.Read(a, 0)+1) })
})

type findings struct {
	Warnings    []string
	Parallelism float64
	Limit       string `json:"parallelism_limit"`
}

func findingsOf(t *testing.T, o outcome) (f findings) {
	t.Helper()
	if err := json.Unmarshal([]byte(o.stdout), &f); err != nil || f.Warnings == nil {
		t.Fatalf("no list of warnings (%v) in:\n%s%s", err, o.stdout, o.stderr)
	}
	return f
}

func TestWarningsGoOnceToStandardErrorAndToTheJSON(t *testing.T) {
	for command, warnings := range map[string]int{"run": 1, "verify": 2} {
		o := invoke(t, command+" careless --json", careless).expect(t, 0, "it drifts")
		f := findingsOf(t, o)
		if len(f.Warnings) != warnings || o.stderr != "warptree: warning: "+strings.Join(f.Warnings, "\nwarptree: warning: ")+"\n" {
			t.Errorf("%s: want %d warnings in both, and got %q and\n%s", command, warnings, f.Warnings, o.stderr)
		}
	}
	invoke(t, "verify careless", careless).expect(t, 0, "the runs agree; 2 warnings", "lost 16 of the 20 writes", "parallelism 5.0")
}

func TestNoBundledModelDrawsAWarning(t *testing.T) {
	for _, m := range models.All() {
		until := map[string]string{"phold": "0.2", "mail": "2", "ctf": "20"}[m.Name()]
		if until == "" {
			until = "2"
		}
		f := findingsOf(t, invoke(t, "verify --json --until "+until+" "+m.Name()).expect(t, 0))
		if len(f.Warnings) > 0 || f.Limit == "" {
			t.Errorf("%s: %+v", m.Name(), f)
		}
	}
}

func TestEveryBirdOfAFlockCanFlyAtOnce(t *testing.T) {
	if f := findingsOf(t, invoke(t, "verify flocking --json --until 2 --set birds=1200")); f.Parallelism != 1200 {
		t.Errorf("%+v; want a parallelism of 1200", f)
	}
}

// weather has a field that diffuses, a statistic of it, and a period that is a fraction.
var weather = warptree.Define("weather", "Uses the aids that keep state.", func(b *warptree.Builder) {
	b.Until(8 * warptree.Step)
	board := warptree.Board{Width: 40, Height: 10}
	heat := warptree.NewField(b, "heat", board, nil)
	heat.Diffuse(warptree.Diffusion{Every: warptree.Step, Share: 0.5})
	total := b.Statistic(heat.Sum(func(h float64) float64 { return h }), 3*warptree.Step)
	stoves := warptree.NewKind[struct{}](b, "stove")
	stoves.Times(3, warptree.Step)
	stoves.Create(4, nil)
	stoves.Step(func(a *warptree.Agent, _ *struct{}) { heat.Add(a, board.Random(a), 1/(1+total.Read(a))) })
})

func TestFieldsAndStatisticsSurviveAResume(t *testing.T) {
	enter(t)
	want := summaryOf(t, "run weather", weather).Digest
	for _, pause := range []string{"3", "4.5"} {
		invoke(t, "run weather --checkpoint kept"+pause+" --until "+pause, weather).expect(t, 0)
		if got := summaryOf(t, "resume kept"+pause+" --until 8", weather).Digest; got != want {
			t.Errorf("resumed from time %s, the digest is %s; want %s", pause, got, want)
		}
	}
}

// numbering stamps its mail with a captured counter.
var numbering = warptree.Define("numbering", "Breaks a rule.", func(b *warptree.Builder) {
	b.Until(5 * warptree.Step)
	serial := 0
	notes, clerks := warptree.NewPort[int](b, "note"), warptree.NewKind[int](b, "clerk")
	clerks.Create(3, func(a *warptree.Agent, _ *int) { notes.Send(a, a.ID(), warptree.Time(1+a.Index()), 0) })
	clerks.Step(func(a *warptree.Agent, sum *int) {
		*sum += notes.Received(a)[0].Value
		serial++
		notes.Send(a, a.ID(), warptree.Step, serial)
	})
})

func TestACapturedCounterNeverPasses(t *testing.T) {
	for _, flags := range []string{"", " --workers 1", " --sync conservative", " --sync sequential"} {
		invoke(t, "verify numbering"+flags, numbering).expect(t, 1, "rolled back and run again", "agent clerk 0 (id 1), time 0.000001")
	}
}

func TestVerifySaysWhatItTried(t *testing.T) {
	invoke(t, "verify weather", weather).expect(t, 0, "repeated: ", "split: ", "shared: ", "configured: ")
	var verdict struct {
		Digest string
		Tried  []struct{ Name, How, Digest string }
	}
	if err := json.Unmarshal([]byte(invoke(t, "verify weather --json", weather).stdout), &verdict); err != nil || len(verdict.Tried) != 4 {
		t.Fatalf("%+v: %v", verdict, err)
	}
	for _, run := range verdict.Tried {
		if run.Name == "" || run.How == "" || run.Digest != verdict.Digest {
			t.Errorf("%+v; want a name, an account and the digest %s", run, verdict.Digest)
		}
	}
}
