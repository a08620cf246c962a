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
