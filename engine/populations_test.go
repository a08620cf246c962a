package engine_test

import (
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/rigs/randmodel"
	"github.com/warptree/warptree/rigs/simtest"
)

// These are the trials of TestRandomModels, with models that have what concerns a whole population.
func TestRandomPopulations(t *testing.T) {
	if testing.Short() {
		checkPopulations(t, 12)
		return
	}
	checkPopulations(t, 48).require(t, ofPopulations)
}

func TestSoakRandomPopulations(t *testing.T) {
	simtest.Soak(t)
	checkPopulations(t, 4000).require(t, ofPopulations)
}

var ofPopulations = []string{
	"remote reads", "migrations", "resumes", "children in turn", "ranks",
	"when due, on one ALP: rollbacks", "when due, on several ALPs: rollbacks", "when due, on several ALPs: anti-messages",
}

// addWhenDue counts what happened in a run, if its model takes turns at any time.
func (c coverage) addWhenDue(spec *model.Spec, r *run.Result) {
	if spec.WhenDue() == nil {
		return
	}
	where := "when due, on several ALPs: "
	if r.Config.ALPs == 1 {
		where = "when due, on one ALP: "
	}
	c[where+"rollbacks"] += r.Stats.Count[run.Rollbacks]
	c[where+"anti-messages"] += r.Stats.Count[run.AntiMessages]
}

// checkPopulations takes so many seeds, and fewer of teams and of lone ALPs.
func checkPopulations(t *testing.T, n uint64) coverage {
	seen := coverage{}
	for _, part := range []struct{ first, n uint64 }{{0, n}, {firstTeamSeed, n / 6}, {firstLoneSeed, n / 12}} {
		first := part.first + randmodel.PopulationSeeds
		for what, count := range checkSeeds(t, first, first+part.n-1) {
			seen[what] += count
		}
	}
	return seen
}

// Undoing a tie puts agents back in the calendar, which gives up whole days. Those of its day who are due later must stay there.
func TestACrowdOfTiesLosesNobody(t *testing.T) {
	e := define(3, func(b *warptree.Builder) {
		animal, call := warptree.NewKind[int](b, "animal"), warptree.NewPort[int](b, "call")
		living := warptree.NewRoster(animal)
		wait := func(a *warptree.Agent, _ *int) { a.After(step) }
		animal.InTurnWhenDue()
		animal.Create(300, wait)
		animal.OnBirth(wait)
		animal.Step(func(a *warptree.Agent, heard *int) {
			if *heard += len(call.Received(a)); a.Fired() {
				if a.Rand().IntN(8) == 0 {
					victim, _ := living.Random(a)
					a.Kill(victim)
					call.Send(a, animal.Spawn(a, 0), 0, 1)
				}
				wait(a, nil)
			}
		})
	})
	var setups []simtest.Setup
	for schedule := range uint64(40) {
		setups = append(setups, lone(2, 1+schedule))
	}
	if stats := e.Same(t, setups...); stats.Count[run.Rollbacks] == 0 {
		t.Error("nothing was rolled back")
	}
}
