package explain

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// An activation is tried without each of so many of its mails, and of its newest values.
const mostTrials = 8

// link is an activation, and the one that it happened because of. The garbage collector
// keeps only the chains that something may yet depend on.
type link struct {
	step
	cause *link
	how   relation
	// through is the port or the item, as the relation has it.
	through uint64
}

type relation uint8

const (
	byBirth relation = iota
	byMail
	byValue
	byClaim
	byOwnState
)

// because says how the activation follows from its cause.
func (l *link) because(spec *model.Spec) string {
	if l.cause == nil {
		return ""
	}
	cause := momentOf(spec, l.cause.step)
	switch l.how {
	case byBirth:
		return "it was spawned by " + cause.String()
	case byMail:
		return fmt.Sprintf("of the mail %s from %s", spec.PortName(uint8(l.through)), cause.String())
	case byValue:
		return fmt.Sprintf("it read %s, as changed by %s", spec.ItemName(vt.Key(l.through)), cause.String())
	case byClaim:
		return "of its own claim at time " + cause.at.Time().String()
	default:
		return "of its own state, as changed at time " + cause.at.Time().String()
	}
}

// past is an agent's latest activation, the latest that had any effect, and the latest that changed its state.
type past struct{ latest, acted, changed *link }

// postmark tells a mail from all others.
type postmark struct {
	step
	seq uint32
}

// tracer gives every activation one cause. Where there could be several it runs the activation
// as it would have gone without each, and takes the first that makes a difference.
type tracer struct {
	w      *witness
	agents map[vt.ID]past
	// senders has the activation that sent each mail that has yet to be received.
	senders map[postmark]*link
	// running is the latest activation to begin. The dead are forgotten once their instant is over.
	running *link
	dead    []vt.ID
	// itemChanger made the latest change to the item in question.
	itemChanger *link
	rehearsal
}

func newTracer(w *witness) *tracer {
	return &tracer{w: w, agents: map[vt.ID]past{}, senders: map[postmark]*link{}}
}

// linkOf is that of an activation of the present instant. One that has had no Before is a founder's, or a birth within a turn.
func (t *tracer) linkOf(s step) *link {
	if latest := t.agents[s.agent].latest; latest != nil && latest.at == s.at {
		return latest
	}
	l := &link{step: s}
	if s.at != vt.Founding {
		l.cause, l.how = t.running, byBirth
		t.agents[s.agent] = past{l, l, l}
	}
	return l
}

func (t *tracer) before(f *model.Frame, state raw.Pointer) {
	if t.running != nil && t.running.at != f.At {
		for _, id := range t.dead {
			delete(t.agents, id)
		}
		t.dead = t.dead[:0]
	}
	own, l := t.agents[f.ID], &link{step: step{f.ID, f.At}}
	before := f.Kind.State.Append(nil, state)
	actual := t.observe(f, state)
	changed := f.Born || !bytes.Equal(before, actual.state)
	switch {
	case f.Born:
		l.cause, l.how = own.latest, byBirth
	case len(t.mails) > 0:
		m := t.decisiveMail(f, state, actual)
		l.cause, l.how, l.through = t.senderOf(m), byMail, uint64(m.Port)
	case f.Core.Claim != 0:
		l.cause, l.how = own.latest, byClaim
	case changed || own.changed == nil && actual.acted():
		// What changed its state is the cause. An agent that has none goes by what it did.
		t.findDecisiveValue(l, f, state, actual, changed)
	}
	if l.cause == nil {
		l.cause, l.how = own.changed, byOwnState
	}
	for i := range t.mails {
		delete(t.senders, postmarkOf(&t.mails[i]))
	}
	own.latest, t.running = l, l
	if changed {
		own.changed = l
	}
	if changed || actual.acted() {
		own.acted = l
	}
	t.agents[f.ID] = own
}

func postmarkOf(m *model.Mail) postmark { return postmark{step{m.From, m.Sent}, m.Seq} }

// senderOf has no cause for a mail that a founder sent, or that was on its way when the replay began.
func (t *tracer) senderOf(m *model.Mail) *link {
	if sender := t.senders[postmarkOf(m)]; sender != nil {
		return sender
	}
	return &link{step: step{m.From, m.Sent}}
}

// decisiveMail tries each with another of its port in its place.
func (t *tracer) decisiveMail(f *model.Frame, state raw.Pointer, actual outcome) *model.Mail {
	for i := range t.mails[:min(len(t.mails), mostTrials)] {
		m := &t.mails[i]
		other := slices.IndexFunc(t.mails, func(o model.Mail) bool { return o.Port == m.Port && o.From != m.From })
		if other < 0 || !t.without(f, state, omission{mail: postmarkOf(m), standIn: &t.mails[other]}).equal(actual) {
			return m
		}
	}
	return &t.mails[0]
}

// findDecisiveValue tries the newest values with what they replaced in their place.
func (t *tracer) findDecisiveValue(l *link, f *model.Frame, state raw.Pointer, actual outcome, byStateAlone bool) {
	writers := t.w.writers
	var suspects []part
	for _, item := range t.items {
		for p := range t.w.parts(item, f.View.Source.Read(item)) {
			if writers[p].changer != nil {
				suspects = append(suspects, p)
			}
		}
	}
	slices.SortFunc(suspects, func(a, b part) int {
		return cmp.Or(cmp.Compare(writers[b].changer.at, writers[a].changer.at), cmp.Compare(a.item, b.item), cmp.Compare(a.entry, b.entry))
	})
	suspects = slices.Compact(suspects)
	for _, p := range suspects[:min(len(suspects), mostTrials)] {
		tried := t.without(f, state, omission{part: p, replaced: writers[p].replaced})
		if !bytes.Equal(tried.state, actual.state) || !byStateAlone && !tried.equal(actual) {
			l.cause, l.how, l.through = writers[p].changer, byValue, uint64(p.item)
			return
		}
	}
}

// after passes the activation's link on to its mail and its children.
func (t *tracer) after(f *model.Frame) {
	if f.Died {
		t.forget(f.ID)
	}
	for seq := range f.Out.Effects {
		e := &f.Out.Effects[seq]
		if e.Op != model.OpMail && e.Op != model.OpPost {
			continue
		}
		by, to := step{f.ID, f.At}, vt.ID(e.Target)
		if e.Op == model.OpPost {
			_, by.agent = model.SplitPost(e.In(f.Out.Data))
		}
		switch {
		case e.Port == model.KillPort:
			t.forget(to)
		case e.Port != model.BirthPort:
			t.senders[postmark{by, uint32(seq)}] = t.linkOf(by)
		case e.Op == model.OpPost:
			t.linkOf(step{to, f.At}).cause = t.linkOf(by)
		default:
			t.agents[to] = past{latest: t.running}
		}
	}
}

func (t *tracer) forget(id vt.ID) {
	if id != t.w.Agent {
		t.dead = append(t.dead, id)
	}
}

// start is the activation from which the question goes back, or nil. Of an agent's it prefers one that did something.
func (t *tracer) start() *link {
	if t.w.Item != nil {
		return t.itemChanger
	}
	own := t.agents[t.w.Agent]
	if own.acted != nil && (own.acted.at.Time() >= t.w.From || own.latest.at.Time() < t.w.From) {
		return own.acted
	}
	return own.latest
}
