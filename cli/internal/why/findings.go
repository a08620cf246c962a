package why

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/warptree/warptree/internal/run"
)

// Cause is a sort of finding.
type Cause string

// The causes.
const (
	SlowLink    Cause = "slow link"
	Chain       Cause = "chain"
	HotVariable Cause = "hot variable"
	UnevenLoad  Cause = "uneven load"
	Conflicts   Cause = "conflicts"
	Traffic     Cause = "traffic"
	LightWork   Cause = "light work"
	Fences      Cause = "fences"
	FewCores    Cause = "too few cores"
	ShortRun    Cause = "short run"
	Agents      Cause = "agents"
)

const (
	// A run is too short to judge before the engine has had time to try its other forms.
	shortestRun = 20 * time.Millisecond
	// Threads are well used if they spend this share of their time on agents. A loss is worth naming from the next.
	wellUsed, notableLoss = 0.8, 0.2
	// A link is slow if a round of GVT cannot be quicker. Between processes of one host it takes some tens of microseconds.
	slowLatency = 150 * time.Microsecond
	// A chain has fewer activations than this that can run side by side.
	chainWidth = 6
	// A load is uneven below this evenness.
	unevenLoad = 0.75
	// Speculation is held back by conflicts if this share of it is undone.
	notableWaste = 0.01
	// A variable or port is worth naming if it has this share of the blame.
	notableBlame = 0.3
	// A few items are hot if they caused this share of the rollbacks.
	hotShare = 0.3
	// Fewer rollbacks prove nothing.
	leastRollbacks = 20
)

// examination is the part of a run that says the most about its speed. That is where it was
// spread, if it ever was, since one that has gathered did so for what it met there.
type examination struct {
	*run.Figures
	config run.Config
	spread bool
	// work is summed over the threads that had any, of which there were so many, for so long.
	work    run.Work
	threads int
	wall    time.Duration
	load    Load
}

func examine(f *run.Figures, c run.Config) *examination {
	e := &examination{Figures: f, config: c}
	first := &f.Processes[0]
	// Loading a spread world takes a moment, even if the run then never uses it.
	e.spread = f.IsSpread || slices.ContainsFunc(f.Processes, func(p run.ProcessFigures) bool { return p.Spread.Executed > 0 })
	e.work, e.threads, e.wall = first.Gathered, first.Threads, first.Gathered.Advancing
	var byProcess []time.Duration
	if e.spread {
		e.work, e.threads, e.wall = run.Work{}, 0, first.Spread.Advancing
	}
	for i := range f.Processes {
		p := &f.Processes[i]
		work := &p.Gathered
		if e.spread {
			work = &p.Spread
			e.work.Merge(work)
			e.threads += p.Threads
		}
		byProcess = append(byProcess, work.Agents/time.Duration(p.Threads))
	}
	e.work.Rounds = first.Spread.Rounds
	if len(f.Processes) > 1 {
		e.load = loadOf("process", byProcess)
	} else {
		e.load = loadOf("thread", first.ByThread)
	}
	return e
}

// share is that of the time of all threads.
func (e *examination) share(d time.Duration) float64 {
	return ratio(d, e.wall*time.Duration(e.threads))
}

func (e *examination) waiting() float64 {
	return max(1-e.share(e.work.Agents+e.work.Rollback+e.work.Messages), 0)
}

// width is about how many activations can run side by side: those that a wave commits, with speculation or without.
func (e *examination) width() float64 {
	w := &e.work
	safe := w.Executed - min(w.Speculated, w.Executed)
	alone := safe - min(w.InSafeWaves, safe)
	return max(ratio(safe, w.SafeWaves+alone), ratio(w.Speculated-min(w.Undone, w.Speculated), w.SpeculativeWaves))
}

func (e *examination) waste() float64 { return ratio(e.work.Undone, e.work.Speculated) }

// findings has the root causes before their symptoms: a slow link or a chain also makes a load
// look uneven, and a hot variable also makes traffic. It is never empty.
func (e *examination) findings() (found []Finding) {
	add := func(f *Finding) {
		if f != nil {
			found = append(found, *f)
		}
	}
	fences := ratio(fenced(e.Figures), e.Running)
	if fences > 0.5 {
		add(e.fences(fences))
	}
	othersStandBy := len(e.Processes) > 1 && !e.spread
	lost := e.work.Executed > 0 && (othersStandBy || e.threads > 1 && e.share(e.work.Agents) < wellUsed)
	if lost {
		limits := len(found)
		link, chain := e.slowLink(), e.chain()
		add(link)
		add(chain)
		if link == nil && chain == nil {
			add(e.unevenLoad())
		}
		add(e.conflicts())
		add(e.traffic())
		add(e.fewCores())
		if len(found) == limits {
			add(e.idleness())
		}
	}
	if fences > notableLoss && fences <= 0.5 {
		add(e.fences(fences))
	}
	if !lost && fences <= 0.5 && e.work.Executed > 0 {
		add(e.agents())
		add(e.conflicts())
	}
	if e.Running < shortestRun || len(found) == 0 {
		add(&Finding{ShortRun, fmt.Sprintf("The run took only %s, so these figures say little.", brief(e.Running)), "a later --until, or a larger model"})
	}
	return found
}

func (e *examination) slowLink() *Finding {
	w := &e.work
	spent := min(ratio(time.Duration(w.Rounds)*w.Latency, e.wall), 1)
	// Threads that take turns on a core answer late too.
	if len(e.Processes) == 1 || w.Latency < slowLatency || spent < e.waiting()/3 || e.waiting() < notableLoss {
		return nil
	}
	try := "a faster network, fewer hosts with more threads each, or more agents, so that a round of GVT has more work"
	if !e.Lookahead {
		try += "; a model that only sends mail can declare a Lookahead"
	}
	return &Finding{SlowLink, fmt.Sprintf("A message takes about %s between processes. %d rounds of GVT waited for that, which is %s of the time.",
		brief(w.Latency), w.Rounds, percent(spent)), try}
}

func (e *examination) chain() *Finding {
	if e.width() >= chainWidth {
		return nil
	}
	if e.Turns && e.work.Speculated == 0 {
		return &Finding{Chain, "Turns ran one after another, and were never tried side by side.",
			"more --workers in one process, which tries that and names what ties them together; or agents that act at once, with Every"}
	}
	through := ""
	if link := cmp.Or(e.topRollbacks(), topOf(&e.Traffic)); link != "" {
		through = ", mostly through " + link
	}
	text := fmt.Sprintf("Activations follow one another%s: only about %.1f can run side by side.", through, max(e.width(), 1))
	if e.config.Sync == run.Conservative && !e.Lookahead {
		return &Finding{Chain, text, "--sync optimistic, or a Lookahead in the model"}
	}
	return &Finding{Chain, text, "--workers 1, with a sweep to run replicates side by side; verify says what the chain is made of"}
}

func (e *examination) unevenLoad() *Finding {
	if !e.spread || e.load.Evenness >= unevenLoad || e.waiting() < notableLoss {
		return nil
	}
	try := "--partition random or hybrid, or dividing the work of the busiest agents"
	if e.config.NoMigrate {
		try = "--migrate on, " + try
	}
	return &Finding{UnevenLoad, fmt.Sprintf("The work is uneven: %s did %s of it, where an even share is %s, and the others waited.",
		e.load.Busiest, percent(e.load.Share), percent(1/float64(e.load.Among))), try}
}

func (e *examination) topRollbacks() string {
	if e.Rollbacks.Total < leastRollbacks {
		return ""
	}
	return topOf(&e.Rollbacks)
}

// topOf names the variable or port that is most to blame, if it has a notable share.
func topOf(b *run.Blame) (name string) {
	var most uint64
	if len(b.Variables) > 0 {
		name, most = "the variable "+b.Variables[0].Name, b.Variables[0].N
	}
	if len(b.Ports) > 0 && b.Ports[0].N > most {
		name, most = "the mail "+b.Ports[0].Name, b.Ports[0].N
	}
	if ratio(most, b.Total) < notableBlame {
		return ""
	}
	return name
}

// conflicts goes by the share of speculation that was undone, and not by its time: the throttle keeps
// that small by narrowing windows, so that most of the cost shows as waiting and messages.
func (e *examination) conflicts() *Finding {
	r := &e.Rollbacks
	if r.Total < leastRollbacks || e.waste() < notableWaste {
		return nil
	}
	var hot, blamed uint64
	for _, item := range e.HotItems {
		hot += item.N
	}
	for _, c := range slices.Concat(r.Variables, r.Ports) {
		blamed += c.N
	}
	if hot >= leastRollbacks && ratio(hot, blamed) >= hotShare {
		return &Finding{HotVariable, fmt.Sprintf("The variable %s caused %s of the rollbacks, above all %s. Of what ran ahead, %s was undone.",
			r.Variables[0].Name, percent(ratio(r.Variables[0].N, r.Total)), e.HotItems[0].Name, percent(e.waste())),
			"spreading it over more items, reading it less often, or a Tally or Statistic in its place"}
	}
	if e.share(e.work.Rollback) < notableLoss/2 && e.waste() < notableLoss {
		return nil
	}
	return &Finding{Conflicts, fmt.Sprintf("Of what ran ahead, %s was undone, mostly for %s.", percent(e.waste()), cmp.Or(topOf(r), "windows that were cut short")),
		"a partition that keeps together the agents that affect each other, such as by Kind.Group; or a Lookahead"}
}

func (e *examination) traffic() *Finding {
	share := e.share(e.work.Messages)
	if share < notableLoss {
		return nil
	}
	text := fmt.Sprintf("Messages took %s of the time", percent(share))
	if top := topOf(&e.Traffic); top != "" {
		text += ", mostly for " + top
	}
	try := "a partition that keeps together the agents that affect each other, such as by Kind.Group; or threads in place of processes"
	if e.config.NoGhosts {
		try = "--ghosts on; " + try
	}
	return &Finding{Traffic, text + ".", try}
}

// fewCores finds a machine that has more threads than cores.
func (e *examination) fewCores() *Finding {
	threads := map[string]int{}
	for rank, p := range e.Processes {
		machine := ""
		if rank < len(e.config.Hosts) {
			machine = e.config.Hosts[rank].Machine
		}
		if e.spread || rank == 0 {
			threads[machine] += p.Threads
		}
		if threads[machine] > p.Cores {
			return &Finding{FewCores, fmt.Sprintf("A machine has more threads than its %d cores, so they wait for each other.", p.Cores), "fewer --workers or --procs"}
		}
	}
	return nil
}

// idleness explains waiting that has none of the other causes.
func (e *examination) idleness() *Finding {
	// Threads meet in microseconds, so they wait in such a wave only for each other's work.
	const longWave = 500 * time.Microsecond
	each := (e.work.Agents + e.work.Rollback) / time.Duration(e.work.Executed)
	waves := max(e.work.SafeWaves+e.work.SpeculativeWaves, 1)
	if e.work.Agents/time.Duration(waves) >= longWave && (e.spread || ratio(e.work.Shared, e.wall) > 0.5) {
		return &Finding{UnevenLoad, fmt.Sprintf("The work is uneven from moment to moment: threads waited for the slowest for %s of the time.", percent(e.waiting())),
			"dividing the work of the busiest agents, or --partition random; other programs on the machine have the same effect"}
	}
	what := "waves are too small to keep all threads busy"
	if e.Turns && !e.spread {
		what = "turns are fastest one by one"
	}
	return &Finding{LightWork, fmt.Sprintf("An activation takes only %s, so %s.", brief(each), what), "a larger model, or --workers 1 with a sweep to run replicates side by side"}
}

func (e *examination) fences(share float64) *Finding {
	text := fmt.Sprintf("The run stood still for %s of the time, for the series, statistics, snapshots, checkpoints, the view or migration", percent(share))
	if e.Turns && e.spread {
		text += ", and before and after turns"
	}
	return &Finding{Fences, text + ".", "a longer --series-every or --checkpoint-every, or fewer snapshots"}
}

func (e *examination) agents() *Finding {
	try := "--cpuprofile to find the model's slow lines, or more cores"
	if e.threads == 1 {
		try = "more --workers, or --cpuprofile to find the model's slow lines"
	}
	return &Finding{Agents, fmt.Sprintf("Agents took %s of the time between fences.", percent(min(e.share(e.work.Agents), 1))), try}
}

// form says how the engine ran the model.
func (e *examination) form() (sentences []string) {
	say := func(format string, args ...any) { sentences = append(sentences, fmt.Sprintf(format, args...)) }
	c, first := &e.config, &e.Processes[0]
	switch {
	case c.Sync == run.Sequential:
		return []string{"One activation runs at a time, as --sync sequential asks."}
	case e.IsSpread && c.Spread:
		say("The run is spread over several LPs, since a flag about the tree, a policy, the window, gathering or the watchdog asks for that.")
	case e.IsSpread:
		say("The run is spread over its processes.")
	case len(e.Processes) > 1 && !e.spread:
		say("The run is gathered in process 0 and the others stand by, since turns are mostly fastest in one process.")
	case len(e.Processes) > 1:
		say("The run is gathered in process 0, and the others stand by. The findings are of the %s for which it was spread.", brief(e.wall))
	case first.Threads > 1:
		say("One ALP has all agents, since threads can share its waves without messages. They did for %s of the time.",
			percent(ratio(first.Gathered.Shared, first.Gathered.Advancing)))
	default:
		say("One thread runs one ALP.")
	}
	for _, trial := range e.Trials {
		say("%s.", strings.ToUpper(trial[:1])+trial[1:])
	}
	if e.Moves > 0 {
		say("Changes of layout: %d.", e.Moves)
	}
	var all run.Work
	for i := range e.Processes {
		all.Merge(new(e.Processes[i].Whole()))
	}
	switch ahead := ratio(all.Speculated, all.Executed); {
	case c.Sync == run.Conservative:
		say("Nothing ran ahead of safe time, as --sync conservative asks.")
	case all.Speculated == 0 && e.threads > 1 && e.width() >= chainWidth:
		say("Nothing ran ahead of safe time, since safe waves had about %.0f agents.", e.width())
	case all.Speculated == 0:
		say("Nothing ran ahead of safe time.")
	case !e.spread && ahead < 0.5:
		say("Speculation was timed, and was mostly no faster: %s of the activations ran ahead.", percent(ahead))
	default:
		say("For want of safe work, %s of the activations ran ahead.", percent(min(ahead, 1)))
	}
	return sentences
}
