package testbench

import (
	"strconv"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/testbench/internal/trial"
)

var mailboxStudy = study{
	name: "mailbox", summary: "the efficient mailbox against the naive one, as in figure 7 of Chen et al. 2020",
	metrics: []string{"sent", "received", "checksum"}, variant: "mailbox", design: designMailbox,
}

func designMailbox(p *plan) {
	if p.format > 2 && p.Layout.Machine == nil {
		measureAsInThePaper(p)
	}
	if p.format > 1 {
		predictAsInThePaper(p)
	}
	designByDefault(p)
}

// designByDefault draws the paper's panels with the engine's own settings, on the user's layout.
func designByDefault(p *plan) {
	few, many := p.size(128, 128), p.size(1024, 1024)
	base := trial.Set(withTree(p.trial("mail", 15, revised(p, 250, 100)), 8), "agents", few)
	base.ALPs, base.Route, base.NoMigrate = 16, run.Tree, true
	both := func(sweep, x string, t trial.Trial) {
		for _, mailbox := range []string{"efficient", "naive"} {
			p.add(sweep, mailbox, x, trial.Set(t, "mailbox", mailbox))
		}
	}
	p.explain(`With the engine's defaults, model mail runs for %d steps: in each, an agent polls, acknowledges each request, and sends
		one to each of 5 receivers. Panels a, c and e to h have 31 LPs, 15 CLPs and 16 ALPs. Panels b, d, i and j have %d agents and two
		ALPs on each leaf. The LPs share the workers of the layout. Synchronisation is
		optimistic, and migration is off.`, base.Steps, few)
	p.explain(`Memory is the peak, over the rounds of GVT, of the mail held with its history: in mailboxes, or in the naive lists and
		their write periods. Throughput is committed mail sent, or read, per second of the whole run. Depth is the simulated time from
		the earliest activation that a rollback undid to the latest, summed; undoing a single one adds nothing. The two mailboxes must give the same sent, received and checksum.`)
	doubling := []int{128, 256, 512, 1024}
	for _, agents := range pick(p.settings, doubling, revised(p, []int{128, 256, 384, 512, 640, 768, 896, 1024}, doubling)) {
		agents = p.size(agents, agents)
		both("agents", strconv.Itoa(agents), trial.Set(base, "agents", agents))
	}
	for _, alps := range []int{4, 8, 16, 32} {
		t := base
		t.ALPs, t.CLPs = alps, alps-1
		both("lps", strconv.Itoa(2*alps-1), t)
	}
	drawFigure7(p, conditions{time: column("seconds")})

	p.explain(`The naive mailbox rewrites each list once per activation, skips the write after an empty poll, and may have ghosts and lazy
		cancellation like any variable. So that no default counts against it, both also run with other throttles and without ghosts,
		on %d agents.`, few)
	for _, v := range []variation{
		{"window, adapts", nil},
		{"window, 1 step", func(t *trial.Trial) { t.Window = vt.Step }},
		{"window, 0.1 step", func(t *trial.Trial) { t.Window = vt.Step / 10 }},
		{"conservative", func(t *trial.Trial) { t.Sync = run.Conservative }},
		{"no ghosts", func(t *trial.Trial) { t.NoGhosts = true }},
	} {
		both("tuning", v.name, v.of(base))
	}
	p.draw(figure{name: "tuning", sweep: "tuning", title: "Time under other settings", x: "setting", y: "time (s)", value: column("seconds"), ratio: naiveOverEfficient})
	p.draw(figure{name: "tuning-rollbacks", sweep: "tuning", title: "Rollbacks under other settings", x: "setting", y: "rollbacks", value: column("rollbacks"), ratio: naiveOverEfficient})

	p.explain(`The paper's future work runs with the efficient mailbox and %d agents. Mailboxes start beside their owners
		(near) or at the root, and may migrate; mail takes the tree or the direct route. Migration also joins the ALPs of each worker,
		prunes the tree and may gather all agents on one worker: the table of runs has the final tree and the imbalance. The default
		tree is the one that suits an ALP for each worker.`, many)
	for _, start := range []variation{
		{"near, 31 LPs", nil},
		{"root, 31 LPs", func(t *trial.Trial) { t.Placement = run.Root }},
		{"root, default tree", func(t *trial.Trial) { t.Placement, t.ALPs, t.CLPs = run.Root, 0, 0 }},
	} {
		for _, v := range []variation{
			{"fixed", nil},
			{"migrating", func(t *trial.Trial) { t.NoMigrate = false }},
			{"direct route", func(t *trial.Trial) { t.Route = run.Direct }},
		} {
			p.add("future", v.name, start.name, v.of(start.of(trial.Set(base, "agents", many))))
		}
	}
	const title, axis = " with migration and the direct route", "where mailboxes start"
	p.draw(figure{name: "future-time", sweep: "future", title: "Time" + title, x: axis, y: "time (s)", value: column("seconds")})
	p.draw(figure{name: "future-hops", sweep: "future", title: "Hops" + title, x: axis, y: "hops per mail sent", value: per("hops", "sent")})
	p.draw(figure{name: "future-crossings", sweep: "future", title: "Crossings" + title, x: axis, y: "crossings between workers per mail sent", value: per("crossings", "sent")})
}

var naiveOverEfficient, efficientOverNaive = [2]string{"naive", "efficient"}, [2]string{"efficient", "naive"}

// The panels of figure 7 that any conditions have alike.
var (
	mailTime   = figure{name: "time", title: "Simulation time", y: "time (s)", value: column("seconds"), logY: true, ratio: naiveOverEfficient, headline: true}
	mailMemory = figure{
		name: "memory", title: "Peak mailbox memory", y: "memory (MB)", logY: true, ratio: naiveOverEfficient,
		value: func(s trial.Sample) float64 { return (s.Get("mail_peak_bytes") + s.Get("shared_peak_bytes")) / 1e6 },
	}
	rollbackDepth = figure{name: "depth", title: "Rollback depth", y: "total time rolled back (steps)", value: column("undone_steps"), ratio: naiveOverEfficient}
	rollbackCount = figure{name: "rollbacks", title: "Rollback count", y: "rollbacks", value: column("rollbacks"), ratio: naiveOverEfficient}
)

// conditions are those of one drawing of figure 7.
type conditions struct {
	// prefix starts the names of its sweeps and figures, and suffix ends its titles.
	prefix, suffix string
	// Throughput is mail over this time.
	time measure
}

// drawFigure7 draws the ten panels.
func drawFigure7(p *plan, under conditions) {
	throughput := func(mails string) measure {
		return func(s trial.Sample) float64 { return s.Get(mails) / under.time(s) }
	}
	updates := figure{name: "updates", title: "Update throughput", y: "mails sent per second", value: throughput("sent"), logY: true, ratio: efficientOverNaive}
	reads := figure{name: "reads", title: "Read throughput", y: "mails read per second", value: throughput("received"), logY: true, ratio: efficientOverNaive}
	for i, f := range []figure{mailTime, mailTime, mailMemory, mailMemory, updates, reads, rollbackDepth, rollbackCount, updates, reads} {
		letter := string(rune('a' + i))
		f.sweep, f.x = under.prefix+"agents", "agents"
		switch letter {
		case "b", "d", "i", "j":
			f.sweep, f.x, f.logX = under.prefix+"lps", "logical processes", true
		}
		f.name = under.prefix + letter + "-" + f.name
		f.title = "(" + letter + ") " + f.title + " by " + f.x + under.suffix
		p.draw(f)
	}
}
