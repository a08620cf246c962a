package alp_test

import (
	"encoding/binary"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/alp"
	"github.com/warptree/warptree/clp"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/internal/world"
	"github.com/warptree/warptree/ssv"
	"github.com/warptree/warptree/tree"
)

// The rig's ALP hosts the hero, and the companion if a scene has one. The test plays
// the other ALP, which hosts the stranger, or has a second rig for it.
const hero, companion, stranger = 1, 2, 3

// Of the two items of a scenario's variable, the ALP's partner owns the near one.
const near, far = 0, 1

// cast is what a scenario's model declares.
type cast struct {
	items *warptree.Var[int64]
	port  *warptree.Port[int64]
	box   *warptree.Mailbox[int64]
}

const wakingPort, polledPort = 0, 1

// rig is one ALP and its partner CLP, with nothing around them.
type rig struct {
	t      *testing.T
	spec   *model.Spec
	layout *tree.Map
	atlas  *ssv.Atlas
	alp    *alp.ALP
	clp    *clp.CLP
	// sent is in words, and posted the same messages as they are.
	sent   []string
	posted wire.Batch
}

// scene is how a rig differs from the usual one.
type scene struct {
	// abroad makes it the stranger's ALP, and accompanied gives the hero a companion.
	abroad, accompanied bool
	// large has it use the methods that suit a large world.
	large bool
	// noGhosts has it pull every read.
	noGhosts bool
}

type stepFunc func(a *warptree.Agent, c cast, state *int64)

// newRig makes a rig whose hero takes a step at times 0, 1, 2 and so on.
func newRig(t *testing.T, step stepFunc) *rig { return newRigFor(t, scene{}, step) }

func newRigFor(t *testing.T, s scene, step stepFunc) *rig {
	definition := warptree.Define("scenario", "", func(b *warptree.Builder) {
		c := cast{warptree.NewVar[int64](b, "items", 2, nil), warptree.NewPort[int64](b, "port"), warptree.NewMailbox[int64](b, "box")}
		kind := warptree.NewKind[int64](b, "agent")
		kind.Every(warptree.Step)
		kind.Create(4, nil)
		kind.Step(func(a *warptree.Agent, state *int64) { step(a, c, state) })
		warptree.NewKind[int64](b, "child").Step(func(*warptree.Agent, *int64) {})
	})
	spec, err := (*model.Definition)(definition).Compile(1, nil)
	r := &rig{t: t, spec: spec}
	r.check(err)
	config, err := run.Config{Until: run.Unset, Window: vt.MaxTime, NoThrottle: true, Workers: 2, NoGhosts: s.noGhosts}.Resolve(spec)
	r.check(err)
	layout, err := tree.Initial(spec, &config, nil)
	r.check(err)
	r.layout = tree.NewMap(layout, tree.NewRule(spec, &config), true)

	self, founders, tuning := r.layout.ALP(0), world.Between(spec, 0, 1), alp.UsualTuning
	if s.abroad {
		self, founders = r.layout.ALP(1), world.Between(spec, 2, 3)
	} else if s.accompanied {
		founders = world.Between(spec, 0, 2)
	}
	if s.large {
		tuning = alp.Tuning{}
	}
	partner := r.layout.Partner(self)
	r.atlas = ssv.NewAtlas(r.layout.Tilings, r.layout.Owner)
	r.clp = clp.New(clp.Setting{Spec: spec, Layout: r.layout, Self: partner, Out: r}, r.atlas)
	r.alp = alp.New(alp.Setting{
		Spec: spec, Config: &config, Layout: r.layout, Self: self, Store: r.clp.Store, Out: r,
		Team: oneLane{}, Tuning: tuning, Now: func() time.Duration { return 0 },
	})
	r.check(world.FoundAmong(spec, founders)(r.alp.Loader(0)))
	r.check(r.alp.Start())
	t.Cleanup(r.alp.Close)
	return r
}

// oneLane is a team that shares nothing.
type oneLane struct{ alp.Team }

func (oneLane) Lanes() int          { return 1 }
func (oneLane) Begin(_, _ int) bool { return false }
func (oneLane) End()                {}

func (r *rig) check(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func instant(steps float64) vt.Instant { return vt.Steps(steps).Start() }

func encode(value int64) []byte { return binary.LittleEndian.AppendUint64(nil, uint64(value)) }

// Post notes, in words, a message that one of the rig's LPs sends.
func (r *rig) Post(m *wire.Message, data []byte) {
	r.sent = append(r.sent, inWords(m, data))
	r.posted.Add(m, data)
}

func (r *rig) Lend(m *wire.Message, pieces [][]byte) { r.Post(m, slices.Concat(pieces...)) }
func (r *rig) Collect()                              {}

func inWords(m *wire.Message, data []byte) string {
	switch m.Verb {
	case wire.Read:
		return fmt.Sprintf("read at time %s", m.At.Time())
	case wire.Withdraw:
		return fmt.Sprintf("withdraw the read at time %s", m.At.Time())
	case wire.Values:
		return "values"
	case wire.RollBack:
		return fmt.Sprintf("roll back to time %s", m.At.Time())
	case wire.Offer:
		return "offer a ghost"
	case wire.Open:
		return "ask for a ghost"
	case wire.Reply:
		return "a ghost"
	case wire.Close:
		return "close a ghost"
	case wire.Bundle:
		return fmt.Sprintf("a bundle of %d from time %s", m.Effects(), m.At.Time())
	case wire.Sack:
		if m.Sent == vt.Never {
			return fmt.Sprintf("a sack of %d from time %s", m.Effects(), m.At.Time())
		}
		return fmt.Sprintf("a sack of %d from time %s, waking at %s", m.Effects(), m.At.Time(), m.Sent.Time())
	}
	verb := map[model.Op]string{model.OpMail: "mail", model.OpWrite: "write"}[m.Op]
	if m.Verb == wire.Cancel {
		verb = "cancel " + verb
	}
	return fmt.Sprintf("%s %d from time %s", verb, binary.LittleEndian.Uint64(data), m.Sent.Time())
}

// deliverTo hands another rig all that this one has posted.
func (r *rig) deliverTo(other *rig) {
	for i := range r.posted.Messages {
		if m := &r.posted.Messages[i]; m.Dest == other.alp.Self() {
			other.alp.Handle(m, m.In(r.posted.Data))
		} else {
			other.clp.Handle(m, m.In(r.posted.Data))
		}
	}
	other.alp.Unpack()
	r.posted.Reset()
}

// runUntil lets the ALP run, safely up to one time, and speculatively as far as another.
// A grant answers a report, and gives no lead to an ALP that has made none.
func (r *rig) runUntil(gvt, limit float64) {
	r.report()
	r.alp.Allow(&alp.Grant{GVT: instant(gvt), Lead: instant(gvt), Leader: r.alp.Self(), Limit: instant(limit), Ceiling: vt.Never})
	for r.alp.Run(100, vt.Never) > 0 {
	}
	r.alp.Allow(&alp.Grant{GVT: instant(gvt), Bound: instant(gvt), Limit: instant(limit), Ceiling: vt.Never})
}

// grantAt makes the steps of one time safe, as a round of GVT does, and allows nothing later.
func (r *rig) grantAt(time float64) {
	at := max(instant(time), vt.Founding+1)
	r.report()
	r.alp.Allow(&alp.Grant{GVT: at, Bound: at + 1, Limit: at + 1, Ceiling: at + 1})
}

// runAt lets the ALP take those steps.
func (r *rig) runAt(time float64) {
	r.grantAt(time)
	for r.alp.Run(100, vt.Never) > 0 {
	}
}

func (r *rig) report() wire.Report {
	report := wire.NoReport
	r.alp.Report(&report)
	return report
}

// childAtHome is the id of a child whose home is the rig's ALP.
func (r *rig) childAtHome() warptree.ID {
	for n := 0; ; n++ {
		id := vt.Child(stranger, 0, n, 1, vt.ChildBits)
		if home, _ := r.layout.Address(id); home == r.alp.Self() {
			return warptree.ID(id)
		}
	}
}

// write gives the partner CLP the stranger's write to the near item, or its anti-message.
func (r *rig) write(verb wire.Verb, at float64, value int64) {
	effect := model.Effect{Op: model.OpWrite, Target: uint64(vt.NewKey(0, near)), At: instant(at)}
	r.clp.Handle(&wire.Message{Effect: effect, From: stranger, Sent: instant(at), Verb: verb, Source: r.layout.ALP(1)}, encode(value))
}

// mail gives the ALP the stranger's mail to the hero, or its anti-message.
func (r *rig) mail(verb wire.Verb, port uint8, stamp float64, value int64) {
	effect := model.Effect{Op: model.OpMail, Target: hero, At: instant(stamp), Port: port}
	r.alp.Handle(&wire.Message{Effect: effect, From: stranger, Sent: instant(stamp) - 1, Verb: verb}, encode(value))
}

// expectSent checks what has been sent since it was last called.
func (r *rig) expectSent(want ...string) {
	r.t.Helper()
	if !slices.Equal(r.sent, want) {
		r.t.Fatalf("sent %q, want %q", r.sent, want)
	}
	r.sent = nil
}

// expectUndone checks how many activations have been undone in all.
func (r *rig) expectUndone(want uint64) {
	r.t.Helper()
	if got := r.alp.Stats().Count[run.Undone]; got != want {
		r.t.Fatalf("%d activations undone, want %d", got, want)
	}
}

// historyBytes is what the ALP keeps now.
func (r *rig) historyBytes() int64 {
	r.report() // this one has the peak
	return r.report().HistoryBytes
}

// mailsHeld counts those in the ALP's boxes.
func (r *rig) mailsHeld() int64 { return r.report().MailBytes / int64(model.MailBytes) }
