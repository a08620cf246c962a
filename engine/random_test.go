package engine_test

import (
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"testing"
	"time"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/rigs/randmodel"
	"github.com/warptree/warptree/rigs/simtest"
)

// rareSeeds reach what about one in a thousand does. A change to the engine can make a schedule
// take another course, so there are several of each sort, and the sabotages show whether they still work.
var rareSeeds = []uint64{
	1001125, 1001331, 1001527, // a wave is cut short by a fence
	495, 1962, // a write precedes the one that has widened a promise
	1000286,                   // agents want sorting while a claim waits for a ghost
	2061,                      // an item changes hands after a write to it was withdrawn
	501743,                    // the calendar gives up agents of another kind at an instant of turns
	1001384,                   // turns send more mail than a batch holds
	1000124, 1000213, 1000349, // only the columns of a grid know of a message in flight
	1000242, 1000389, 1000537, 1000567, // the answer to a sack comes within its sender's lead
}

// TestRandomModels runs random models on random layouts against the reference.
// WARPTREE_SEED=n replays one seed, and WARPTREE_SEED=n-m a range. Seeds from
// firstTeamSeed on are of ALPs that have both peers and a team, and those from firstLoneSeed
// on of a lone ALP that shares its windows.
func TestRandomModels(t *testing.T) {
	text := os.Getenv("WARPTREE_SEED")
	if text == "" && testing.Short() {
		checkThreads(t)
		return
	}
	if text == "" {
		checkEvery(t, 3, firstLoneSeed, firstLoneSeed+59).require(t, ofSeededLoneALPs, ofRealLoneALPs)
		checkSeeds(t, 1, 300).require(t, ofAllTrials)
		checkSeeds(t, firstTeamSeed, firstTeamSeed+99).require(t, ofSeededTeams, ofRealTeams)
		for _, seed := range rareSeeds {
			checkSeeds(t, seed, seed)
		}
		return
	}
	var first, last uint64
	if n, err := fmt.Sscanf(text, "%d-%d", &first, &last); n == 0 {
		t.Fatalf("WARPTREE_SEED is %q, not a seed or a range: %v", text, err)
	}
	t.Log(checkSeeds(t, first, max(first, last)))
}

// checkThreads takes as many seeds as the race detector has time for.
func checkThreads(t *testing.T) {
	checkSeeds(t, 1, 40).require(t, []string{"threads", "ranks", "rollbacks", "migrations"})
	checkEvery(t, realTeamsEvery, firstTeamSeed, firstTeamSeed+99).require(t, ofRealTeams)
	checkEvery(t, 6, firstLoneSeed, firstLoneSeed+29).require(t, ofRealLoneALPs)
}

func TestSoakRandomModels(t *testing.T) {
	simtest.Soak(t)
	checkSeeds(t, 1, 10_000).require(t, ofAllTrials)
}

func TestSoakRandomModelsOnTeams(t *testing.T) {
	simtest.Soak(t)
	checkSeeds(t, firstTeamSeed, firstTeamSeed+9_999).require(t, ofSeededTeams, ofRealTeams)
}

func TestSoakRandomModelsOnLoneALPs(t *testing.T) {
	simtest.Soak(t)
	checkSeeds(t, firstLoneSeed, firstLoneSeed+2_999).require(t, ofSeededLoneALPs, ofRealLoneALPs)
}

// coverage counts what happened in all runs, to show that agreeing was hard.
type coverage map[string]uint64

var ofAllTrials = []string{
	"rollbacks", "anti-messages", "remote reads", "rollbacks ordered by CLPs", "withdrawn reads", "ghosts", "held", "migrations", "splits", "merges", "births", "dropped mail",
	"faults", "rows", "resumes", "ranks", "threads", "until", "idle", "model", "moves by default", "children in turn", "evictions",
	"bundles", "windows", "repairs caused by repairs",
}

func (c coverage) require(t *testing.T, lists ...[]string) {
	t.Log(c)
	if t.Failed() {
		return
	}
	for _, what := range slices.Concat(lists...) {
		if c[what] == 0 {
			t.Errorf("no run had any: %s", what)
		}
	}
}

func checkSeeds(t *testing.T, first, last uint64) coverage { return checkEvery(t, 1, first, last) }

func checkEvery(t *testing.T, nth, first, last uint64) coverage {
	seen, failures := coverage{}, 0
	for seed := first; seed <= last && failures < 5; seed += nth {
		c, replay := newTrial(seed, seen), fmt.Sprintf("WARPTREE_SEED=%d go test ./engine -run TestRandomModels", seed)
		ended := impatiently(replay)
		err := c.check(t)
		ended()
		if err != nil {
			failures++
			t.Errorf("seed %d: %v\n%sreplay it with\n%s", seed, err, c.story.String(), replay)
		}
	}
	return seen
}

// impatiently ends the process unless its result is called in time, since a run
// that hangs cannot be ended from outside.
func impatiently(which string) (ended func() bool) {
	patience := 2 * time.Minute
	if os.Getenv("WARPTREE_SABOTAGE") != "" { // some are caught because a repair never ends
		patience = 15 * time.Second
	}
	return time.AfterFunc(patience, func() {
		debug.SetTraceback("all")
		panic("a run hangs: " + which)
	}).Stop
}

// outcome is all that the outside sees of a run.
type outcome struct {
	result *run.Result
	err    error
	rows   []model.Row
	// fences describes the world at each fence that a hook asked for.
	fences map[vt.Time]string
}

func (c *trial) check(t *testing.T) error {
	c.experiment = simtest.Experiment{Model: randmodel.New(c.seed), Seed: c.seed}
	c.large = randmodel.IsLarge(c.seed)
	if c.ofTeams() {
		founders := c.teamFounders()
		c.experiment.Model, c.large = randmodel.NewLarge(c.seed, founders), founders > 0
	}
	if c.ofLoneALP() {
		c.experiment.Model, c.large = randmodel.NewLarge(c.seed, choose(c, 400, 400, 1200)), true
	}
	if c.onRealTeams() || c.ofLoneALP() {
		defer haveProcessors(4)()
	}
	// A trace shows the first activation that differs, but is work for every one.
	c.traced = c.seed%4 == 0 && !c.onRealTeams() && !c.ofLoneALP() || os.Getenv("WARPTREE_TRACE") != ""
	for range choose(c, 0, 0, 1, 5) {
		c.times = append(c.times, c.time())
	}
	slices.Sort(c.times)
	want, got := c.reference(t), c.engine(t)
	if fault := new(*model.Fault); want.err != nil && !errors.As(want.err, fault) {
		return fmt.Errorf("the reference failed: %w", want.err)
	}
	c.count(want)
	if verdict(want.err) != verdict(got.err) {
		return fmt.Errorf("want %s\n got %s\n%s", verdict(want.err), fmt.Sprint(got.err), differentRows(want.rows, got.rows))
	}
	if how := differentRows(want.rows, got.rows); how != "" {
		return errors.New(how)
	}
	for _, at := range c.times {
		if w, g := want.fences[at], got.fences[at]; w != g && w != "" && g != "" {
			return fmt.Errorf("at the fence at %s\nwant %s\n got %s", at, w, g)
		}
	}
	if want.err == nil {
		if how := simtest.Differ(want.result, got.result); how != "" {
			return fmt.Errorf("%s\nWARPTREE_TRACE=1 finds the first activation that differs", how)
		}
	}
	return nil
}

func (c *trial) count(want *outcome) {
	c.seen["rows"] += uint64(len(want.rows))
	if slices.ContainsFunc(want.rows, func(row model.Row) bool { return row.Agent.IsChild() }) {
		c.seen["births"]++
	}
	if slices.ContainsFunc(want.rows, func(row model.Row) bool { return row.Turn != 0 && row.Agent.IsChild() }) {
		c.seen["children in turn"]++
	}
	if want.err != nil {
		c.seen["faults"]++
		return
	}
	c.seen[want.result.Stop]++
	c.seen["activations"] += want.result.Ledger.Activations
	c.seen["dropped mail"] += want.result.Ledger.Dropped
}

func (c coverage) add(stats *run.Stats) {
	for what, counter := range map[string]run.Counter{
		"rollbacks": run.Rollbacks, "anti-messages": run.AntiMessages, "remote reads": run.RemoteReads, "held": run.Held,
		"migrations": run.Migrations, "splits": run.Splits, "merges": run.Merges, "fences": run.Fences, "evictions": run.Evictions,
		"bundles": run.Bundles, "windows": run.Windows, "repairs caused by repairs": run.Cascades,
		"rollbacks ordered by CLPs": run.CLPRollbacks, "withdrawn reads": run.Withdrawn, "ghosts": run.Ghosts,
	} {
		c[what] += stats.Count[counter]
	}
}

// verdict leaves out a fault's stack, which names the kernel.
func verdict(err error) string {
	if fault := new(*model.Fault); errors.As(err, fault) {
		return fmt.Sprintf("a fault of %s at %s: %s", (*fault).Name, (*fault).At, (*fault).Cause)
	}
	return fmt.Sprint("error ", err)
}

func differentRows(want, got []model.Row) string {
	show := func(rows []model.Row, i int) string {
		if i == len(rows) {
			return "no more"
		}
		r := rows[i]
		return fmt.Sprintf("time %s, agent %#x, seq %d, table %d, data %x", r.At, r.Agent, r.Seq, r.Table, r.Data)
	}
	for i := range max(len(want), len(got)) {
		if i == min(len(want), len(got)) || model.CompareRows(want[i], got[i]) != 0 || want[i].Table != got[i].Table || !slices.Equal(want[i].Data, got[i].Data) {
			return fmt.Sprintf("row %d differs\nwant %s\n got %s", i, show(want, i), show(got, i))
		}
	}
	return ""
}
