package warptree_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/rigs/simtest"
)

// wantRefusal checks that a build fails with an error that holds the complaint.
func wantRefusal(t *testing.T, complaint string, build func(b *builder)) {
	t.Helper()
	_, err := (*model.Definition)(warptree.Define("test", "", build)).Compile(1, nil)
	if err == nil || !strings.Contains(err.Error(), complaint) {
		t.Errorf("the error is %v; want one with %q", err, complaint)
	}
}

// wantEven checks that a log ends its lines in so many ways, about equally often.
func wantEven(t *testing.T, log []string, ways int) {
	t.Helper()
	counts := map[string]float64{}
	for _, line := range log {
		_, said, _ := strings.Cut(line, ": ")
		counts[said]++
	}
	expected, chiSquared := float64(len(log))/float64(ways), 0.0
	for _, n := range counts {
		chiSquared += (n - expected) * (n - expected) / expected
	}
	// With up to five degrees of freedom, chance passes this once in a thousand times.
	if len(counts) != ways || chiSquared > 20.5 {
		t.Errorf("the outcomes are %v; want %d that are equally likely", counts, ways)
	}
}

func drawEmptyCells(t *testing.T, taken, draws int) []string {
	return play(t, func(b *builder) {
		board := warptree.Board{Width: 4, Height: 3}
		town := warptree.NewGrid[none](b, "town", board)
		warptree.NewKind[none](b, "house").Create(taken, func(a *agent, _ *none) { town.Move(a, board.Cell(a.Index()), none{}) })
		actors(b, draws, 1, func(a *agent, _ int) {
			cell, found := town.RandomEmpty(a)
			say(a, "%v %t", cell, found && town.Empty(a, cell))
		})
	}).log
}

func TestARandomEmptyCellIsAnyWithTheSameChance(t *testing.T) {
	// With two cells of twelve empty, over a quarter of the draws end in the full search.
	log := drawEmptyCells(t, 10, 900)
	wantEven(t, log, 2)
	if all := strings.Join(log, ""); strings.Contains(all, "false") {
		t.Error("a draw found no cell, or one that is not empty")
	}
	if full := drawEmptyCells(t, 12, 1); !strings.HasSuffix(full[0], "false") {
		t.Errorf("a full grid gave %q", full)
	}
}

func TestShuffledMailComesInAnyOrderOfSenders(t *testing.T) {
	const receivers = 300
	log := play(t, func(b *builder) {
		box := warptree.NewMailbox[string](b, "box")
		readers := actors(b, receivers, 3, func(a *agent, now int) {
			if now == 2 {
				a.Log(strings.Join(values(warptree.Shuffled(a, box.Poll(a))), ""))
			}
		})
		warptree.NewKind[none](b, "sender").Create(3, func(a *agent, _ *none) {
			for i := range receivers {
				box.Send(a, readers.ID(i), step+1, "late")
				box.Send(a, readers.ID(i), step, "(")
				box.Send(a, readers.ID(i), step, fmt.Sprint(a.Index(), ")"))
			}
		})
	}).log
	wantEven(t, log, 6)
	if want := "(2)(0)(1)latelatelate"; !strings.Contains(strings.Join(log, "\n"), want) {
		t.Errorf("no reader got %s, but one got %s", want, log[0])
	}
}

func TestAPeriodThatIsAFractionDoesNotDrift(t *testing.T) {
	p := play(t, func(b *builder) {
		b.Until(30 * step)
		hours, midnights := b.Tally("hours", ""), b.Tally("midnights", "")
		clocks := warptree.NewKind[warptree.Time](b, "clock")
		clocks.Times(24, step)
		clocks.Create(1, nil)
		clocks.Step(func(a *agent, hour *warptree.Time) {
			if a.Now()*24/step != *hour {
				a.Fail(fmt.Sprint("it is not hour ", int64(*hour)))
			}
			*hour++
			hours.Add(a, 1)
			if a.Now()%step == 0 {
				midnights.Add(a, 1)
			}
		})
		parents := warptree.NewKind[none](b, "parent")
		parents.Create(1, func(a *agent, _ *none) { a.At(29*step + step/2 + 7) })
		parents.Step(func(a *agent, _ *none) { clocks.Spawn(a, 29*24+13) })
	})
	if p.metrics["hours"] != 30*24+11 || p.metrics["midnights"] != 30 {
		t.Errorf("the metrics are %v; want 720 hours and 11 of the child's, and 30 midnights", p.metrics)
	}
	wantRefusal(t, "at most once a tick", func(b *builder) { warptree.NewKind[none](b, "k").Times(3, 2) })
	wantRefusal(t, "0 times", func(b *builder) { warptree.NewKind[none](b, "k").Times(0, step) })
}

func TestAStatisticShowsTheWorldBeforeItsTime(t *testing.T) {
	play(t, func(b *builder) {
		b.Until(5 * step)
		savers := warptree.NewKind[float64](b, "saver")
		savers.Every(step)
		savers.Create(3, func(a *agent, held *float64) { *held = float64(a.Index()) })
		mean := b.Statistic(savers.Mean(func(held *float64) float64 { return *held }), 2*step)
		clock := b.Statistic(warptree.Clock(), 3*step)
		savers.Step(func(a *agent, held *float64) {
			*held += 10
			if a.Index() == 2 {
				say(a, "%v at %v", mean.Read(a), clock.Read(a))
			}
		})
	}).wantLog(t, "0 saver 2: 1 at 0", "1 saver 2: 1 at 0", "2 saver 2: 21 at 0", "3 saver 2: 21 at 3", "4 saver 2: 41 at 3")

	wantFault(t, func(b *builder) {
		clock := b.Statistic(warptree.Clock(), step)
		warptree.NewKind[none](b, "k").Create(1, func(a *agent, _ *none) { clock.Read(a) })
	}, "agent k 0 at time 0: read a statistic while being created")
	wantRefusal(t, "a period of 0", func(b *builder) { b.Statistic(warptree.Clock(), 0) })
}

// herd has agents at scattered times, whose opinions follow the median and each other's.
var herd = warptree.Define("herd", "", func(b *builder) {
	b.Until(6 * step)
	const n = 40
	posted := warptree.NewVar[float64](b, "posted", n, nil)
	people := warptree.NewKind[float64](b, "person")
	people.Create(n, func(a *agent, _ *float64) { a.After(0) })
	median := b.Statistic(people.Distribution(func(opinion *float64) float64 { return *opinion }).Quantile(0.5), 2*step)
	people.Step(func(a *agent, opinion *float64) {
		*opinion = (median.Read(a)+posted.Read(a, a.Rand().IntN(n)))/2 + a.Rand().Float64()
		posted.Write(a, a.Index(), *opinion)
		a.After(warptree.Steps(a.Rand().Float64()))
	})
})

func TestAStatisticIsTheSameOnEveryLayout(t *testing.T) {
	stats := simtest.Experiment{Model: herd, Seed: 1}.Same(t, append(simtest.Layouts(), kernels[3:]...)...)
	if stats.Count[run.Rollbacks] == 0 {
		t.Error("no run rolled back")
	}
}

func TestStatisticsAndFieldsAreTheSameAcrossProcesses(t *testing.T) {
	for _, m := range []*warptree.Model{herd, trail} {
		experiment := simtest.Experiment{Model: m, Seed: 2}
		twoHosts := func(job *engine.Job) { job.Config.Hosts = []run.Host{{Workers: 1}, {Workers: 1}} }
		got, err := simtest.RunRanks(t.Context(), []engine.Job{experiment.Job(t, twoHosts), experiment.Job(t, twoHosts)})
		if err != nil {
			t.Fatal(err)
		}
		if how := simtest.Differ(experiment.Run(t, simtest.Sequential), got); how != "" {
			t.Errorf("%s: %s", m.Name(), how)
		}
	}
}

// colony uses each aid in turns, three times a step, with children.
var colony = warptree.Define("colony", "", func(b *builder) {
	b.Until(2 * step)
	board := warptree.Board{Width: 36, Height: 2, Wrap: true}
	ground, scent := warptree.NewGrid[none](b, "ground", board), warptree.NewField(b, "scent", board, uneven)
	scent.Diffuse(warptree.Diffusion{Every: step / 2, Share: 0.3})
	ants, guests := warptree.NewKind[float64](b, "ant"), warptree.NewKind[none](b, "guest")
	guests.InTurnWith(ants.TimesInTurn(3, step))
	mean := b.Statistic(ants.Mean(func(smelt *float64) float64 { return *smelt }), step)
	visits := b.Tally("visits", "")
	ants.Create(30, nil)
	ants.Step(func(a *agent, smelt *float64) {
		at, _ := ground.RandomEmpty(a)
		ground.Move(a, at, none{})
		before := scent.Read(a, at)
		scent.Add(a, at, 1)
		if scent.Read(a, at) != before+1 || (a.Now()*3)%step > 2 {
			a.Fail("the addition is not there, or the time is not a third of a step")
		}
		*smelt = before + mean.Read(a)/2
		if a.Index() == 0 {
			guests.Spawn(a, none{})
		}
	})
	guests.Step(func(a *agent, _ *none) { visits.Add(a, 1) })
	b.Metric("occupied", "", ground.Occupied())
})

func TestTheAidsAreTheSameOnEveryLayoutInTurn(t *testing.T) {
	experiment := simtest.Experiment{Model: colony, Seed: 1}
	if r := experiment.Run(t, simtest.Sequential); r.Metrics[0] != 0+1+2+3+4+5 || r.Metrics[1] != 30 {
		t.Errorf("the metrics are %v; want 15 visits in six periods, and 30 cells with an ant", r.Metrics)
	}
	together := func(job *engine.Job) { job.Config.Workers, job.Config.Spread, job.Schedule = 3, false, 7 }
	if stats := experiment.Same(t, append(simtest.Layouts(), kernels[3], together)...); stats.Count[run.Rollbacks] == 0 {
		t.Error("no run rolled back")
	}
}
