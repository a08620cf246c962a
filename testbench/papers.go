package testbench

import (
	"slices"
	"strconv"
	"time"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/testbench/internal/trial"
)

var papersStudy = study{
	name: "papers", summary: "the findings of the other papers, predicted on machines like theirs",
	metrics: []string{"sheep", "wolves", "red_flags", "blue_flags", "red_attackers", "blue_attackers"},
	design: func(p *plan) {
		p.explain(`These are Warptree's engine and models, on modelled machines. A finding that they do not show is not seen in Warptree, which
			says nothing against the system that its paper measured.`)
		designDistribution(p)
		designRelaxing(p)
		designStability(p)
		designBias(p)
		designConstraint(p)
		designSteps(p)
		designExploring(p)
	},
}

// laboratory is some hosts of one core on a switched network of 100 megabits, as in Rihawi's thesis.
func laboratory(t trial.Trial, hosts int) trial.Trial {
	t.Layout = trial.Layout{Workers: 1, Hosts: hosts, Latency: 100 * time.Microsecond, Machine: &trial.Machine{Cores: 1, Bandwidth: 0.1 * gigabit}}
	t.NoMigrate = true
	return t
}

// The papers' agents took far longer than the bundled ones do, by amounts that they do not
// state. So each finding that could depend on it is tried with several.
var extraWork = []time.Duration{0, 10 * time.Microsecond, 100 * time.Microsecond, time.Millisecond}

const workAxis = "work added to each activation"

func heavier(t trial.Trial, work time.Duration) trial.Trial {
	m := *t.Layout.Machine
	m.Work = work
	t.Layout.Machine = &m
	return t
}

func designDistribution(p *plan) {
	const hosts = 4
	birds, sheep := hosts*p.size(250, 10_000), hosts*p.size(200, 3333)
	flock := trial.Set(p.trial("flocking", 3, 10), "birds", birds)
	p.explain(`Rihawi 2014, chapter 5. A laboratory has hosts of one core, 100 µs apart, that send 100 megabits a second. %d of them run
		%d birds for %d steps, evenly spread or gathered in a quarter of the sky, and %d sheep with half as many wolves. They keep
		in step, and are divided by agents or by environment.`, hosts, birds, flock.Steps, sheep)
	for _, load := range []workload{
		{"wolfsheep", wolfsheep(p.trial("wolfsheep", 3, 20), sheep)}, {"even-flock", flock}, {"gathered-flock", trial.Set(flock, "corner", 0.5)},
	} {
		t := laboratory(load.trial, hosts)
		t.Sync = run.Conservative
		for _, work := range extraWork {
			for _, t.Partition = range []string{run.Agents, run.Environment} {
				p.add(load.name, t.Partition, work.String(), heavier(t, work), gaugedBy(forSteps(t, 5)))
			}
		}
		p.draw(figure{
			name: load.name, sweep: load.name, title: "Time by partition: " + load.name, x: workAxis, y: "time (s)", logY: true,
			value: column("seconds"), ratio: [2]string{run.Agents, run.Environment}, headline: true,
		})
	}
}

var relaxedModes = []variation{
	{run.Conservative, func(t *trial.Trial) { t.Sync = run.Conservative }},
	{"window 1", func(t *trial.Trial) { t.Sync, t.Window = run.Window, vt.Step }},
	{"window 10", func(t *trial.Trial) { t.Sync, t.Window = run.Window, 10*vt.Step }},
	{run.None, func(t *trial.Trial) { t.Sync = run.None }},
}

func designRelaxing(p *plan) {
	sheep := p.size(200, 3333)
	pasture := wolfsheep(p.trial("wolfsheep", 5, revised(p, 150, 30)), sheep)
	pasture.Partition = run.Environment
	p.explain(`Rihawi 2014, chapter 6. Wolf-sheep starts with %d sheep and runs for %d steps in the laboratory, divided by environment.
		Gain is activations per second over the conservative mode's, since relaxed runs have other populations. Four hosts also run it with added work.`, sheep, pasture.Steps)
	for _, hosts := range []int{2, 4, 8} {
		for _, v := range relaxedModes {
			p.add("relaxing", v.name, strconv.Itoa(hosts), v.of(laboratory(pasture, hosts)), gaugedBy(forSteps(pasture, 30)))
		}
	}
	p.draw(figure{
		name: "gain", sweep: "relaxing", title: "Gain from relaxing wolfsheep", x: "hosts", y: "rate ÷ conservative rate", logX: true, headline: true,
		value: per("activations", "seconds"), against: func(at place) place { return place{at.sweep, run.Conservative, at.x} },
	})
	for _, work := range extraWork[1:] {
		for _, v := range []variation{relaxedModes[0], relaxedModes[len(relaxedModes)-1]} {
			p.add("relaxing-work", v.name, work.String(), heavier(v.of(laboratory(pasture, 4)), work), gaugedBy(forSteps(pasture, 30)))
		}
	}
	p.draw(figure{
		name: "gain-by-work", sweep: "relaxing-work", title: "Gain from relaxing wolfsheep on four hosts", x: workAxis, y: "rate ÷ conservative rate", headline: true,
		value: per("activations", "seconds"), against: func(at place) place { return place{at.sweep, run.Conservative, at.x} },
	})
}

func designStability(p *plan) {
	if p.format < 3 {
		p.draw(figure{name: "survival", sweep: "relaxing", title: "Wolves at the end", x: "hosts", y: "wolves", logX: true, value: column("wolves"), headline: true})
		return
	}
	const sweep, hosts = "stability", 4
	sheep := p.size(100, 400)
	pasture := laboratory(wolfsheep(p.trial("wolfsheep", 20, 2000), sheep), hosts)
	pasture.Partition = run.Environment
	p.explain(`The thesis calls prey-predator stable because both species live for 2 million steps. Here %d sheep and half as many wolves run
		on %d hosts for up to %d steps, which can show no more than that they live so long. Each length is a run of its own, since a sample
		would bring the hosts back into step.`, sheep, hosts, pasture.Steps)
	for _, steps := range []int{2000, 500, 50} {
		for _, v := range relaxedModes {
			t := v.of(forSteps(pasture, steps))
			p.add(sweep, v.name, strconv.Itoa(t.Steps), t, gaugedBy(forSteps(pasture, 200)))
		}
	}
	for _, species := range []string{"wolves", "sheep"} {
		p.draw(figure{
			name: sweep + "-" + species, sweep: sweep, title: "Stability of wolfsheep: " + species + " at the end", x: "steps", y: species,
			logX: true, logY: true, value: column(species), headline: true,
		})
	}
}

func designBias(p *plan) {
	ctf := laboratory(trial.Set(p.trial("ctf", 20, revised(p, 1500, 3000)), "layout", "biased"), 3)
	ctf.Partition = run.Environment
	p.explain(`Biased ctf runs on three hosts of the laboratory for %d steps, or until a team has no flag. One host has all the blue
		flags, and the others half of the red each. In the thesis red wins, so an outcome agrees with it only if red is ahead.`, ctf.Steps)
	modes := relaxedModes
	if p.format > 2 {
		wide := variation{"window 50", func(t *trial.Trial) { t.Sync, t.Window = run.Window, 50*vt.Step }}
		modes = slices.Insert(slices.Clone(modes), len(modes)-1, wide)
	}
	for _, v := range modes {
		p.add("bias", "ctf", v.name, v.of(ctf), gaugedBy(forSteps(ctf, 300)))
	}
	p.draw(figure{name: "bias-length", sweep: "bias", title: "Length of biased ctf", x: "mode", y: "steps until the end", value: column("step"), headline: true})
	p.draw(figure{
		name: "bias", sweep: "bias", title: "Outcome of biased ctf", x: "mode", y: "flags standing at the end", headline: true,
		curves: []curve{{"blue", column("blue_flags")}, {"red", column("red_flags")}},
	})
	p.draw(figure{
		name: "bias-attackers", sweep: "bias", title: "Forces in biased ctf", x: "mode", y: "attackers in the field at the end", headline: true,
		curves: []curve{{"blue", column("blue_attackers")}, {"red", column("red_attackers")}},
	})
}

func designConstraint(p *plan) {
	const hosts, timeWarp = 4, "pure Time Warp"
	managers := p.size(32, 256)
	auction := laboratory(trial.Set(trial.Set(p.trial("auction", 3, 30), "managers", managers), "bidders", 2*managers), hosts)
	p.explain(`Pawlaszczyk and Strassburger 2009. Auction has %d managers for %d steps, on %d hosts of the laboratory. Neither pure Time Warp
		nor the constrained mode has a window here. Warptree's default, whose window adapts, is beside them.`, managers, auction.Steps, hosts)
	for _, work := range extraWork {
		for _, v := range []variation{
			{timeWarp, func(t *trial.Trial) { t.NoThrottle = true }},
			{run.Constrained, func(t *trial.Trial) { t.Sync, t.NoThrottle = run.Constrained, true }},
			{"default", nil},
		} {
			p.add("constraint", v.name, work.String(), heavier(v.of(auction), work))
		}
	}
	ratio := [2]string{timeWarp, run.Constrained}
	p.draw(figure{name: "constraint-time", sweep: "constraint", title: "Time of auction", x: workAxis, y: "time (s)", logY: true, value: column("seconds"), ratio: ratio, headline: true})
	p.draw(figure{name: "constraint-undone", sweep: "constraint", title: "Work undone in auction", x: workAxis, y: "activations undone", logY: true, value: column("undone"), ratio: ratio, headline: true})
}

func designSteps(p *plan) {
	game := trial.Set(p.trial("pingpong", 10, 2500), "agents", p.size(20, 200))
	game = trial.Set(game, "steps", max(game.Steps-1, 2))
	game.Sync, game.NoMigrate = run.Conservative, true
	gauge := forSteps(game, 100)
	gauge = trial.Set(gauge, "steps", max(gauge.Steps-1, 2))
	p.explain(`Cich et al. 2017. Pingpong has %s players for %d conservative steps on four cores, with volleys of several sizes. The paper
		does not say what the end of a step costs on its platform, so the cores are processes with several delays between them.`, game.Params["agents"], game.Steps)
	for _, latency := range []time.Duration{0, time.Millisecond, 10 * time.Millisecond} {
		game.Layout = trial.Layout{Workers: 1, Procs: 4, Latency: latency, Machine: &trial.Machine{Cores: 4}}
		for _, volley := range []int{10, 100} {
			p.add("steps", "up to "+strconv.Itoa(volley)+" pings", latency.String(), trial.Set(game, "volley", volley), gaugedBy(trial.Set(gauge, "volley", volley)))
		}
	}
	p.draw(figure{
		name: "steps", sweep: "steps", title: "Pingpong: time of a step", x: "delay between processes", y: "time per step (ms)", logY: true, headline: true,
		value: func(s trial.Sample) float64 { return 1000 * s.Get("seconds") / s.Get("step") }, ratio: [2]string{"up to 100 pings", "up to 10 pings"},
	})
}

func designExploring(p *plan) {
	const cores = 32
	base := trial.Set(p.trial("robots", 3, 60), "regions", p.size(256, 4096))
	base.NoMigrate = true
	p.explain(`Cingolani et al. 2015. Robots explore %s regions for %d steps, on one thread and on %d.`, base.Params["regions"], base.Steps, cores)
	for _, robots := range []int{p.size(10, 100), p.size(100, 1000)} {
		t, name := trial.Set(base, "robots", robots), strconv.Itoa(robots)+"-robots"
		for _, work := range extraWork {
			t.Layout = trial.Layout{Workers: 1, Machine: &trial.Machine{Cores: cores, Work: work}}
			p.add(name, "1 thread", work.String(), t)
			t.Layout.Workers = cores
			p.add(name, "32 threads", work.String(), t)
		}
		p.draw(figure{
			name: name, sweep: name, title: "Time of " + strconv.Itoa(robots) + " robots", x: workAxis, y: "time (s)", logY: true,
			value: column("seconds"), ratio: [2]string{"1 thread", "32 threads"}, headline: true,
		})
	}
}
