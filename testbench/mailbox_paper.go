package testbench

import (
	"strconv"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/testbench/internal/trial"
)

// The paper's conditions are predicted on a machine like its own, and measured on this one.
var (
	predictedAsInThePaper = conditions{"paper-", ", as in the paper", agentSeconds}
	measuredAsInThePaper  = conditions{"real-", ", as in the paper, measured", agentSeconds}
)

// asInThePaper is model mail without what Warptree has and PDES-MAS had not.
func asInThePaper(p *plan, quickSteps, fullSteps int) trial.Trial {
	t := trial.Set(p.trial("mail", quickSteps, fullSteps), "agents", p.size(32, 128))
	t.Route, t.Placement = run.Tree, run.Root
	t.NoGhosts, t.NoMigrate = true, true
	t.NoThrottle, t.Window = true, vt.Step/10
	return t
}

// papersMailboxes has the model's parameter for each series.
var papersMailboxes = []struct{ series, mailbox string }{{"efficient", "efficient"}, {"naive", "rewriting"}}

// withLPs gives a trial one of the paper's trees, with two ALPs on each leaf and a process for each LP.
func withLPs(t trial.Trial, lps int) trial.Trial {
	t.ALPs, t.CLPs = lps/2+1, lps/2
	t.Layout = trial.Layout{ProcessPerLP: true}
	return t
}

// papersLPs is how many the paper has while it varies the agents.
const papersLPs = 31

// eachPointOfFigure7 varies the agents on one tree, and then the tree.
func eachPointOfFigure7(p *plan, base trial.Trial, usualLPs int, lps []int, add func(sweep, x string, t trial.Trial)) {
	// The longest runs go first, so that predictions of the others fill the time beside them.
	for _, agents := range pick(p.settings, []int{64, 32}, []int{1024, 512, 256, 128}) {
		agents = p.size(agents, agents)
		add("agents", strconv.Itoa(agents), withLPs(trial.Set(base, "agents", agents), usualLPs))
	}
	for _, n := range lps {
		add("lps", strconv.Itoa(n), withLPs(base, n))
	}
}

// predictAsInThePaper draws figure 7 on the machine that Chen et al. had.
func predictAsInThePaper(p *plan) {
	base, under := asInThePaper(p, 5, revised(p, 1000, 50)), predictedAsInThePaper
	gauge := forSteps(base, revised(p, 100, 20))
	both := func(sweep, x string, t trial.Trial) {
		t.Layout.Machine = &trial.Machine{Cores: t.ALPs + t.CLPs}
		for _, m := range papersMailboxes {
			p.add(under.prefix+sweep, m.series, x, trial.Set(t, "mailbox", m.mailbox), gaugedBy(trial.Set(gauge, "mailbox", m.mailbox)))
		}
	}
	brief := withLPs(forSteps(base, revised(p, 20, 10)), papersLPs)
	p.explain(`Predicted as in the paper, model mail runs for %d steps, where the paper ran 1,000, with a process and a core for each LP. All
		mailboxes lie at the root, queries go hop by hop, and there are no ghosts and no migration. The naive mailbox reads and rewrites its
		list for every mail. Throughput is for one agent, as the paper's is: mail over the run's time and the number of agents. The paper
		names no window. Here it does not adapt, and agents may run a tenth of a step ahead, so a rollback undoes one activation and has
		no depth. Other windows run for %d steps, with %s agents.`, base.Steps, brief.Steps, base.Params["agents"])
	eachPointOfFigure7(p, base, papersLPs, pick(p.settings, []int{7, 31}, []int{7, 15, 31, 63}), both)
	drawFigure7(p, under)

	for _, v := range []variation{
		{"adapts", func(t *trial.Trial) { t.NoThrottle, t.Window = false, 0 }},
		{"0.1 step", nil},
		{"1 step", func(t *trial.Trial) { t.Window = vt.Step }},
		{"3 steps", func(t *trial.Trial) { t.Window = 3 * vt.Step }},
	} {
		both("window", v.name, v.of(brief))
	}
	for _, f := range []figure{mailTime, mailMemory, rollbackDepth, rollbackCount} {
		f.sweep, f.x, f.headline = under.prefix+"window", "window", true
		f.name, f.title = f.sweep+"-"+f.name, f.title+" by window, in "+strconv.Itoa(brief.Steps)+" steps"
		p.draw(f)
	}
}

// measureAsInThePaper draws figure 7 on real processes, with the trees for which this machine has
// cores. It has the paper's smallest in any case.
func measureAsInThePaper(p *plan) {
	base, under := asInThePaper(p, 2, 20), measuredAsInThePaper
	lps := []int{3, 7}
	for _, n := range []int{15, 31, 63} {
		if n <= p.Cores {
			lps = append(lps, n)
		}
	}
	largest := lps[len(lps)-1]
	usual := min(largest, papersLPs)
	p.explain(`Measured as in the paper, the same conditions hold for %d steps on this machine, where each LP is a real process and they
		meet on loopback. The agents vary on %d LPs, where the paper had %d, and the LPs go up to %d. The paper had a core for each; this
		machine has %d, and a starred point has more LPs than that, so its time includes their waiting for a core.`,
		base.Steps, usual, papersLPs, largest, p.Cores)
	eachPointOfFigure7(p, base, usual, lps, func(sweep, x string, t trial.Trial) {
		for _, m := range papersMailboxes {
			p.add(under.prefix+sweep, m.series, x, trial.Set(t, "mailbox", m.mailbox))
		}
	})
	drawFigure7(p, under)
}

// agentSeconds is the time of a run of mail, times its agents. Each runs once in a step.
func agentSeconds(s trial.Sample) float64 {
	return s.Get("seconds") * s.Get("activations") / s.Get("step")
}
