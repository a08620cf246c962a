package explain

import (
	"fmt"
	"slices"

	"github.com/warptree/warptree/engine/reference"
	"github.com/warptree/warptree/internal/describe"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// narrator describes the activations and the changes that a question is about.
type narrator struct {
	Question
	// wanted is the activations to describe in place of the agent's, if it is not nil.
	wanted map[step]bool

	words values
	// told has the activations that are described. Those of the agent are also listed, and the
	// latest of them before the time in question is previous.
	told        map[step]*Activation
	activations []*Activation
	previous    *Activation
	changes     []*Change
	// clipped says that a list has lost its start.
	clipped bool
	// order counts what has been described.
	order int

	// The running activation began with this core, and has read and polled these.
	core    model.Core
	seen    map[reading]bool
	inboxes map[inbox]bool
}

type reading struct {
	by *Activation
	part
	value string
}

type inbox struct {
	agent vt.ID
	port  uint8
}

func (n *narrator) init(spec *model.Spec) {
	n.words, n.told = values{spec}, map[step]*Activation{}
	n.seen, n.inboxes = map[reading]bool{}, map[inbox]bool{}
}

func (n *narrator) wants(s step) bool {
	if n.wanted != nil {
		return n.wanted[s]
	}
	return s.agent == n.Agent
}

// telling is the description of an activation, or nil if it is not wanted. One that is new was born within another's turn.
func (n *narrator) telling(s step) *Activation {
	if !n.wants(s) {
		return nil
	}
	if a := n.told[s]; a != nil {
		return a
	}
	n.order++
	a := &Activation{
		Moment: momentOf(n.words.spec, s), order: n.order,
		Woke: []string{}, Received: []Mail{}, Reads: []Read{}, Changes: []*Change{}, Sent: []Mail{}, Records: []Record{}, Logged: []string{}, Did: []string{},
	}
	if n.wanted == nil {
		clear(n.told) // their changes have been settled
		n.keep(a)
	}
	n.told[s] = a
	return a
}

// keep lists one of the agent's activations. What others did to it is kept from the activation before the first that is listed.
func (n *narrator) keep(a *Activation) {
	if n.previous != nil && len(n.activations) == 0 {
		n.changes = slices.DeleteFunc(n.changes, func(c *Change) bool { return c.order < n.previous.order })
	}
	if a.at.Time() < n.From {
		n.previous = a
	} else {
		n.activations = keepLatest(n.activations, a, &n.clipped)
	}
}

func keepLatest[T any](list []T, element T, clipped *bool) []T {
	if len(list) == MostListed {
		list, *clipped = list[1:], true
	}
	return append(list, element)
}

// begin is told of an activation that is about to run.
func (n *narrator) begin(f *model.Frame, state raw.Pointer) {
	n.core = f.Core
	if len(n.seen)+len(n.inboxes) > 0 {
		clear(n.seen)
		clear(n.inboxes)
	}
	a := n.telling(step{f.ID, f.At})
	if a == nil {
		return
	}
	a.Before = n.words.state(f.Kind, state)
	switch {
	case f.At == vt.Founding:
		a.Woke = append(a.Woke, "it was created")
		return
	case f.Born:
		a.Woke = append(a.Woke, "it was born")
	case f.InTurn():
		a.Woke = append(a.Woke, "its turn came")
	case f.Core.Timer == f.At:
		a.Woke = append(a.Woke, "its timer fired")
	}
	if f.Mailed {
		a.Woke = append(a.Woke, "mail came")
	}
	for i, statistic := range f.Spec.Statistics {
		a.Reads = append(a.Reads, Read{Item: fmt.Sprintf("statistic %d, if it asked", i+1), Value: showNumber(statistic.Value()), isStatistic: true})
	}
}

func (n *narrator) mail(port uint8, body []byte, from step, to vt.ID, due vt.Instant) Mail {
	spec := n.words.spec
	return Mail{spec.PortName(port), fields(spec.Ports[port].Type, body).String(), momentOf(spec, from), spec.AgentName(to), uint64(to), due.Time().Steps()}
}

func (n *narrator) received(f *model.Frame, m *model.Mail) {
	if a := n.telling(step{f.ID, f.At}); a != nil {
		list(a, &a.Received, func() Mail { return n.mail(m.Port, m.Body(), step{m.From, m.Sent}, f.ID, m.At) })
	}
}

// polled is told of a poll. A second of one port gets the same mail.
func (n *narrator) polled(f *model.Frame, port uint8, mails []model.Mail) {
	if box := (inbox{f.ID, port}); n.wants(step{f.ID, f.At}) && !n.inboxes[box] {
		n.inboxes[box] = true
		for i := range mails {
			n.received(f, &mails[i])
		}
	}
}

func (n *narrator) read(a *Activation, p part, value []byte, writer authorship) {
	if len(a.Reads) < MostListed {
		r := reading{a, p, string(value)}
		if n.seen[r] {
			return
		}
		n.seen[r] = true
	}
	list(a, &a.Reads, func() Read {
		r := Read{Item: n.words.name(p), Value: n.words.show(p, value), Others: writer.others}
		if writer.agent != 0 {
			r.Writer = new(momentOf(n.words.spec, writer.step))
		}
		return r
	})
}

func (n *narrator) searched(a *Activation, index *model.Index, s model.Search, found int) {
	n.did(a, "searched %s from %g to %g, and found %d", n.words.spec.VarName(index.Registers), s.Low, s.High, found)
}

func (n *narrator) did(a *Activation, format string, args ...any) {
	list(a, &a.Did, func() string { return fmt.Sprintf(format, args...) })
}

// changed is told of every change, and reports whether it is to the item in question.
func (n *narrator) changed(s *reference.Settlement, c *reference.Change, p part) (asked bool) {
	word := n.words.wordOf(s.Item, c)
	if a := n.telling(step{c.By, s.At}); a != nil {
		if change := n.words.change(s, c, word); !completeMove(a.Changes, change) {
			list(a, &a.Changes, func() *Change { return change })
		}
	}
	switch {
	case n.wanted != nil:
	case n.Item == nil && c.By != n.Agent && n.words.owner(p) == n.Agent:
		n.keepChange(n.words.change(s, c, word))
	case n.Item != nil && s.At.Time() >= n.From && n.Item.covers(n.words, p, word):
		n.keepChange(n.words.change(s, c, max(word, n.Item.word)))
		return true
	}
	return false
}

// completeMove joins a change with the last of a list, if they are an agent's leaving one cell and entering another.
func completeMove(changes []*Change, c *Change) bool {
	if len(changes) == 0 {
		return false
	}
	last := changes[len(changes)-1]
	switch {
	case last.By != c.By || last.Item != c.Item || last.Lost || c.Lost:
		return false
	case last.After == absent && c.Before == absent:
		last.Action, last.After = c.Action, c.After
	case last.Before == absent && c.After == absent && last.After != c.Before:
		last.Before = c.Before
	default:
		return false
	}
	return true
}

func (n *narrator) keepChange(c *Change) {
	if completeMove(n.changes, c) {
		return
	}
	n.order++
	c.order = n.order
	n.changes = keepLatest(n.changes, c, &n.clipped)
}

// end is told of an activation that has run, or has failed.
func (n *narrator) end(f *model.Frame, state raw.Pointer) {
	for i := range f.Out.Effects {
		if e := &f.Out.Effects[i]; !e.Op.OnItem() {
			n.effect(f, e)
		}
	}
	a := n.telling(step{f.ID, f.At})
	if a == nil {
		return
	}
	a.After = n.words.state(f.Kind, state)
	if claim := n.core.Claim; claim != 0 {
		outcome := map[bool]string{true: "won", false: "lost"}[f.Won]
		a.Woke = append(a.Woke, fmt.Sprintf("its claim to %s was decided: it %s", f.Spec.ItemName(claim.Key()), outcome))
	}
	switch timer := f.Core.Timer; {
	case f.Failed:
	case f.Died:
		n.did(a, "died")
	case timer == vt.Never && n.core.Timer != vt.Never:
		n.did(a, "left its timer unset")
	case timer != n.core.Timer:
		n.did(a, "is next due at time %s", timer.Time())
	}
	if f.Stopped {
		n.did(a, "asked the run to stop")
	}
}

// effect describes one that is not on an item. Those of a turn may be by a child that it has borne.
func (n *narrator) effect(f *model.Frame, e *model.Effect) {
	spec, author, data := f.Spec, f.ID, e.In(f.Out.Data)
	switch {
	case e.Op == model.OpPost:
		data, author = model.SplitPost(data)
	case e.Op == model.OpRow && f.InTurn():
		author = vt.ID(e.Target)
	}
	by, to := step{author, f.At}, vt.ID(e.Target)
	isMail := e.Op == model.OpMail || e.Op == model.OpPost
	if isMail && e.Port >= model.KillPort {
		n.fate(by, to, e, data)
	}
	switch a := n.telling(by); {
	case a == nil:
	case e.Op == model.OpTally:
		n.did(a, "added %d to the tally %s", int64(e.Target), spec.Tallies[e.Port])
	case e.Op == model.OpRow && e.Port == model.LogTable:
		list(a, &a.Logged, func() string { return describe.Clip(string(data)) })
	case e.Op == model.OpRow && int(e.Port) < len(spec.Tables):
		list(a, &a.Records, func() Record { return Record{spec.Tables[e.Port].Name, fields(spec.Tables[e.Port].Type, data)} })
	case !isMail:
	case e.Port == model.BirthPort:
		n.did(a, "spawned %s", spec.AgentName(to))
	case e.Port == model.KillPort:
		n.did(a, "killed %s", spec.AgentName(to))
	case !spec.Ports[e.Port].Aside:
		list(a, &a.Sent, func() Mail { return n.mail(e.Port, data, by, to, e.At) })
	}
}

// fate describes a birth or a kill from the side of the agent whom it befalls.
func (n *narrator) fate(by step, to vt.ID, e *model.Effect, body []byte) {
	spec := n.words.spec
	if to == n.Agent && n.wanted == nil {
		c := &Change{By: momentOf(spec, by), Item: spec.AgentName(to), Action: "killed it", Before: "alive", After: "dead"}
		if e.Port == model.BirthPort {
			c.Action, c.Before, c.After = "spawned it", absent, "alive"
		}
		n.keepChange(c)
	}
	if e.Op != model.OpPost || e.Port != model.BirthPort {
		return
	}
	if child := n.telling(step{to, by.at}); child != nil {
		_, state := model.SplitBirth(body)
		child.Woke = append(child.Woke, "it was born, in the turn of "+spec.AgentName(by.agent))
		child.After = fields(spec.KindOf(to).State, state)
	}
}
