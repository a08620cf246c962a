package testbench

import (
	"strconv"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/testbench/internal/trial"
)

// asInThePaper starts the names of the sweeps and figures that keep the paper's conditions.
const asInThePaper = "paper-"

// designAsInThePaper predicts figure 7 on the machine that Chen et al. had, and without what
// Warptree has and PDES-MAS had not.
func designAsInThePaper(p *plan) {
	few := p.size(32, 128)
	base := trial.Set(p.trial("mail", 5, 1000), "agents", few)
	base.Route, base.Placement = run.Tree, run.Root
	base.NoGhosts, base.NoMigrate = true, true
	base.NoThrottle, base.Window = true, vt.Step/10
	gauge := forSteps(base, 100)
	both := func(sweep, x string, t trial.Trial, alps int) {
		t.ALPs, t.CLPs = alps, alps-1
		t.Layout = trial.Layout{Machine: &trial.Machine{Cores: t.ALPs + t.CLPs, ProcessPerLP: true}}
		for _, v := range [][2]string{{"efficient", "efficient"}, {"naive", "rewriting"}} {
			series, mailbox := v[0], v[1]
			p.add(asInThePaper+sweep, series, x, trial.Set(t, "mailbox", mailbox), gaugedBy(trial.Set(gauge, "mailbox", mailbox)))
		}
	}
	p.explain(`As in the paper, model mail runs for %d steps with a process and a core for each LP. All mailboxes lie at the root, queries go
		hop by hop, and there are no ghosts and no migration. The naive mailbox reads and rewrites its list for every mail. The window
		does not adapt: agents may run a tenth of a step ahead, since with more the study would take hours. Throughput is for one agent, as the paper's is: mail over the run's time and
		the number of agents. The paper names no window, so rollbacks are also shown under others, with %d agents.`, base.Steps, few)
	// The longest runs go first, so that the others fill the time beside them.
	for _, agents := range pick(p.settings, []int{64, 32}, []int{1024, 512, 256, 128}) {
		agents = p.size(agents, agents)
		both("agents", strconv.Itoa(agents), trial.Set(base, "agents", agents), 16)
	}
	for _, alps := range pick(p.settings, []int{4, 16}, []int{4, 8, 16, 32}) {
		both("lps", strconv.Itoa(2*alps-1), base, alps)
	}
	drawFigure7(p, asInThePaper, agentSeconds)

	brief := forSteps(base, 20)
	for _, v := range []variation{
		{"adapts", func(t *trial.Trial) { t.NoThrottle, t.Window = false, 0 }},
		{"0.1 step", nil},
		{"1 step", func(t *trial.Trial) { t.Window = vt.Step }},
		{"3 steps", func(t *trial.Trial) { t.Window = 3 * vt.Step }},
	} {
		both("window", v.name, v.of(brief), 16)
	}
	p.draw(figure{
		name: asInThePaper + "window", sweep: asInThePaper + "window", title: "Rollbacks by window, in " + strconv.Itoa(brief.Steps) + " steps",
		x: "window", y: "rollbacks", logY: true, value: column("rollbacks"), ratio: naiveOverEfficient, headline: true,
	})
}

// agentSeconds is the time of a run of mail, times its agents. Each runs once in a step.
func agentSeconds(s trial.Sample) float64 {
	return s.Get("seconds") * s.Get("activations") / s.Get("step")
}
