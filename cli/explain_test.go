package cli_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/warptree/warptree"
)

type moment struct {
	Agent string
	ID    uint64
	Time  float64
}

type explainedChange struct {
	By                          moment
	Item, Action, Before, After string
	Lost                        bool
}

type explainedActivation struct {
	moment
	Woke   []string
	Before map[string]string `json:"state_before"`
	After  map[string]string `json:"state_after"`
	Reads  []struct {
		Item, Value string
		Writer      *moment
	}
	Received, Sent []struct {
		Port, Value string
		From        moment
	}
	Changes []explainedChange
	Failure string
}

type explanation struct {
	From                float64 `json:"replayed_from"`
	Activations, Causes []explainedActivation
	Changes             []explainedChange
}

func explained(t *testing.T, line string, more ...*warptree.Model) explanation {
	t.Helper()
	return decode[explanation](t, invoke(t, "explain "+line+" --json", more...).expect(t, 0).stdout)
}

func TestExplainNamesWhoPaidATrader(t *testing.T) {
	e := explained(t, "wealth --agent 7 --at 3")
	own := e.Activations[0].Reads[0]
	if own.Item != "purse of trader 6 (id 7)" || own.Writer.ID == 7 || e.Changes[0].By != *own.Writer {
		t.Fatalf("%+v", e)
	}
	// The payer tells the same story.
	payer := explained(t, fmt.Sprintf("wealth --agent %d --at %g", own.Writer.ID, own.Writer.Time)).Activations[0]
	gift := payer.Changes[1]
	before, _ := strconv.Atoi(gift.Before)
	if gift.Item != own.Item || gift.After != own.Value || gift.After != strconv.Itoa(before+1) {
		t.Errorf("%+v", payer)
	}
	invoke(t, "explain wealth --agent trader:6 --at 3").expect(t, 0, "its turn came", "written by "+own.Writer.Agent)
}

// Contacts take whole steps, so many people are exposed by several at once, and pick one at random.
func TestExplainFollowsInfectionsBackAsTheRecordsDo(t *testing.T) {
	enter(t)
	invoke(t, "run epidemic --set people=300 --set transmit=0.8 --seed 3 --out out").expect(t, 0)
	rows := rowsOf(t, "out/infections.csv")[1:]
	byPerson, ties, longest := map[string][]string{}, 0, 0
	for _, row := range rows {
		byPerson[row[2]] = row
	}
	for i := len(rows) - 1; i > 0; i -= 12 {
		row := rows[i]
		causes := explained(t, fmt.Sprintf("out/manifest.toml --agent %s --at %s --back all", row[1], row[0])).Causes
		for _, cause := range causes {
			if row == nil || row[1] != fmt.Sprint(cause.ID) || row[0] != fmt.Sprintf("%.1f", cause.Time) {
				t.Fatalf("the records have %v, and the chain %+v", row, cause)
			}
			ties += min(len(cause.Received)/2, 1)
			row = byPerson[row[3]]
		}
		if row != nil {
			t.Errorf("the chain ends before %v", row)
		}
		longest = max(longest, len(causes))
	}
	if ties == 0 || longest < 4 {
		t.Errorf("%d ties, and at most %d causes", ties, longest)
	}
}

// fire spreads along a row of trees that look at their neighbours. A bird's song is newer, and read too.
var fire = warptree.Define("fire", "", func(b *warptree.Builder) {
	b.Until(12 * warptree.Step)
	burning, song := warptree.NewVar[bool](b, "burning", 10, nil), warptree.NewCounter[int64](b, "song", 1)
	smoke := warptree.NewField(b, "smoke", warptree.Board{Width: 40, Height: 2, Origin: warptree.Cell{X: -5}}, nil)
	alarm := warptree.NewMailbox[string](b, "alarm")
	trees := warptree.NewKind[struct{ Alight bool }](b, "tree")
	trees.Every(warptree.Step)
	trees.Create(10, nil)
	birds := warptree.NewKind[int](b, "bird")
	trees.Step(func(a *warptree.Agent, me *struct{ Alight bool }) {
		song.Read(a, 0)
		if i := a.Index(); !me.Alight && (i == 0 || burning.Read(a, i-1)) {
			me.Alight = true
			burning.Write(a, i, true)
			burning.Write(a, 0, true)
			smoke.Add(a, warptree.Cell{X: 30, Y: 1}, 0.5)
			alarm.Send(a, birds.ID(0), 0, "fire")
		}
	})
	birds.Create(1, func(a *warptree.Agent, _ *int) { a.After(warptree.Step / 2) })
	birds.Step(func(a *warptree.Agent, heard *int) {
		a.After(warptree.Step)
		song.Add(a, 0, 1)
		if *heard += len(alarm.Poll(a)); *heard == 10 {
			a.Log("all is lost")
			a.Fail("no tree is left")
		}
	})
})

func TestExplainFollowsTheValueThatMadeTheDifference(t *testing.T) {
	for _, line := range []string{"--agent tree:5 --at 8", "--item burning[5]"} {
		var chain []uint64
		for _, cause := range explained(t, "fire --back all "+line, fire).Causes {
			chain = append(chain, cause.ID)
		}
		if !slices.Equal(slices.Compact(chain), []uint64{6, 5, 4, 3, 2, 1}) {
			t.Errorf("%s: the chain is %v", line, chain)
		}
	}
	invoke(t, "explain fire --agent 6 --at 5 --back 2", fire).expect(t, 0, "it read burning[4], as changed by tree 4 (id 5) at time 4", "Alight: false → true", "beyond these 2")
}

func TestExplainFollowsAnAgentAndAnItemOverTime(t *testing.T) {
	bird := explained(t, "fire --agent bird:0 --from 1 --to 3.5", fire).Activations
	if len(bird) != 3 || bird[2].Before["value"] != "3" || bird[2].After["value"] != "4" || bird[2].Received[0].From.Agent != "tree 3 (id 4)" || bird[2].Received[0].Value != `"fire"` {
		t.Errorf("%+v", bird)
	}
	smoke := explained(t, "fire --item smoke[30,1] --at 2", fire).Changes
	if len(smoke) != 3 || smoke[2] != (explainedChange{moment{"tree 2 (id 3)", 3, 2}, "smoke[30,1]", "added 0.5", "1", "1.5", false}) {
		t.Errorf("%+v", smoke)
	}
	if first := explained(t, "fire --item burning[0] --at 0", fire).Changes; len(first) != 2 || first[0].Lost || !first[1].Lost {
		t.Errorf("of two writes: %+v", first)
	}
	invoke(t, "explain fire --agent bird:0 --at 3", fire).expect(t, 0, "at time 2.5", "was not active at time 3")
	invoke(t, "explain wolfsheep --item flock[7] --at 1").expect(t, 0, "sheep 6 (id 7) at its creation changed", ") → at (")
}

func TestAFailureSaysHowToExplainIt(t *testing.T) {
	enter(t)
	o := invoke(t, "run fire --seed 4 --workers 2 --checkpoint saved --checkpoint-every 4", fire).expect(t, 1, "logged: all is lost", "state:", "explain_test.go")
	_, command, _ := strings.Cut(strings.TrimSpace(o.stderr), "to see what led to this: warptree explain ")
	if command != "fire --seed 4 --checkpoint saved --agent 11 --at 9.5" {
		t.Fatal(o.stderr)
	}
	e := explained(t, command, fire)
	if a := e.Activations[0]; e.From == 0 || !strings.Contains(a.Failure, "no tree is left") || a.Before["value"] != "9" || len(a.Received) != 1 {
		t.Errorf("%+v", e)
	}
	invoke(t, "explain fire --agent 1 --at 11", fire).expect(t, 0, "the run fails at time 9.5, in bird 0")
}

func TestExplainStartsFromACheckpointOrABranch(t *testing.T) {
	enter(t)
	invoke(t, "run wealth --set traders=50 --until 10 --checkpoint saved --checkpoint-every 4").expect(t, 0)
	whole := explained(t, "wealth --set traders=50 --agent 7 --at 9")
	for line, from := range map[string]float64{"saved": 8, "wealth --set traders=50 --checkpoint saved --procs 2": 8, "saved --from-start": 0} {
		if e := explained(t, line+" --agent 7 --at 9"); e.From != from || fmt.Sprint(e.Activations[0].Changes) != fmt.Sprint(whole.Activations[0].Changes) {
			t.Errorf("%s: %+v, want %+v", line, e, whole)
		}
	}
	invoke(t, "explain wealth --checkpoint saved --agent 7 --at 9").expect(t, 2, "of another run", "traders")

	invoke(t, "resume saved --branch other --seed 2 --until 14 --out out --snapshot trader").expect(t, 0)
	if e := explained(t, "out --agent 7 --at 9"); fmt.Sprint(e.Activations[0].Changes) != fmt.Sprint(whole.Activations[0].Changes) {
		t.Errorf("in the warm-up: %+v", e)
	}
	repeated, stored := explained(t, "out --agent 7 --from 11"), explained(t, "other --agent 7 --from 11")
	if len(repeated.Activations) != 3 || repeated.From != 10 || fmt.Sprint(repeated.Activations[2].Changes) != fmt.Sprint(stored.Activations[2].Changes) {
		t.Errorf("in the branch: %+v and %+v", repeated, stored)
	}
}

func TestExplainRefusesWhatItCannotAnswer(t *testing.T) {
	enter(t, "empty/file", "")
	for line, cause := range map[string]string{
		"wealth":                           "either --agent ID or --item NAME",
		"wealth --agent 10001":             "the first agents have 1 to 10000",
		"wealth --agent bird:1":            "a kind among trader",
		"wealth --agent trader:10000":      "count from 0",
		"wealth --agent 1 --at 100":        "only the times before 100",
		"wealth --agent 1 --at soon":       "--at",
		"wealth --agent 1 --from 3 --to 2": "after its end",
		"wealth --agent 1 --back 0":        "--back",
		"wealth --item wallet":             "it has purse",
		"hotspot --item hot[8]":            "8 items",
		"wolfsheep --item grass[1]":        "as [X,Y]",
		"flocking --item sky[1,2]":         "no cells to name",
		"empty --agent 1":                  "no manifest.toml",
	} {
		invoke(t, "explain "+line).expect(t, 2, cause)
	}
}
