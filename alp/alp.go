// Package alp is the agent logical process: it runs some agents in the order of
// time, ahead of what is safe if it may, and rolls back each on its own.
//
// An ALP is a pure state machine, with no goroutine, lock or clock. Its invariants:
//
//   - Nothing can change what an activation before the bound perceives. Such an
//     activation is safe: it keeps no history and leaves no readers.
//   - Every other activation has an entry in the history, until it is committed or
//     undone. An undone entry becomes a doubt: its effects stand until the agent
//     reaches that instant again, and only those that then differ are cancelled.
//   - An agent that is due is in exactly one of three agendas: ready, blocked on
//     a miss, or held by constrained optimism.
//
// It is an engine part, and no promise of compatibility covers it.
package alp

import (
	"time"
	"unsafe"

	"github.com/warptree/warptree/internal/agenda"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/ssv"
	"github.com/warptree/warptree/tree"
)

// Setting is what an ALP is given.
type Setting struct {
	Spec   *model.Spec
	Config *run.Config
	Places *tree.Map
	Self   wire.LP
	// Store is that of the partner CLP, or nil if there is none.
	Store *ssv.Store
	Out   wire.Outbox
	// Sample asks for the accesses that migration plans from.
	Sample bool
	// Now, if set, times the waits for replies. Nothing else depends on it.
	Now func() time.Duration
	// Invoke, if set, runs an activation in place of Frame.Run. If it returns a
	// fault, the activation overran, and still has the frame and the state.
	Invoke func(f *model.Frame, state unsafe.Pointer) (overrun *model.Fault)
}

// ALP hosts some agents.
type ALP struct {
	Setting
	// Yield makes Run return after the current activation.
	Yield bool

	// Ledger and Count cover every activation that has not been undone.
	Ledger run.Ledger
	Count  [run.Counters]uint64
	Waits  run.Histogram
	// Executed counts activations, undone ones included.
	Executed uint64
	// Spread is the furthest that speculation has run ahead of GVT.
	Spread vt.Time
	// Fault is the first that has been committed.
	Fault *model.Fault

	partner wire.LP
	reach   vt.Time
	// relaxed tolerates what would roll back; remote says that a read can miss.
	relaxed, remote bool

	population
	ready, blocked, held agenda.Queue
	history
	bounds
	throttle throttle
	sampler  sampler
	running

	requests map[vt.Key]*request
	spares   []*request
	rows     []model.Row
	rowData  []byte
	rowBytes int
	mails    int
	message  wire.Message
	_        vt.Apart
}

// New makes an ALP with no agents. Load them, then Start it.
func New(s Setting) *ALP {
	a := &ALP{
		Setting: s, Ledger: run.NewLedger(s.Spec), partner: s.Places.Partner(s.Self), reach: s.Spec.Reach(),
		relaxed: s.Config.Relaxed(), requests: map[vt.Key]*request{},
	}
	if a.Store == nil {
		a.Store = ssv.NewStore(s.Spec, func(vt.Key) bool { return false })
	}
	a.Store.Disturb = a.disturb
	a.remote = s.Config.NoGhosts || len(s.Spec.Vars) > 0 && (s.Places.LPs() > 2 || a.partner == s.Self)
	a.frame = model.NewFrame(s.Spec, (*source)(a))
	a.population.init(s.Spec)
	a.history.init()
	a.stop, a.stopped = vt.Never, vt.Never
	a.throttle.init(s.Config, len(s.Places.Leaves))
	a.sampler.init(s.Sample)
	return a
}

// Runnable is the instant of the activation that Run would start with, or vt.Never.
func (a *ALP) Runnable() vt.Instant {
	if _, at := a.ready.Min(); at < a.limit && (a.safe(at) || a.maySpeculate(at)) {
		return at
	}
	return vt.Never
}

// Run executes up to n activations in the order of time, and returns how many.
// Those that are not safe must lie before horizon.
func (a *ALP) Run(n int, horizon vt.Instant) (ran int) {
	for a.Yield = false; ran < n && !a.Yield && a.rowBytes < maxRowBytes; ran++ {
		slot, at := a.ready.Min()
		if at >= a.limit {
			break
		}
		if len(a.ready.Soon) > 0 {
			a.warm()
		}
		if a.ready.Waves >= a.regroupAt {
			a.regroup()
			slot, _ = a.ready.Min()
		}
		safe := at < a.bound || a.safe(at)
		if !safe && (at >= horizon || !a.maySpeculate(at)) {
			break
		}
		a.activate(slot, at, safe)
	}
	return ran
}

func (a *ALP) maySpeculate(at vt.Instant) bool {
	return at < a.ceiling && a.throttle.allows(a.live.Len(), a.bytes+a.lastSize)
}

// Handle takes a message that is addressed to this ALP, and may change it.
func (a *ALP) Handle(m *wire.Message, data []byte) {
	switch {
	case m.Op == model.OpMail:
		a.receive(m, data)
	case m.Verb == wire.Reply:
		a.install(m, data)
	default:
		a.update(m, data)
	}
}

// maxRowBytes pauses an ALP whose committed rows are not being collected.
const maxRowBytes = 16 << 20

// TakeRows appends the rows committed since it was last called, in no order.
func (a *ALP) TakeRows(rows []model.Row) []model.Row {
	rows = append(rows, a.rows...)
	clear(a.rows)
	a.rows, a.rowBytes = a.rows[:0], 0
	return rows
}

func (a *ALP) commitRow(agent vt.ID, seq int, e *model.Effect, data []byte) {
	start := (len(a.rowData) + 7) &^ 7
	if start+len(data) > cap(a.rowData) {
		a.rowData, start = make([]byte, 0, max(len(data), 1<<14)), 0
	}
	a.rowData = append(a.rowData[:start], data...)
	a.rows = append(a.rows, model.Row{At: e.At, Agent: agent, Seq: uint32(seq), Table: e.Port, Data: a.rowData[start:len(a.rowData):len(a.rowData)]})
	a.Ledger.Rows.AddRow(&a.rows[len(a.rows)-1])
	a.rowBytes += len(data) + int(unsafe.Sizeof(model.Row{}))
}
