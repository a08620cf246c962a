// Package world is a simulation at rest, as it is at a fence: agents, pending
// mail and plain values, with no history and no layout. Founding, metrics,
// digests, checkpoints and migration are all streams of these three things.
package world

import (
	"iter"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// Agent is a living agent.
type Agent struct {
	ID    vt.ID
	Kind  *model.Kind
	Timer vt.Instant
	Cell  vt.Key
	State raw.Pointer
}

// Visitor receives a world in no particular order, and must copy what it keeps.
// A stream skips whatever has a nil function.
type Visitor struct {
	Agent func(a *Agent)
	Mail  func(to vt.ID, m *model.Mail)
	// Item may also be given items that still have their initial value.
	Item func(key vt.Key, value []byte)
	// Effect receives what founders do besides sending mail.
	Effect func(from vt.ID, seq int, e *model.Effect, data []byte)
}

// Stream shows a visitor a world, or one process's share of it. It can be
// called again, and then shows the same.
type Stream func(Visitor) error

// Between is the founders whose ids, counted from 0, lie in a range. They come kind after kind.
func Between(spec *model.Spec, first, end int) iter.Seq[vt.ID] {
	return func(yield func(vt.ID) bool) {
		for _, kind := range spec.Kinds {
			before := int(kind.First) - 1
			for i := max(first-before, 0); i < min(end-before, kind.Count); i++ {
				if !yield(kind.First + vt.ID(i)) {
					return
				}
			}
		}
	}
}

// FoundAmong creates some of the model's first agents.
func FoundAmong(spec *model.Spec, ids iter.Seq[vt.ID]) Stream {
	return func(v Visitor) error {
		c := cradle{frame: model.NewFrame(spec, void{}), visitor: v}
		for id := range ids {
			if fault := c.create(id); fault != nil {
				return fault
			}
		}
		return nil
	}
}

// cradle creates one founder after another.
type cradle struct {
	frame   *model.Frame
	visitor Visitor
	agent   Agent
	mail    model.Mail
}

func (c *cradle) create(id vt.ID) *model.Fault {
	f, v := c.frame, &c.visitor
	if kind := f.Spec.KindOf(id); kind != f.Kind {
		f.Kind = kind
		c.agent.Kind = kind
		c.agent.State = kind.State.Allocate(1)
	}
	f.Kind.State.Clear(c.agent.State)
	f.ID = id
	f.Run(c.agent.State)
	switch {
	case f.Failed:
		return f.Fault()
	case f.Stopped:
		return f.Spec.Fault(id, f.At, "asked to stop while being created: stop in its first step")
	case !f.Died && v.Agent != nil:
		c.agent.ID, c.agent.Timer, c.agent.Cell = id, f.Core.Timer, f.Core.Cell
		v.Agent(&c.agent)
	}
	for seq := range f.Out.Effects {
		if e := &f.Out.Effects[seq]; e.Op == model.OpMail && v.Mail != nil {
			c.mail = model.Mail{At: e.At, From: id, Seq: uint32(seq), Port: e.Port}
			c.mail.SetBody(e.In(f.Out.Data))
			v.Mail(vt.ID(e.Target), &c.mail)
		} else if e.Op != model.OpMail && v.Effect != nil {
			v.Effect(id, seq, e, e.In(f.Out.Data))
		}
	}
	return nil
}

// void is what founders perceive.
type void struct{}

const tooEarly = model.Misuse("read shared state while being created, before there is any: read in its first step")

func (void) Read(vt.Key) []byte                     { panic(tooEarly) }
func (void) ReadRun([][]byte, vt.Key, int) [][]byte { panic(tooEarly) }
func (void) Search(model.Search) []model.Entry      { panic(tooEarly) }
func (void) Complete() bool                         { return true }
func (void) Won(vt.Key) bool                        { return false }
func (void) Poll(uint8) []model.Mail                { return nil }
func (void) Hold()                                  {}
