package migrate_test

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/migrate"
	"github.com/warptree/warptree/tree"
)

// bench is a model of one variable and Units agents, on some workers.
type bench struct {
	migrate.Setting
	*tree.Map
	rand *rand.Rand
	now  vt.Time
	// spent is the time of the last pace, by the number of ALPs.
	spent [9]time.Duration
	// busy has each worker work throughout, and not only for its share of the agents.
	busy bool
}

func newBench(t testing.TB, config run.Config) *bench {
	spec := &model.Spec{
		Until: vt.MaxTime, Founders: tree.Units, Kinds: []*model.Kind{{Count: tree.Units}}, Vars: []*model.Var{{Class: model.Log, Len: tree.Units}},
	}
	config.Until, config.Window = run.Unset, run.Unset
	config, err := config.Resolve(spec)
	if err != nil {
		t.Fatal(err)
	}
	layout, err := tree.Initial(spec, &config, nil)
	if err != nil {
		t.Fatal(err)
	}
	return &bench{
		Setting: migrate.Setting{Spec: spec, Config: config}, rand: rand.New(rand.NewPCG(1, 2)),
		Map: tree.NewMap(layout, tree.NewRule(spec, &config), false),
	}
}

// usage samples an interval in which each activation makes the accesses of act.
func (b *bench) usage(elapsed time.Duration, activations uint64, act func(group int) []tree.Access) *tree.Usage {
	const samples = 1000
	alps := len(b.Leaves)
	b.now += vt.Step
	u := &tree.Usage{
		Activations: make([]uint64, alps), Undone: make([]uint64, alps), Agents: make([]uint64, alps), Traffic: make([]uint64, len(b.Parents)),
		Busy: make([]time.Duration, b.Config.Workers), Elapsed: elapsed, Time: b.now, Moving: time.Millisecond, Shifting: time.Millisecond,
	}
	for _, alp := range b.Groups {
		u.Agents[alp]++
	}
	for alp, agents := range u.Agents {
		u.Activations[alp] = activations * agents / tree.Units
		u.Busy[b.ALPWorkers[alp]] += elapsed * time.Duration(agents) / tree.Units
		if b.busy {
			u.Busy[b.ALPWorkers[alp]] = elapsed
		}
	}
	for i := 0; act != nil && i < samples; i++ {
		group := b.rand.IntN(tree.Units)
		for _, access := range append(act(group), tree.Access{Var: tree.Running}) {
			access.ALP, access.Crowd = b.Groups[group], uint16(group)
			u.Counts = append(u.Counts, tree.Count{Access: access, N: float64(activations) / samples})
		}
	}
	return u
}

func (b *bench) adopt(t *testing.T, next *tree.Layout) bool {
	t.Helper()
	if next == nil {
		return false
	}
	if err := next.Check(b.Spec, b.Config.Workers); err != nil {
		t.Fatal(err)
	}
	b.Map = tree.NewMap(next, b.Rule, false)
	return true
}

// settle plans twenty times, and counts the moves.
func (b *bench) settle(t *testing.T, act func(group int) []tree.Access) (moves int) {
	for range 20 {
		if next, _ := migrate.NewStandard(b.Setting).Plan(b.Map, b.usage(time.Second, 1e6, act)); b.adopt(t, next) {
			moves++
		}
	}
	return moves
}

func opposite(group int) uint16 { return uint16(group+tree.Units/2) % tree.Units }

func writeOpposite(group int) []tree.Access {
	return []tree.Access{{Unit: opposite(group), Write: true}}
}

func TestNoiseMovesNothing(t *testing.T) {
	for _, workers := range []int{2, 3, 8} {
		b := newBench(t, run.Config{Workers: workers, Route: run.Direct})
		anywhere := func() uint16 { return uint16(b.rand.IntN(tree.Units)) }
		if moves := b.settle(t, func(int) []tree.Access {
			return []tree.Access{{Unit: anywhere()}, {Unit: anywhere(), Write: true}, {Var: tree.Mailing, Unit: anywhere(), Write: true}}
		}); moves > 0 {
			t.Errorf("%d moves on %d workers", moves, workers)
		}
	}
}

func TestBlocksGoToTheirWritersAndStay(t *testing.T) {
	b := newBench(t, run.Config{Workers: 4})
	if moves := b.settle(t, writeOpposite); moves != 1 {
		t.Errorf("%d moves", moves)
	}
	for group, alp := range b.Groups {
		if owner := int(b.Blocks[0][opposite(group)]); owner != b.Leaves[alp] {
			t.Fatalf("the block of group %d is on CLP %d, not %d", group, owner, b.Leaves[alp])
		}
	}
}

func TestReadsCountOnlyWithoutGhosts(t *testing.T) {
	for want, noGhosts := range []bool{false, true} {
		b := newBench(t, run.Config{Workers: 2, NoGhosts: noGhosts})
		if moves := b.settle(t, func(group int) []tree.Access { return []tree.Access{{Unit: opposite(group)}} }); moves != want {
			t.Errorf("%d moves with NoGhosts %t", moves, noGhosts)
		}
	}
}

func TestMailboxesGoToTheirOwners(t *testing.T) {
	b := newBench(t, run.Config{Workers: 2, Placement: run.Root})
	b.settle(t, func(group int) []tree.Access {
		return []tree.Access{{Var: tree.Mailing, Unit: uint16(group ^ 1), Write: true}}
	})
	for group, alp := range b.Groups {
		if int(b.Mailboxes[group]) != b.Leaves[alp] {
			t.Fatalf("the mailboxes of group %d are on CLP %d", group, b.Mailboxes[group])
		}
	}
}

func TestThoseWhoTalkComeTogetherInBalance(t *testing.T) {
	b := newBench(t, run.Config{Workers: 2})
	moves := b.settle(t, func(group int) []tree.Access {
		return []tree.Access{{Var: tree.Mailing, Unit: opposite(group), Write: true}}
	})
	apart, second := 0, 0
	for group, alp := range b.Groups {
		second += int(alp)
		if alp != b.Groups[opposite(group)] {
			apart++
		}
	}
	if share := float64(second) / tree.Units; moves > 3 || apart > tree.Units/8 || share < 0.44 || share > 0.56 {
		t.Errorf("after %d moves %d groups are apart from their partners, and the second ALP has %.2f", moves, apart, share)
	}
}

func TestPlanningIsPure(t *testing.T) {
	b := newBench(t, run.Config{Workers: 2, ALPs: 8, CLPs: 7, Placement: run.Root})
	u, layout := b.usage(time.Second, 1e6, writeOpposite), b.Clone()
	counts := slices.Clone(u.Counts)
	for _, policy := range []migrate.Policy{migrate.NewStandard(b.Setting), migrate.Random(1)} {
		first, _ := policy.Plan(b.Map, u)
		second, _ := policy.Plan(b.Map, u)
		if first == nil || !reflect.DeepEqual(first, second) || !reflect.DeepEqual(layout, b.Layout) || !slices.Equal(counts, u.Counts) {
			t.Errorf("%T is not a pure function", policy)
		}
	}
}

func TestStandardRepairsAnyLayout(t *testing.T) {
	for seed := range 30 {
		b := newBench(t, run.Config{Workers: 1 + seed%5})
		for _, policy := range []migrate.Policy{migrate.Random(seed), migrate.Random(seed), migrate.NewStandard(b.Setting)} {
			previous := b.Layout
			next, _ := policy.Plan(b.Map, b.usage(time.Second, 1e6, writeOpposite))
			if !b.adopt(t, next) {
				continue
			}
			if splits, merges := next.Changes(previous); merges < 0 || len(previous.Parents)+splits-merges != len(next.Parents) {
				t.Errorf("seed %d: %d splits and %d merges made %v of %v", seed, splits, merges, next.Parents, previous.Parents)
			}
		}
	}
}

// promise is a policy that always claims the same saving.
type promise float64

func (p promise) Plan(m *tree.Map, _ *tree.Usage) (*tree.Layout, float64) {
	if p == 0 {
		return nil, 0
	}
	return m.Clone(), float64(p)
}

// pace runs a pacer for a while, where an activation takes a time that depends on
// the number of ALPs.
func (b *bench) pace(t *testing.T, p *migrate.Pacer, length time.Duration, cost func(alps int) time.Duration) (plans, moves int) {
	clear(b.spent[:])
	for elapsed := time.Duration(0); elapsed < length; plans++ {
		u := b.usage(p.Patience(), uint64(p.Patience()/cost(len(b.Leaves))), nil)
		b.spent[len(b.Leaves)] += u.Elapsed
		elapsed += u.Elapsed
		if b.adopt(t, p.Plan(b.Map, u)) {
			moves++
		}
	}
	return plans, moves
}

func TestPacerBacksOffAndWeighsTheMove(t *testing.T) {
	for _, saving := range []promise{0, 0.0001, 0.01} {
		b := newBench(t, run.Config{Workers: 2})
		plans, moves := b.pace(t, migrate.NewPacer(b.Setting, saving), 10*time.Second, func(int) time.Duration { return 200 })
		// A move takes a thousandth of a second.
		if saving == 0 && (plans > 100 || plans < 12) || moves > int(saving*10_000)+3 || saving == 0.01 && moves == 0 {
			t.Errorf("a saving of %v: %d plans and %d moves", saving, plans, moves)
		}
	}
}

var twoProcesses = []run.Host{{Workers: 1}, {Workers: 1}}

func TestARunSpreadsOnlyWhileThatIsFaster(t *testing.T) {
	b := newBench(t, run.Config{Workers: 2, Hosts: twoProcesses})
	b.adopt(t, tree.Lone(b.Spec, b.Config))
	p := migrate.NewPacer(b.Setting, promise(0))
	for _, phase := range []struct {
		length time.Duration
		costs  map[int]time.Duration
		want   int
	}{
		{time.Second, map[int]time.Duration{1: 300, 2: 900}, 1},
		{2 * time.Second, map[int]time.Duration{1: 10_000, 2: 5200}, 2},
		{2 * time.Second, map[int]time.Duration{1: 300, 2: 900}, 1},
	} {
		_, moves := b.pace(t, p, phase.length, func(alps int) time.Duration { return phase.costs[alps] })
		if b.spent[phase.want] < phase.length*6/10 || moves > 10 {
			t.Errorf("%v: %d moves, and the times by ALPs are %v", phase.costs, moves, b.spent)
		}
	}
}

func TestSpreadTurnsGatherThoughEveryWorkerIsBusy(t *testing.T) {
	costs := map[int]time.Duration{1: 500, 2: 4000}
	for _, inTurn := range []bool{false, true} {
		b := newBench(t, run.Config{Workers: 2, Hosts: twoProcesses})
		if inTurn {
			b.Spec.Turns = []*model.Turns{{}}
		}
		b.busy = true
		b.pace(t, migrate.NewPacer(b.Setting, promise(0)), time.Second, func(alps int) time.Duration { return costs[alps] })
		if gathered := b.spent[1] > b.spent[2]; gathered != inTurn {
			t.Errorf("in turn %v: the times by ALPs are %v", inTurn, b.spent)
		}
	}
}

func TestARunThatIsToldItsALPsKeepsThem(t *testing.T) {
	b := newBench(t, run.Config{Workers: 2, Hosts: twoProcesses, ALPs: 2})
	costs := map[int]time.Duration{1: 300, 2: 900}
	if _, moves := b.pace(t, migrate.NewPacer(b.Setting, promise(0)), time.Second, func(alps int) time.Duration { return costs[alps] }); moves > 0 {
		t.Errorf("%d moves", moves)
	}
}

func TestProcessesStartGatheredOnlyForTurnsThatFit(t *testing.T) {
	for name, c := range map[string]struct {
		config                  run.Config
		founders                int
		inTurn, resumed, spread bool
	}{
		"one process":     {config: run.Config{Workers: 4}, founders: 1000},
		"gather off":      {config: run.Config{Workers: 4, NoGather: true}, founders: 1000, spread: true},
		"no turns":        {config: run.Config{Hosts: twoProcesses}, founders: 1000, spread: true},
		"turns":           {config: run.Config{Hosts: twoProcesses}, founders: 1000, inTurn: true},
		"many turns":      {config: run.Config{Hosts: twoProcesses}, founders: 10_000_000, inTurn: true, spread: true},
		"resumed turns":   {config: run.Config{Hosts: twoProcesses}, founders: 1000, inTurn: true, resumed: true, spread: true},
		"turns that stay": {config: run.Config{Hosts: twoProcesses, NoMigrate: true}, founders: 1000, inTurn: true, spread: true},
	} {
		s := migrate.Setting{Spec: &model.Spec{Kinds: []*model.Kind{{Count: c.founders, State: &codec.Type{}}}}}
		if c.inTurn {
			s.Spec.Turns = []*model.Turns{{}}
		}
		var err error
		c.config.Window = run.Unset
		if s.Config, err = c.config.Resolve(s.Spec); err != nil {
			t.Fatal(err)
		}
		told := false
		s.Tell = func(string) { told = true }
		if spread := migrate.StartsSpread(s, c.resumed); spread != c.spread || told != (!spread && len(c.config.Hosts) > 1) {
			t.Errorf("%s: spread is %v, and told %v", name, spread, told)
		}
	}
}
