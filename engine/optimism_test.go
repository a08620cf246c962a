package engine_test

import (
	"sync/atomic"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/rigs/simtest"
)

const step = warptree.Step

func define(until float64, build func(b *warptree.Builder)) simtest.Experiment {
	return simtest.Experiment{Model: warptree.Define("test", "", build), Seed: 1, Until: until}
}

// reckless speculates as far as memory allows. Schedule 0 is on threads.
func reckless(workers int, schedule uint64) simtest.Setup {
	return func(job *engine.Job) {
		job.Config.Workers, job.Config.Window, job.Schedule = workers, vt.MaxTime, schedule
	}
}

// hareAndTortoise has an agent that takes one activation per step, and one that
// takes twenty. The hare reads what the tortoise writes now and then.
func hareAndTortoise(until float64) simtest.Experiment {
	return define(until, func(b *warptree.Builder) {
		v := warptree.NewVar[warptree.Time](b, "v", 1, nil)
		k := warptree.NewKind[[64]warptree.Time](b, "runner")
		k.Create(2, func(a *warptree.Agent, _ *[64]warptree.Time) { a.After(0) })
		k.Step(func(a *warptree.Agent, seen *[64]warptree.Time) {
			if a.Index() == 0 {
				seen[a.Rand().IntN(64)] += v.Read(a, 0)
				a.After(step)
			} else {
				a.After(step / 20)
				if a.Now()%(100*step) == 0 {
					v.Write(a, 0, a.Now())
				}
			}
		})
	})
}

func TestAFastAgentStaysWithinTheMemoryBudget(t *testing.T) {
	const budget = 16 << 10
	experiment := hareAndTortoise(300)
	if free := experiment.Same(t, reckless(2, 1)); free.HistoryPeak < 4*budget {
		t.Fatalf("with no budget history peaks at only %d bytes", free.HistoryPeak)
	}
	for schedule := range uint64(3) {
		total := experiment.Same(t, func(job *engine.Job) {
			reckless(2, schedule)(job)
			job.Config.Memory = budget
		})
		if total.HistoryPeak > budget {
			t.Errorf("schedule %d: history peaks at %d bytes, over the budget of %d", schedule, total.HistoryPeak, budget)
		}
	}
}

func TestAPanicThatIsRolledBackVanishes(t *testing.T) {
	var panics atomic.Int64
	define(30, func(b *warptree.Builder) {
		ticks := warptree.NewCounter[int64](b, "ticks", 1)
		k := warptree.NewKind[struct{}](b, "clock")
		k.Every(step)
		k.Create(4, nil)
		k.Step(func(a *warptree.Agent, _ *struct{}) {
			if ticks.Read(a, 0) != 4*int64(a.Now()/step) {
				panics.Add(1)
				panic("a tick is missing")
			}
			ticks.Add(a, 0, 1)
		})
	}).Same(t, reckless(2, 0), reckless(2, 1), reckless(4, 2))
	if panics.Load() == 0 {
		t.Error("no speculation ever panicked")
	}
}

func TestRowsStreamAsTimeCommits(t *testing.T) {
	const agents, steps, window = 4, 400, 10
	for schedule := range uint64(3) {
		var furthest atomic.Int64
		rows, lag := 0, int64(0)
		result := define(steps, func(b *warptree.Builder) {
			ticks, records := warptree.NewCounter[int64](b, "ticks", 1), warptree.NewRecords[int64](b, "seen")
			records.OnCommit(func(at warptree.Time, agent warptree.ID, seen int64) {
				if now := rows / agents; at != warptree.Time(now)*step || int(agent) != rows%agents+1 || seen != int64(now*agents) {
					t.Errorf("row %d is from time %s and agent %d, which saw %d", rows, at, agent, seen)
				}
				rows, lag = rows+1, max(lag, furthest.Load()-int64(at/step))
			})
			k := warptree.NewKind[struct{}](b, "clock")
			k.Every(step)
			k.Create(agents, nil)
			k.Step(func(a *warptree.Agent, _ *struct{}) {
				furthest.Store(int64(a.Now() / step))
				records.Add(a, ticks.Read(a, 0))
				ticks.Add(a, 0, 1)
			})
		}).Run(t, reckless(2, schedule), func(job *engine.Job) { job.Config.Window = window * vt.Step })
		if rows != agents*steps || lag > steps/4 || schedule > 0 && result.Stats.Count[run.Undone] == 0 {
			t.Errorf("schedule %d: %d rows, up to %d steps late, with %d activations undone", schedule, rows, lag, result.Stats.Count[run.Undone])
		}
	}
}

func TestARerunThatRepeatsItselfCancelsNothing(t *testing.T) {
	total := define(40, func(b *warptree.Builder) {
		ticks := warptree.NewCounter[int64](b, "ticks", 1)
		k := warptree.NewKind[int64](b, "clock")
		k.Every(step)
		k.Create(4, nil)
		k.Step(func(a *warptree.Agent, seen *int64) {
			*seen += ticks.Read(a, 0)
			ticks.Add(a, 0, 1)
		})
	}).Same(t, func(job *engine.Job) {
		reckless(2, 1)(job)
		job.Config.NoMigrate, job.Config.NoThrottle = true, true // a window that is cut short does cancel
	})
	if total.Count[run.Undone] == 0 || total.Count[run.AntiMessages] > 0 {
		t.Errorf("%d activations undone, and %d anti-messages", total.Count[run.Undone], total.Count[run.AntiMessages])
	}
}

// Walkers get no mail, so only those who are born speculatively have boxes, until they are next
// sorted. Their tiles have many cells, so most of their moves are joined in bundles.
func TestWalkersWhoBreedAndDieAheadOfTime(t *testing.T) {
	board := warptree.Board{Width: 64, Height: 64, Wrap: true}
	experiment := define(12, func(b *warptree.Builder) {
		field, walkers := warptree.NewGrid[int8](b, "field", board), warptree.NewKind[warptree.Cell](b, "walker")
		walkers.Every(step)
		walkers.Create(500, func(a *warptree.Agent, at *warptree.Cell) { *at = field.Move(a, board.Random(a), 0) })
		walkers.Step(func(a *warptree.Agent, at *warptree.Cell) {
			if len(field.Near(a, *at, 1)) > 2 {
				a.Die()
				return
			}
			*at = field.Move(a, warptree.Cell{X: at.X + a.Rand().IntN(7) - 3, Y: at.Y + a.Rand().IntN(7) - 3}, 0)
			if a.Rand().IntN(3) == 0 {
				walkers.Spawn(a, *at)
			}
		})
	})
	setups := []simtest.Setup{reckless(2, 0)}
	for schedule := range uint64(12) {
		setups = append(setups, reckless(2, schedule+1))
	}
	if total := experiment.Same(t, setups...); total.Count[run.Rollbacks] == 0 || total.Count[run.Bundles] == 0 {
		t.Errorf("there were %d rollbacks and %d bundles", total.Count[run.Rollbacks], total.Count[run.Bundles])
	}
}

// The writer's ALP also hosts the reader, so its own write comes back to it as an order to roll back.
func TestAWriteRollsBackAPulledReadOfItsOwnALP(t *testing.T) {
	const agents = 4
	e := define(30, func(b *warptree.Builder) {
		v, poke := warptree.NewVar[int](b, "v", agents, nil), warptree.NewPort[struct{}](b, "poke")
		k := warptree.NewKind[int](b, "agent")
		k.Create(agents, func(a *warptree.Agent, _ *int) { a.After(warptree.Time(a.Index()) * step / 3) })
		k.Step(func(a *warptree.Agent, seen *int) {
			switch a.Index() {
			case 0: // the writer, whose item is the other ALP's
				*seen++
				v.Write(a, agents-1, *seen)
				a.After(step)
			case 1:
				*seen = *seen*31 + v.Read(a, agents-1)
				a.After(step)
			case 2: // it keeps the writer late, and then leaves the lead to that ALP
				poke.Send(a, k.ID(0), 0, struct{}{})
				a.After(7 * step / 2)
			}
		})
	})
	var ordered uint64
	for schedule := range uint64(60) {
		ordered += e.Same(t, func(job *engine.Job) {
			reckless(2, schedule+1)(job)
			job.Config.NoGhosts, job.Config.NoMigrate, job.Config.NoThrottle = true, true, schedule%2 == 0
		}).Count[run.CLPRollbacks]
	}
	if ordered == 0 {
		t.Error("no CLP ordered a rollback")
	}
}

// Ghosts are evicted and their leases end, while agents that have read them can still be rolled back.
func TestAGhostStaysOpenForItsSpeculativeReaders(t *testing.T) {
	const agents, items = 8, 4096
	e := define(60, func(b *warptree.Builder) {
		v := warptree.NewVar[int](b, "v", items, nil)
		k := warptree.NewKind[int](b, "agent")
		k.Create(agents, func(a *warptree.Agent, _ *int) { a.After(warptree.Time(a.Index()) * step / agents) })
		k.Step(func(a *warptree.Agent, seen *int) {
			r := a.Rand()
			for range 8 {
				*seen = *seen*31 + v.Read(a, r.IntN(agents)*items/agents)
			}
			v.Write(a, a.Index()*items/agents, *seen+1)
			a.After(step/2 + warptree.Time(r.Int64N(int64(step))))
		})
	})
	var total run.Stats
	for schedule := range uint64(30) {
		stats := e.Same(t, func(job *engine.Job) {
			reckless(2, schedule+1)(job)
			job.Config.NoMigrate, job.Config.Memory = true, 4<<10<<(schedule%5)
		})
		total.Count[run.Ghosts] += stats.Count[run.Ghosts]
		total.Count[run.Rollbacks] += stats.Count[run.Rollbacks]
	}
	if total.Count[run.Ghosts] == 0 || total.Count[run.Rollbacks] == 0 {
		t.Errorf("there were %d ghosts and %d rollbacks", total.Count[run.Ghosts], total.Count[run.Rollbacks])
	}
}

func TestAgentsOnABorderFindTheirNeighboursAtHand(t *testing.T) {
	board := warptree.Board{Width: 64, Height: 64, Wrap: true}
	e := define(5, func(b *warptree.Builder) {
		grid, k := warptree.NewGrid[int](b, "grid", board), warptree.NewKind[int](b, "sitter")
		k.Every(step)
		k.Create(64*64, func(a *warptree.Agent, _ *int) { grid.Move(a, board.Cell(a.Index()), a.Index()) })
		k.Step(func(a *warptree.Agent, sum *int) {
			for _, other := range grid.Near(a, board.Cell(a.Index()), 1) {
				*sum += other.Value
			}
			grid.Move(a, board.Cell(a.Index()), *sum)
		})
	})
	stats := e.Same(t, func(job *engine.Job) {
		reckless(4, 1)(job)
		job.Config.NoMigrate = true
	})
	if stats.Count[run.Ghosts] == 0 || stats.Count[run.RemoteReads] > 0 {
		t.Errorf("there were %d ghosts and %d remote reads", stats.Count[run.Ghosts], stats.Count[run.RemoteReads])
	}
}

// A claim names its agent's slot, also while it waits for a ghost that is on its way. The agents jump
// anywhere, so they are often sorted, under those schedules that give small models the tuning of large ones.
func TestAClaimSurvivesTheSortingOfAgents(t *testing.T) {
	const side = 48
	e := define(30, func(b *warptree.Builder) {
		grid := warptree.NewGrid[struct{}](b, "grid", warptree.Board{Width: side, Height: side})
		k := warptree.NewKind[int](b, "jumper")
		k.Every(step)
		k.Create(100, nil)
		k.Step(func(a *warptree.Agent, _ *int) {
			if to := (warptree.Cell{X: a.Rand().IntN(side), Y: a.Rand().IntN(side)}); grid.Empty(a, to) {
				grid.Settle(a, to, struct{}{})
			}
		})
		k.OnClaim(func(_ *warptree.Agent, wins *int, won bool) {
			if won {
				*wins++
			}
		})
	})
	var ghosts uint64
	for schedule := range uint64(40) {
		ghosts += e.Same(t, func(job *engine.Job) {
			reckless(2, 4*schedule+3)(job)
			job.Config.NoMigrate = true
		}).Count[run.Ghosts]
	}
	if ghosts == 0 {
		t.Error("no ghost was opened")
	}
}
