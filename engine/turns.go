package engine

import (
	"time"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// advance takes the run from a fence to the next. Where several ALPs take turns, it stops
// them all before and after each instant of turns.
func (l *leader) advance(from, limit vt.Time, patience time.Duration) ([]*answer, error) {
	samples := l.header.Ledger.Tallies
	if len(l.Spec.Statistics) == 0 {
		samples = nil
	}
	if l.Config.Sync == run.Sequential || !l.Spec.HasTurns() || l.isLone(l.layout) {
		return l.ask(&order{Verb: advance, From: from.Start(), Limit: limit.Start(), Patience: patience, Samples: samples})
	}
	var took time.Duration
	at, next, fence := from.Start(), from.Start(), limit.Start()
	for {
		answers, err := l.ask(&order{Verb: advance, From: at, Limit: min(l.Spec.NextTurns(next), fence), Samples: samples})
		if err != nil || firstFault(answers) != nil {
			return answers, err
		}
		outcome := &answers[0].Outcome
		outcome.Took += took
		took = outcome.Took
		if outcome.Reached.Round() == 0 {
			return answers, nil
		}
		at, next = outcome.Reached+1, outcome.Next
		if next == outcome.Reached {
			answers, err = l.ask(&order{Verb: takeTurns, From: outcome.Reached})
			if err != nil || firstFault(answers) != nil {
				return answers, err
			}
			took += answers[0].Outcome.Took
			next = at
		}
		// Workers that go from one barrier straight to the next are never asked for a fence.
		if patience > 0 && took >= patience || anyWantsFence(answers) {
			fence = min(fence, (at.Time() + 1).Start())
		}
	}
}

func anyWantsFence(answers []*answer) (wanted bool) {
	for _, a := range answers {
		wanted = wanted || a.WantsFence
	}
	return wanted
}

// takeTurns runs those of an instant, which every process has reached.
func (k *parallel) takeTurns(at vt.Instant) (run.Outcome, error) {
	for _, w := range k.workers {
		for _, a := range w.alps {
			a.BeginTurns(at)
		}
	}
	k.turning = at
	outcome, err := k.advance(at, vt.EndOfRanks, 0)
	k.turning, k.turned = vt.Never, at
	return outcome, err
}

// endTurns goes back to real time, if turns have just been taken. It sends their mail, so it waits for the
// next order: until then another process may still be among the ranks.
func (k *parallel) endTurns() {
	if k.turned == 0 {
		return
	}
	for _, w := range k.workers {
		for _, c := range w.clps {
			c.Rewind(k.turned)
		}
		for _, a := range w.alps {
			a.EndTurns()
		}
	}
	k.turned = 0
}
