package clp_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/clp"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/ssv"
	"github.com/warptree/warptree/tree"
)

// rig is a CLP that owns one variable and all mailboxes. The test plays its two ALPs.
type rig struct {
	t      *testing.T
	layout *tree.Map
	clp    *clp.CLP
	// ghosts is the store of ALP 0, which installs the snapshots that it is sent.
	ghosts *ssv.Store
	sent   []string
}

var item = vt.NewKey(0, 0)

// The owner of the mailbox lives on ALP 0.
const owner = 1

func newRig(t *testing.T) *rig {
	definition := warptree.Define("scenario", "", func(b *warptree.Builder) {
		warptree.NewVar[byte](b, "item", 1, nil)
		warptree.NewMailbox[byte](b, "box")
		warptree.NewKind[struct{}](b, "agent").Create(2, nil)
	})
	spec, err := (*model.Definition)(definition).Compile(1, nil)
	if err != nil {
		t.Fatal(err)
	}
	config := &run.Config{Workers: 2, Placement: run.Root}
	layout, err := tree.Initial(spec, config, nil)
	if err != nil {
		t.Fatal(err)
	}
	r := &rig{t: t, layout: tree.NewMap(layout, tree.NewRule(spec, config), true)}
	atlas := ssv.NewAtlas(r.layout.Tilings, r.layout.Owner)
	r.clp = clp.New(clp.Setting{Spec: spec, Layout: r.layout, Out: r}, atlas)
	r.ghosts = ssv.NewStore(spec, atlas, r.layout.ALP(0))
	r.ghosts.Serve(nil, 1)
	return r
}

func instant(steps int) vt.Instant { return (vt.Time(steps) * vt.Step).Start() }

// Post notes, in words, a message that the CLP sends.
func (r *rig) Post(m *wire.Message, data []byte) {
	var what string
	switch {
	case m.Verb == wire.Reply && m.Op == model.OpMail:
		what = fmt.Sprintf("no more mail up to %s", m.At)
	case m.Verb == wire.Reply:
		t, _ := r.ghosts.Tile(item)
		r.ghosts.Install(t, data)
		what = "a snapshot"
	case m.Op == model.OpMail:
		what = fmt.Sprintf("mail for %s", m.At)
	default:
		what = fmt.Sprintf("write %d at %s", data[0], m.At)
	}
	if m.Verb == wire.Cancel {
		what = "cancel " + what
	}
	r.sent = append(r.sent, fmt.Sprintf("%s to ALP %d", what, m.Dest-r.layout.ALP(0)))
}

func (r *rig) expectSent(want ...string) {
	r.t.Helper()
	if !slices.Equal(r.sent, want) {
		r.t.Fatalf("sent %q, want %q", r.sent, want)
	}
	r.sent = nil
}

// onItem gives the CLP a message from an ALP about the variable.
func (r *rig) onItem(alp int, verb wire.Verb, at vt.Instant, data ...byte) {
	effect := model.Effect{Op: model.OpWrite, Target: uint64(item), At: at}
	r.clp.Handle(&wire.Message{Effect: effect, From: vt.ID(alp + 1), Source: r.layout.ALP(alp), Verb: verb}, data)
}

// onMailbox gives it one about the mailbox.
func (r *rig) onMailbox(verb wire.Verb, at int) {
	r.clp.Handle(&wire.Message{Effect: model.Effect{Op: model.OpMail, Target: owner, At: instant(at)}, Verb: verb}, []byte{0})
}

func TestASnapshotHoldsEveryWritePeriod(t *testing.T) {
	r := newRig(t)
	r.onItem(1, wire.Apply, instant(5), 50)
	r.onItem(1, wire.Apply, instant(2), 20) // a late write
	r.expectSent()

	r.onItem(0, wire.Open, vt.Never)
	r.expectSent("a snapshot to ALP 0")
	for at, want := range map[int]byte{2: 0, 3: 20, 5: 20, 6: 50} {
		if got := r.ghosts.Readers(0).Read(item, instant(at), new(ssv.Scratch))[0]; got != want {
			t.Errorf("a read at %d sees %d, want %d", at, got, want)
		}
	}
}

func TestAGhostIsSentWritesAndAntiMessagesUntilItCloses(t *testing.T) {
	r := newRig(t)
	r.onItem(0, wire.Open, vt.Never)
	r.expectSent("a snapshot to ALP 0")

	r.onItem(1, wire.Apply, instant(2), 20)
	r.onItem(1, wire.Cancel, instant(2), 20)
	r.expectSent("write 20 at 2 to ALP 0", "cancel write 20 at 2 to ALP 0")

	// An ALP has applied its own write already.
	r.onItem(0, wire.Apply, instant(3), 30)
	r.expectSent()

	// A closed ghost still needs what can change the reads that it has served.
	r.onItem(0, wire.Close, instant(5))
	r.onItem(1, wire.Apply, instant(6), 60)
	r.onItem(1, wire.Apply, instant(4), 40)
	r.expectSent("write 40 at 4 to ALP 0")
}

// This is Algorithm 1 of Chen et al. (2020), as the CLP that holds the mailbox sees it.
func TestAMailboxHoldsWhatItsOwnerHasNotReadUpTo(t *testing.T) {
	r := newRig(t)
	r.onMailbox(wire.Open, 2)
	r.expectSent("no more mail up to 2 to ALP 0")

	// Ahead of the read pointer, a mail and its anti-message trouble nobody.
	r.onMailbox(wire.Apply, 3)
	r.onMailbox(wire.Apply, 4)
	r.onMailbox(wire.Apply, 9)
	r.onMailbox(wire.Cancel, 4)
	r.expectSent()

	// A mail behind it goes to the owner, who must roll back.
	r.onMailbox(wire.Apply, 1)
	r.expectSent("mail for 1 to ALP 0")

	r.onMailbox(wire.Open, 5)
	r.expectSent("mail for 3 to ALP 0", "no more mail up to 5 to ALP 0")

	// So does the anti-message of one that has been read.
	r.onMailbox(wire.Cancel, 3)
	r.expectSent("cancel mail for 3 to ALP 0")
	if r.clp.Mails != 1 {
		t.Errorf("%d mails are held, want the one for 9", r.clp.Mails)
	}
}
