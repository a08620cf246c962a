// Package why turns the figures of a run into a short account of what limits its speed.
package why

import (
	"fmt"
	"slices"
	"time"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
)

// Account explains a run so far. It is plain data, and its keys are kept for good.
type Account struct {
	// Cause is that of the first finding.
	Cause    Cause     `json:"cause"`
	Findings []Finding `json:"findings"`
	// Processes is by rank.
	Processes []Process `json:"processes"`
	Load      Load      `json:"load"`
	Rollbacks Blame     `json:"rollbacks"`
	Traffic   Blame     `json:"traffic"`
	// Form says in sentences how the engine runs the model, and why.
	Form []string `json:"form"`
}

// Finding is something that limits the run, in a sentence, with what to try.
type Finding struct {
	Cause Cause  `json:"cause"`
	Text  string `json:"text"`
	Try   string `json:"try"`
}

// Process says where the time of one went. Its seconds are the mean of its threads', and add up to those of the run.
type Process struct {
	Process    int     `json:"process"`
	Threads    int     `json:"threads"`
	StandingBy bool    `json:"standing_by"`
	Agents     float64 `json:"agents_seconds"`
	Waiting    float64 `json:"waiting_seconds"`
	Messages   float64 `json:"messages_seconds"`
	Rollback   float64 `json:"rollback_seconds"`
	Fences     float64 `json:"fences_seconds"`
}

// Load says how evenly the useful work was shared: among the processes, or the threads of a single one.
type Load struct {
	// Evenness is the mean over the greatest, so 1 if all did the same.
	Evenness float64 `json:"evenness"`
	Busiest  string  `json:"busiest"`
	// Share is the busiest's, of the work of so many.
	Share float64 `json:"busiest_share"`
	Among int     `json:"among"`
}

// Blame shares out a total: among variables and ports, and again among kinds. Each list has the greatest first.
type Blame struct {
	Total     uint64    `json:"total"`
	Variables []Culprit `json:"variables"`
	Ports     []Culprit `json:"ports"`
	Kinds     []Culprit `json:"kinds"`
}

// Culprit is a part of the model, by the model's name for it.
type Culprit struct {
	Name  string  `json:"name"`
	Count uint64  `json:"count"`
	Share float64 `json:"share"`
}

// At is the account of a Gauged run, as far as a fence.
func At(f *engine.Fence) (*Account, error) {
	figures, err := f.Figures()
	if err != nil {
		return nil, err
	}
	return Of(figures, f.Config()), nil
}

// Of is the account of some figures, given the run's resolved configuration.
func Of(f *run.Figures, c run.Config) *Account {
	e := examine(f, c)
	a := &Account{
		Findings: e.findings(), Processes: timesOf(f), Load: e.load,
		Rollbacks: blameOf(&f.Rollbacks), Traffic: blameOf(&f.Traffic), Form: e.form(),
	}
	a.Cause = a.Findings[0].Cause
	return a
}

// fenced is the time in which rank 0 was not between two fences.
func fenced(f *run.Figures) time.Duration { return max(f.Running-f.Processes[0].Whole().Advancing, 0) }

func timesOf(f *run.Figures) (times []Process) {
	for rank := range f.Processes {
		p := &f.Processes[rank]
		work, left := p.Whole(), f.Running.Seconds()
		// The clocks of two processes do not start and stop at quite the same moments.
		take := func(d time.Duration, threads int) float64 {
			seconds := min(d.Seconds()/float64(threads), left)
			left -= seconds
			return seconds
		}
		t := Process{Process: rank, Threads: p.Threads, StandingBy: p.StandsBy}
		t.Agents = take(work.Agents, p.Threads)
		t.Rollback = take(work.Rollback, p.Threads)
		t.Messages = take(work.Messages, p.Threads)
		t.Fences = take(fenced(f), 1)
		t.Waiting = left
		times = append(times, t)
	}
	return times
}

// loadOf compares some parts, by the time that each of their threads spent on agents.
func loadOf(part string, times []time.Duration) Load {
	var total time.Duration
	for _, t := range times {
		total += t
	}
	most := slices.Max(times)
	load := Load{Evenness: 1, Busiest: fmt.Sprintf("%s %d", part, slices.Index(times, most)), Share: 1 / float64(len(times)), Among: len(times)}
	if most > 0 {
		load.Share = float64(most) / float64(total)
		load.Evenness = 1 / (load.Share * float64(len(times)))
	}
	return load
}

func blameOf(b *run.Blame) Blame {
	culprits := func(counts []run.Count) []Culprit {
		list := []Culprit{}
		for _, c := range counts {
			list = append(list, Culprit{c.Name, c.N, min(ratio(c.N, b.Total), 1)})
		}
		return list
	}
	return Blame{b.Total, culprits(b.Variables), culprits(b.Ports), culprits(b.Kinds)}
}

// ratio is zero if the whole is.
func ratio[N uint64 | time.Duration](part, whole N) float64 {
	if whole == 0 {
		return 0
	}
	return float64(part) / float64(whole)
}
