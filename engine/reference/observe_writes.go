package reference

import (
	"fmt"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// lostWrites finds lost updates: informed writes that another write replaced at the same
// instant. A write is informed if its agent had read the item in that activation.
type lostWrites struct {
	spec *model.Spec
	// writes are those of this instant, in the order of running.
	writes []write
	// informed and lost are by variable.
	informed []uint64
	lost     []incidents
}

// target is what one write sets: an item, or a word of a block.
type target struct {
	key  vt.Key
	word int
}

type write struct {
	target
	agent vt.ID
	at    vt.Instant
	// reads counts how often the activation had read the item by then.
	reads int
}

func newLostWrites(spec *model.Spec) lostWrites {
	return lostWrites{spec: spec, informed: make([]uint64, len(spec.Vars)), lost: make([]incidents, len(spec.Vars))}
}

// targetOf reports whether an effect is a write that can be lost, and what it sets.
func (l *lostWrites) targetOf(e *model.Effect, data []byte) (target, bool) {
	key := vt.Key(e.Target)
	if !e.Op.OnItem() || l.spec.Vars[key.Var()].CollisionsMeant {
		return target{}, false
	}
	if l.spec.Vars[key.Var()].Class == model.Block {
		verb, word, _ := model.SplitBlockChange(e.In(data))
		return target{key, word}, verb == model.SetWord
	}
	return target{key: key}, e.Op == model.OpWrite
}

func (l *lostWrites) ran(f *model.Frame, reads []read) {
	timesRead := map[vt.Key]int{}
	for i := range f.Out.Effects {
		if t, ok := l.targetOf(&f.Out.Effects[i], f.Out.Data); ok {
			timesRead[t.key] = 0
		}
	}
	if len(timesRead) == 0 {
		return
	}
	// Of an agent's own writes to a target, the last competes with those of others.
	latest := map[target]int{}
	for seq := range f.Out.Effects {
		for ; len(reads) > 0 && reads[0].effects <= seq; reads = reads[1:] {
			countRead(timesRead, reads[0])
		}
		t, ok := l.targetOf(&f.Out.Effects[seq], f.Out.Data)
		if !ok {
			continue
		}
		w := write{t, f.ID, f.At, timesRead[t.key]}
		index, again := latest[t]
		if !again {
			latest[t] = len(l.writes)
			l.writes = append(l.writes, w)
			continue
		}
		if l.writes[index].reads < w.reads && !diesWith(f, t.key) {
			// It read again, as if it could see what it had written.
			l.informed[t.key.Var()]++
			l.lost[t.key.Var()].add(f.ID, f.At)
		}
		l.writes[index] = w
	}
}

// diesWith reports whether an item is an attribute that the agent's death has just overwritten.
func diesWith(f *model.Frame, key vt.Key) bool {
	return f.Died && slices.ContainsFunc(f.Kind.Attributes, func(a *model.Attribute) bool { return a.Founders.Var() == key.Var() })
}

// countRead adds a read to the counts of those items that have one.
func countRead(timesRead map[vt.Key]int, r read) {
	for key := r.first; key < r.first+vt.Key(r.n); key++ {
		if n, counted := timesRead[key]; counted {
			timesRead[key] = n + 1
		}
	}
}

// closed judges the writes of an instant, given the claims that won in it.
func (l *lostWrites) closed(winners []claim) {
	if len(l.writes) == 0 {
		return
	}
	prevails := make(map[target]vt.ID, len(l.writes))
	for _, w := range l.writes {
		rival, contested := prevails[w.target]
		if !contested || vt.Priority(l.spec.Seed, w.at, w.agent) > vt.Priority(l.spec.Seed, w.at, rival) {
			prevails[w.target] = w.agent
		}
	}
	for _, c := range winners {
		prevails[target{key: c.key}] = c.agent
	}
	for _, w := range l.writes {
		if w.reads == 0 {
			continue
		}
		l.informed[w.key.Var()]++
		if prevails[w.target] != w.agent {
			l.lost[w.key.Var()].add(w.agent, w.at)
		}
	}
	l.writes = l.writes[:0]
}

func (l *lostWrites) warnings() (warnings []string) {
	for i, v := range l.spec.Vars {
		lost := &l.lost[i]
		if lost.count == 0 {
			continue
		}
		instead := "Let them go one after another with InTurn, or use Add on a Counter or a Field, or Claim."
		if v.Class == model.Block {
			instead = "Use Add, or let them go one after another with InTurn."
		}
		warnings = append(warnings, fmt.Sprintf(
			"variable %s lost %d of the %d writes by agents that had read the item (%s). "+
				"Agents of one instant all read the old value, and only one write counts. %s %s",
			v.Name, lost.count, l.informed[i], lost.first(l.spec), instead, ifMeant(v)))
	}
	return warnings
}
