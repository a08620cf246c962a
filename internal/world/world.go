// Package world is a simulation at rest, as it is at a fence: agents, pending
// mail and plain values, with no history and no layout. Founding, metrics,
// digests, checkpoints and migration are all streams of these three things.
package world

import (
	"unsafe"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// Agent is a living agent.
type Agent struct {
	ID    vt.ID
	Kind  *model.Kind
	Timer vt.Instant
	Place vt.Key
	State unsafe.Pointer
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

// Found creates the model's first agents.
func Found(spec *model.Spec) Stream { return FoundBetween(spec, 0, spec.Founders) }

// FoundBetween creates some of them, counting from 0 in the order of their ids.
func FoundBetween(spec *model.Spec, first, end int) Stream {
	return func(v Visitor) error {
		f := model.NewFrame(spec, void{})
		var agent Agent
		var mail model.Mail
		for _, kind := range spec.Kinds {
			state := kind.State.Allocate(1)
			before := int(kind.First) - 1
			for i := max(first-before, 0); i < min(end-before, kind.Count); i++ {
				kind.State.Clear(state)
				f.Kind, f.ID = kind, kind.First+vt.ID(i)
				if f.Run(state); f.Fault != nil {
					return f.Fault
				}
				if f.Stopped {
					return spec.Fault(f.ID, f.At, "asked to stop while being created: stop in its first step")
				}
				if !f.Died && v.Agent != nil {
					agent = Agent{f.ID, kind, f.Core.Timer, f.Core.Place, state}
					v.Agent(&agent)
				}
				for seq := range f.Effects {
					if e := &f.Effects[seq]; e.Op == model.OpMail && v.Mail != nil {
						mail = model.Mail{At: e.At, From: f.ID, Seq: uint32(seq), Port: e.Port}
						mail.SetBody(e.In(f.Data))
						v.Mail(vt.ID(e.Target), &mail)
					} else if e.Op != model.OpMail && v.Effect != nil {
						v.Effect(f.ID, seq, e, e.In(f.Data))
					}
				}
			}
		}
		return nil
	}
}

// void is what founders perceive.
type void struct{}

const tooEarly = model.Misuse("read shared state while being created, before there is any: read in its first step")

func (void) Read(vt.Key) []byte                                 { panic(tooEarly) }
func (void) ReadRun([][]byte, vt.Key, int, *model.Box) [][]byte { panic(tooEarly) }
func (void) Complete()                                          {}
func (void) Won(vt.Key) bool                                    { return false }
func (void) Woke() []model.Mail                                 { return nil }
func (void) Poll(uint8) []model.Mail                            { return nil }
func (void) Hold()                                              {}
