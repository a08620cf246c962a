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

// The rig's ALP hosts the hero. The test plays the other ALP, which hosts the stranger.
const hero, stranger = 1, 2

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
	sent   []string
}

// newRig makes a rig whose hero takes a step at times 0, 1, 2 and so on.
func newRig(t *testing.T, step func(a *warptree.Agent, c cast, state *int64)) *rig {
	definition := warptree.Define("scenario", "", func(b *warptree.Builder) {
		c := cast{warptree.NewVar[int64](b, "items", 2, nil), warptree.NewPort[int64](b, "port"), warptree.NewMailbox[int64](b, "box")}
		kind := warptree.NewKind[int64](b, "agent")
		kind.Every(warptree.Step)
		kind.Create(2, nil)
		kind.Step(func(a *warptree.Agent, state *int64) { step(a, c, state) })
	})
	spec, err := (*model.Definition)(definition).Compile(1, nil)
	r := &rig{t: t, spec: spec}
	r.check(err)
	config, err := run.Config{Until: run.Unset, Window: vt.MaxTime, NoThrottle: true, Workers: 2}.Resolve(spec)
	r.check(err)
	layout, err := tree.Initial(spec, &config, nil)
	r.check(err)
	r.layout = tree.NewMap(layout, tree.NewRule(spec, &config), true)

	self := r.layout.ALP(0)
	partner := r.layout.Partner(self)
	r.atlas = ssv.NewAtlas(r.layout.Tilings, r.layout.Owner)
	r.clp = clp.New(spec, r.layout, partner, ssv.NewStore(spec, r.atlas, partner), r)
	r.alp = alp.New(alp.Setting{
		Spec: spec, Config: &config, Layout: r.layout, Self: self, Store: r.clp.Store, Out: r,
		Team: oneLane{}, Tuning: alp.UsualTuning, Now: func() time.Duration { return 0 },
	})
	r.check(world.FoundAmong(spec, world.Between(spec, 0, 1))(r.alp.Loader(0)))
	r.check(r.alp.Start())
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
	line := "ask for a ghost"
	if m.Verb == wire.Bundle {
		line = fmt.Sprintf("a bundle of %d from time %s", m.Effects(), m.At)
	}
	if m.Verb <= wire.Cancel {
		verb := map[model.Op]string{model.OpMail: "mail", model.OpWrite: "write"}[m.Op]
		line = fmt.Sprintf("%s %d from time %s", verb, binary.LittleEndian.Uint64(data), m.Sent.Time())
	}
	if m.Verb == wire.Cancel {
		line = "cancel " + line
	}
	r.sent = append(r.sent, line)
}

// runUntil lets the ALP run, safely up to one time, and speculatively as far as another.
func (r *rig) runUntil(gvt, limit float64) {
	r.alp.Allow(&alp.Grant{GVT: instant(gvt), Lead: instant(gvt), Leader: r.alp.Self(), Limit: instant(limit), Ceiling: vt.Never})
	for r.alp.Run(100, vt.Never) > 0 {
	}
	r.alp.Allow(&alp.Grant{GVT: instant(gvt), Bound: instant(gvt), Limit: instant(limit), Ceiling: vt.Never})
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

// replyWithFar answers the ALP's request for a ghost of the far item.
func (r *rig) replyWithFar(value int64) {
	key := vt.NewKey(0, far)
	owner := ssv.NewStore(r.spec, r.atlas, r.layout.Owner(key))
	owner.Load(key, encode(value))
	t, _ := owner.Tile(key)
	r.alp.Handle(&wire.Message{Effect: model.Effect{Target: uint64(key), At: vt.Never}, Verb: wire.Reply}, owner.Snapshot(nil, t, vt.Never))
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
	peak, now := wire.NoReport, wire.NoReport
	r.alp.Report(&peak)
	r.alp.Report(&now)
	return now.HistoryBytes
}
