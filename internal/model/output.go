package model

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// Output is the effects of an activation. To add one, append its data to Data, and tell
// a method of the frame where that starts.
//
// A kernel that will never take an activation back gives it a Journal and room for Letters. Its
// changes and most of its mail then go there, and only the rest is listed.
type Output struct {
	Effects []Effect
	Data    []byte
	Journal Journal
	Letters []Letter
	// So many effects have not been listed. All count as so many bytes.
	skipped, charged uint32
}

// Journal is where the changes of a safe activation wait for the end of its instant.
type Journal interface {
	// Room takes a change, and returns where its data must be put. That has at least one byte.
	Room(f *Frame, op Op, key vt.Key, size int) raw.Pointer
	// Move takes an agent out of one cell, which may be zero, and puts its entry in another, which may be the same.
	Move(from, to vt.Key, entry []byte)
}

// Letter is a mail with a short body, as its sender leaves it.
type Letter struct {
	To         vt.ID
	At         vt.Instant
	Seq        uint32
	Port, Size uint8
	Body       ShortBody
}

// effectBytes is what an effect counts as, besides its data.
const effectBytes = 32

// Charge counts an effect that has so much data, and fails the activation if it has had too many.
func (o *Output) Charge(size int) {
	total := int(o.charged) + size + effectBytes
	if total > MaxEffectBytes {
		panic(Misuse("wrote, sent and recorded more than 256 MiB in one activation"))
	}
	o.charged = uint32(total)
}

// Skip numbers an effect that is not listed.
func (o *Output) Skip() (seq uint32) {
	o.skipped++
	return uint32(len(o.Effects)) + o.skipped - 1
}

// list appends an effect whose data is Data from start to end.
func (o *Output) list(op Op, port uint8, target uint64, at vt.Instant, start, end int) {
	n := len(o.Effects)
	if n == cap(o.Effects) {
		o.Effects = slices.Grow(o.Effects, 1)
	}
	o.Effects = o.Effects[:n+1]
	e := &o.Effects[n]
	e.set(op, port, target, at, start, end)
	e.Skipped = o.skipped
}

// Emit adds an effect whose data is the frame's from start on.
func (f *Frame) Emit(op Op, port uint8, target uint64, at vt.Instant, start int) {
	o := &f.Out
	o.Charge(len(o.Data) - start)
	switch {
	case !op.OnItem():
		o.list(op, port, target, at, start, len(o.Data))
	case f.InTurn():
		f.edits.change(f, op, vt.Key(target), start)
	default:
		f.change(op, vt.Key(target), start, len(o.Data))
	}
}

// change adds an effect on an item outside a turn, whose data is the frame's from start to end.
func (f *Frame) change(op Op, key vt.Key, start, end int) {
	if o := &f.Out; o.Journal == nil || start == end {
		o.list(op, 0, uint64(key), f.At, start, end)
	} else {
		raw.Copy(o.Journal.Room(f, op, key, end-start), raw.Address(&o.Data[start]), end-start)
	}
}

// Letter is the fast path of Mail, for a body of at most InlineBody bytes. It returns where that must
// be put, or nil if it has done nothing. It makes no call, and so saves no register.
func (f *Frame) Letter(port uint8, to vt.ID, delay vt.Time, size int) *ShortBody {
	o, spec, at := &f.Out, f.Spec, f.At+1
	if delay != 0 {
		due := f.At.Time() + delay
		if delay < 0 || uint64(due) > uint64(vt.MaxTime) {
			return nil
		}
		at = due.Start()
	} else if f.rounds.reached(f.At) {
		return nil
	}
	if to != f.ID && (delay < spec.Lookahead || uint64(to-1) >= uint64(spec.Founders) && (!to.IsChild() || to.ChildKind() >= len(spec.Kinds))) {
		return nil
	}
	n, charged := len(o.Letters), o.charged+uint32(size)+effectBytes
	if n >= cap(o.Letters) || charged > MaxEffectBytes {
		return nil
	}
	o.Letters, o.charged = o.Letters[:n+1], charged
	letter := (*Letter)(raw.Add(raw.First(o.Letters), n*raw.SizeOf[Letter]()))
	letter.To, letter.At, letter.Seq = to, at, uint32(len(o.Effects))+o.skipped
	letter.Port, letter.Size = port, uint8(size)
	o.skipped++
	f.Counts[Sends]++
	return &letter.Body
}

// Mail sends the frame's data from start on.
func (f *Frame) Mail(port uint8, to vt.ID, delay vt.Time, start int) {
	at := (f.At.Time() + delay).Start()
	if delay <= 0 || uint64(f.At.Time()+delay) > uint64(vt.MaxTime) {
		at = f.After(delay)
	}
	if uint64(to-1) >= uint64(f.Spec.Founders) || delay < f.Spec.Lookahead {
		f.checkMail(to, delay)
	}
	if f.whenDue != nil {
		at = f.stampFor(port, to, at)
	}
	o := &f.Out
	f.Counts[Sends]++
	o.Charge(len(o.Data) - start)
	o.list(OpMail, port, uint64(to), at, start, len(o.Data))
}

func (f *Frame) checkMail(to vt.ID, delay vt.Time) {
	if f.Spec.KindOf(to) == nil {
		panic(Misuse(fmt.Sprintf("sent mail to id %d, which names no agent", to)))
	}
	if delay < f.Spec.Lookahead && to != f.ID && f.At != vt.Founding {
		panic(Misuse(fmt.Sprintf("sent mail with a delay of %s, below the model's lookahead of %s", delay, f.Spec.Lookahead)))
	}
}

// Spawn makes a child of a kind, whose state is the frame's data from start on.
func (f *Frame) Spawn(kind *Kind, start int) vt.ID {
	child := f.Child(kind)
	f.Emit(OpMail, BirthPort, uint64(child), f.After(0), start)
	kind.giveAttributes(f, child)
	return child
}

// Spawned reports whether the activation, which is no turn, has spawned an agent.
func (f *Frame) Spawned(id vt.ID) bool {
	if f.draws.children == 0 || id == f.draws.youngest {
		return f.draws.children > 0
	}
	b := &f.brood
	for ; b.seen < len(f.Out.Effects); b.seen++ {
		if e := &f.Out.Effects[b.seen]; e.Op == OpMail && e.Port == BirthPort {
			b.note(e.Target, [2]float64{})
		}
	}
	_, spawned := b.members[uint64(id)]
	return spawned
}

// brood finds what an activation has made, of which the world knows nothing yet.
type brood struct {
	// members has its nodes with their positions, and the children among its first so many effects.
	members map[uint64][2]float64
	seen    int
}

func (b *brood) note(id uint64, position [2]float64) {
	if b.members == nil {
		b.members = map[uint64][2]float64{}
	}
	b.members[id] = position
}

// NoteNode is told of a node that the activation has added to a graph, under an id from Child.
func (f *Frame) NoteNode(node int, x, y float64) {
	if !f.InTurn() { // a turn reads its own changes
		f.brood.note(uint64(node), [2]float64{x, y})
	}
}

// OwnNode is the position of such a node, or zero.
func (f *Frame) OwnNode(node int) (position [2]float64) {
	if f.draws.children > 0 {
		position = f.brood.members[uint64(node)]
	}
	return position
}

// deferred is the move and the claim of an activation that is no turn. They are emitted
// last, so that only the final move counts and a death cancels both.
type deferred struct {
	move, claim pendingChange
	pending
}

// pendingChange is an effect on an item, whose data is the frame's from start to end.
type pendingChange struct {
	key        vt.Key
	start, end int
	op         Op
}

// pending says which of those are set. Leaving space overrides the move.
type pending uint8

const (
	moving pending = 1 << iota
	leaving
	claiming
)

// emit ends an activation that has died, or has something pending.
func (d *deferred) emit(f *Frame) {
	switch from, m := f.Core.Cell, &d.move; {
	case f.Died:
		f.Kind.dropAttributes(f, f.ID)
		f.moveTo(0)
		return
	case d.pending&leaving != 0:
		f.moveTo(0)
	case d.pending&moving == 0:
	case f.Out.Journal != nil:
		f.Core.Cell = m.key
		f.Out.Journal.Move(from, m.key, f.Out.Data[m.start:m.end])
	default:
		d.listMove(f)
	}
	if d.pending&claiming != 0 {
		d.emitClaim(f)
	}
}

func (d *deferred) listMove(f *Frame) {
	from, m, port := f.Core.Cell, &d.move, uint8(0)
	if from != m.key {
		port, f.Core.Cell = Arrival, m.key
	}
	if from != m.key && from != 0 {
		// An entry starts with its id.
		f.Out.list(OpRemove, Departure, uint64(from), f.At, m.start, m.start+8)
	}
	f.Out.list(OpPut, port, uint64(m.key), f.At, m.start, m.end)
}

func (d *deferred) emitClaim(f *Frame) {
	c := &d.claim
	f.Core.Claim = Claim(c.key)
	if c.op == OpSettle {
		f.Core.Claim |= settling
		if d.pending&moving == 0 && f.Core.Cell != 0 && f.Standing() {
			f.Core.Claim |= exposed
		}
	}
	f.change(c.op, c.key, c.start, c.end)
}

// Move puts the agent in a cell, as the entry in the frame's data from start on.
func (f *Frame) Move(cell vt.Key, start int) {
	end := len(f.Out.Data)
	f.Out.Charge(end - start)
	if f.InTurn() {
		f.edits.move(f, cell, start)
		return
	}
	d := &f.deferred
	d.move.key, d.move.start, d.move.end = cell, start, end
	d.pending = d.pending&^leaving | moving
}

// Leave takes the agent out of space.
func (f *Frame) Leave() {
	if f.InTurn() {
		f.moveTo(0)
	} else {
		f.deferred.pending |= leaving
	}
}

// moveTo takes the agent out of its cell, if that is another.
func (f *Frame) moveTo(cell vt.Key) {
	if f.Core.Cell != 0 && f.Core.Cell != cell {
		f.vacate(f.Core.Cell)
	}
	f.Core.Cell = cell
}

func (f *Frame) vacate(cell vt.Key) {
	start := len(f.Out.Data)
	f.Out.Data = binary.LittleEndian.AppendUint64(f.Out.Data, uint64(f.ID))
	f.Emit(OpRemove, 0, uint64(cell), f.At, start)
}

// Claim is one that awaits its outcome: the item's key, and two flags above it.
type Claim uint64

const (
	// settling marks a claim to an empty cell.
	settling Claim = 1 << (62 + iota)
	// exposed marks a settler who stays in its old cell meanwhile, and so can be taken there.
	exposed
)

// Key is the item that was claimed.
func (c Claim) Key() vt.Key { return vt.Key(c &^ (settling | exposed)) }

// Claim makes the activation's one claim, with the frame's data from start on.
func (f *Frame) Claim(op Op, key vt.Key, start int) {
	f.Out.Charge(len(f.Out.Data) - start)
	switch {
	case f.InTurn():
		f.turn.claim(f, op, key, start)
		return
	case f.At == vt.Founding:
		panic(Misuse("made a claim while being created: claim in its first step"))
	case f.Kind.Claim == nil:
		panic(Misuse("made a claim, but its kind has no OnClaim to learn the outcome"))
	case f.deferred.pending&claiming != 0:
		panic(Misuse("made two claims in one activation: make the second when the first is decided"))
	}
	if f.rounds.reached(f.At) {
		f.After(0)
	}
	f.Counts[Writes]++
	d := &f.deferred
	d.claim.key, d.claim.start, d.claim.end, d.claim.op = key, start, len(f.Out.Data), op
	d.pending |= claiming
}

// resolveClaim tells the agent what came of its claim.
func (f *Frame) resolveClaim(state raw.Pointer) {
	claim := f.Core.Claim
	f.Core.Claim = 0
	f.Won = f.Told || f.View.Source.Won(claim.Key())
	switch {
	case !f.Won || claim&settling == 0:
	case claim&exposed != 0 && !f.Standing():
		// It was taken from its old cell as it won the new one. The taker has been
		// told that it won, so the settler gives way.
		f.Won = false
		f.vacate(claim.Key())
	default:
		f.moveTo(claim.Key())
	}
	f.Kind.Claim(f, state)
}

// ClaimWon is Won for a model, which must not ask while a claim is pending.
func (f *Frame) ClaimWon() bool {
	if f.deferred.pending&claiming != 0 {
		panic(Misuse("asked whether a claim won before it was decided: outside a turn, the kind's OnClaim learns that"))
	}
	return f.Won
}
