package model

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// Frame is where activations run, one after another. A kernel fills in the Activation,
// calls Run, and reads the Outcome, the Fault and Out. The model API calls the other
// methods, which hold the rules that concern more than one of the frame's parts.
type Frame struct {
	Spec *Spec
	Activation
	Outcome
	// Counts grows with every query. Whoever wants those of one activation clears it.
	Counts Counts
	Out    Output
	View   View
	Safeguards

	acting   bool
	fault    *Fault
	period   period
	brood    brood
	deferred deferred
	draws    draws
	rounds   roundLimit
	whenDue  *Turns
	turn     turn
	edits    edits
	errands  []Errand
	rosters  *rosterScratch
	_        vt.Apart
}

// Activation says who runs, and why. Run leaves the agent's new Core in it.
type Activation struct {
	Kind *Kind
	ID   vt.ID
	At   vt.Instant
	Core Core
	// Born and Mailed say that the agent's birth, or other waking mail, is due.
	Born, Mailed bool
	// Told says that the kernel knows that its claim has won. Tag is the kernel's name for the agent.
	Told bool
	Tag  int32
	// Woke is the waking mail of this instant, of all ports. It counts only if Mailed is set.
	Woke []Mail
	// Rank is zero, unless the activation is a turn or an aftermath. Stage may then be set.
	Rank  vt.Instant
	Stage Stage
	// In an aftermath, Birth is the body of the post that brings the agent to life, if
	// any, and Doomed says that it has been killed.
	Birth  []byte
	Doomed bool
}

// InTurn reports whether the activation has a rank.
func (a *Activation) InTurn() bool { return a.Rank != 0 }

// Core is the part of an agent's state that the kernel keeps for it.
type Core struct {
	Timer vt.Instant
	// Cell is the one in which the agent stands, or zero.
	Cell vt.Key
	// Claim is the one whose outcome the agent learns in the next round. It is zero at every fence.
	Claim Claim
}

// NewFrame makes a frame that reads from source alone.
func NewFrame(spec *Spec, source Source) *Frame {
	f := new(Frame)
	f.Init(spec, source)
	return f
}

// Init is NewFrame for a zero Frame, which must then stay where it is.
func (f *Frame) Init(spec *Spec, source Source) {
	f.Spec, f.rounds, f.whenDue = spec, newRoundLimit(spec), spec.WhenDue()
	f.View.Source, f.View.Final = source, spec.NoShelves()
	f.View.gate = &f.Gate
	f.Out.Data = make([]byte, 0, 256)
	f.draws.seed, f.draws.rand = vt.NewSeed(spec.Seed), rand.New(&f.draws.stream)
}

// Run runs the activation. After a fault none of its effects are listed.
func (f *Frame) Run(state raw.Pointer) {
	defer func() {
		if f.acting {
			f.Unwound(recover(), state)
		}
	}()
	f.Act(state)
}

// Acting reports whether Act has yet to return.
func (f *Frame) Acting() bool { return f.acting }

// Act is Run for a kernel that catches the panics of many activations at once, and then calls Unwound.
func (f *Frame) Act(state raw.Pointer) {
	f.reset()
	f.acting = true
	if f.InTurn() {
		f.takeTurn(state)
		f.acting = false
		return
	}
	if f.At == vt.Founding || f.Born {
		f.begin(state)
	}
	if f.Core.Claim != 0 {
		f.resolveClaim(state)
	}
	if fires := f.Core.Timer == f.At; (fires || f.Mailed) && !f.Died {
		if fires {
			if !f.knowsPeriod() {
				f.findPeriod()
			}
			f.fire()
		}
		if step := f.Kind.Step; step != nil {
			step(f, state)
		}
	}
	if f.Died || f.deferred.pending != 0 {
		f.deferred.emit(f)
		f.conclude()
	}
	if turns := f.Kind.Turns; turns != nil {
		f.Core.Timer = f.turnFrom(turns, f.ID, f.Core.Timer)
	}
	if f.Spec.Traced {
		f.trace(state)
	}
	f.acting = false
}

func (f *Frame) reset() {
	f.Outcome = Outcome{}
	f.Out.Effects, f.Out.Data = f.Out.Effects[:0], f.Out.Data[:0]
	f.Out.Letters, f.Out.skipped, f.Out.charged = f.Out.Letters[:0], 0, 0
	f.View.Scratch.Used = 0
	f.draws.keyed, f.draws.children = false, 0
	f.deferred.pending, f.edits.hidden = 0, false
}

func (f *Frame) begin(state raw.Pointer) {
	handler, first := f.Kind.Create, vt.Time(0)
	if f.Born {
		handler, first = f.Kind.Birth, f.Kind.Period(f.At.Time())
	}
	if f.Born && f.Kind.Turns != nil {
		first = 1
	}
	f.Core = Core{Timer: vt.Never}
	if f.Kind.Every > 0 {
		f.Core.Timer = f.At.After(first)
	} else if f.Born && handler == nil {
		f.Core.Timer = f.At
		if f.Kind.Turns != nil && !f.InTurn() {
			f.Core.Timer = f.turnFrom(f.Kind.Turns, f.ID, f.At)
		}
	}
	if handler != nil {
		handler(f, state)
	}
}

// knowsPeriod reports whether findPeriod can be spared. Most activations of a wave have one instant and kind, and so one next time.
func (f *Frame) knowsPeriod() bool {
	return f.period.kind == f.Kind && (f.period.at == f.At || f.period.none)
}

// fire uses the timer up, once the period is known.
func (f *Frame) fire() { f.Fired, f.Core.Timer = true, f.period.next }

// period is the timer that one of a kind which fires at an instant is set to.
type period struct {
	kind     *Kind
	at, next vt.Instant
	// none says that the kind has no period at any instant.
	none bool
}

func (f *Frame) findPeriod() {
	p, kind, now := &f.period, f.Kind, f.At.Time()
	if p.kind != kind {
		p.kind, p.none = kind, kind.Every <= 0 && kind.Beat.Times <= 0 && kind.Turns == nil
	}
	p.at, p.next = f.At, vt.Never
	if kind.Every > 0 {
		p.next = min(now+min(kind.Every, vt.MaxTime), vt.MaxTime).Start()
	}
	if kind.Beat.Times > 0 || kind.Turns != nil {
		p.adjust()
	}
}

// adjust is for a period that is a fraction, or that of turns.
func (p *period) adjust() {
	if beat := p.kind.Beat; beat.Times > 0 {
		p.next = vt.Never
		if now := p.at.Time(); beat.Next(now) > now {
			p.next = beat.Next(now).Start()
		}
	}
	if turns := p.kind.Turns; turns != nil {
		p.next = turns.From(p.next)
	}
}

// Refuse ends an activation with a fault, instead of running it.
func (f *Frame) Refuse(fault *Fault) {
	f.reset()
	f.fault, f.Failed = fault, true
}

type abandoned struct{}

// Abandon unwinds the activation.
func (f *Frame) Abandon() {
	f.Abandoned = true
	panic(abandoned{})
}

// Fault is the activation's, or nil.
func (f *Frame) Fault() *Fault {
	if !f.Failed {
		return nil
	}
	return f.fault
}

// Unwound turns a panic into a fault, unless it came from Abandon.
func (f *Frame) Unwound(cause any, state raw.Pointer) {
	if !f.Abandoned {
		evidence := strings.TrimPrefix(f.evidence(state)+"\n"+modelStack(), "\n")
		if misuse, ok := cause.(Misuse); ok {
			f.fault = f.Spec.Fault(f.ID, f.At, string(misuse))
			f.fault.Evidence = evidence
		} else {
			f.fault = f.Spec.Fault(f.ID, f.At, fmt.Sprint("panic: ", cause))
			f.fault.Stack = evidence
		}
		f.fault.Turn, f.Failed = f.Rank, true
	}
	f.Out.Effects, f.Out.Letters = f.Out.Effects[:0], f.Out.Letters[:0]
	f.Died, f.Stopped, f.acting = false, false, false
}

// trace adds a row that holds a hash of all that the activation did.
func (f *Frame) trace(state raw.Pointer) {
	content := fmt.Append(f.Kind.State.Append(nil, state), f.Core, f.Died, f.Stopped)
	for i := range f.Out.Effects {
		e := &f.Out.Effects[i]
		content = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(content, e.Target), uint64(e.At))
		content = append(append(content, byte(e.Op), e.Port), e.In(f.Out.Data)...)
	}
	if f.InTurn() { // its changes are not among its effects, but their data is here
		content = append(content, f.Out.Data...)
	}
	sum, start := sha256.Sum256(content), len(f.Out.Data)
	f.Out.Data = append(f.Out.Data, sum[:8]...)
	f.Emit(OpRow, TraceTable, 0, f.At, start)
}

// draws is what an activation derives from its agent and its instant alone: random
// numbers, and the ids of its children.
type draws struct {
	seed   vt.Seed
	stream vt.Stream
	rand   *rand.Rand
	// keyed says that the stream is this activation's. One that draws nothing never pays for it.
	keyed    bool
	children uint32
	youngest vt.ID
}

func (d *draws) reset() { d.keyed, d.children = false, 0 }

// Rand is the activation's random stream.
func (f *Frame) Rand() *rand.Rand {
	if !f.draws.keyed {
		f.keyStream()
	}
	return f.draws.rand
}

// Stream is what Rand draws from.
func (f *Frame) Stream() *vt.Stream {
	f.Rand()
	return &f.draws.stream
}

//go:noinline
func (f *Frame) keyStream() {
	f.draws.keyed = true
	f.draws.stream.Restart(f.draws.seed, f.ID, f.At)
}

// Child derives the id of the activation's next child.
func (f *Frame) Child(kind *Kind) vt.ID {
	d := &f.draws
	if d.children == 0 {
		f.brood = brood{}
	}
	d.children++
	d.youngest = vt.Child(f.ID, f.At, int(d.children), kind.Index, f.Spec.ChildBits)
	return d.youngest
}
