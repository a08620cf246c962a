package alp

import (
	"github.com/warptree/warptree/internal/agenda"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/ssv"
)

// lane is one thread's part in the waves of an ALP. While a wave is shared, a lane
// changes only its own fields and the agents that it is given, and collects all else
// until the wave closes.
type lane struct {
	_   vt.Apart
	alp *ALP
	*activation

	// ledger covers its activations, and mails those that it has put in boxes less
	// those that it has taken out. Only the sums over all lanes mean anything.
	ledger run.Ledger
	mails  int
	rows   rows

	// solitary says that the activation has its instant to itself, and sorting that
	// mail waits in the outbox.
	solitary, sorting bool
	// bundling says that effects wait in the journal, though the ALP is not alone.
	bundling bool
	// joinsMoves says that the journal may take a departure and an arrival as one move. In a
	// relaxed run that is spread, two moves of one agent can end up in one period.
	joinsMoves bool
	journal    *ssv.Journal
	outbox     outbox
	// strays is mail that waits because its receiver has no slot.
	strays wire.Batch
	// loaded is the mail of a world that is being loaded.
	loaded    []wire.Batch
	pad       agenda.Pad
	reminders reminders
	nursery   nursery
	dead      []batch
	fault     *model.Fault
	stop      vt.Instant
	// Scratch.
	queue  []seat
	sorter sorter
	word   []byte
	_      vt.Apart
}

func newLane(a *ALP) *lane {
	l := &lane{alp: a, activation: newActivation(a), ledger: run.NewLedger(a.Spec), stop: vt.Never}
	l.joinsMoves = a.alone || !a.relaxed
	l.frame.View.Final = a.Store.Final()
	a.agendas.calendar.Attach(&l.pad)
	l.journal = a.Store.NewJournal()
	return l
}

// run runs those agents of some batches that are still due within the wave.
func (l *lane) run(batches []batch) {
	w := &l.alp.wave
	if w.sparse {
		l.runSparse(batches)
		return
	}
	for _, b := range batches {
		for set := b.set; set != 0; set &= set - 1 {
			if place := firstOf(set); w.includes(&b.page.agents[place]) {
				l.step(b.page, place)
			}
		}
	}
}

// begin readies the lane for a wave, whose mail it may be told to sort.
func (l *lane) begin(sorting bool, activations int) {
	l.sorting = sorting && l.alp.agents.addressed
	if l.sorting {
		l.outbox.open(len(l.alp.agents.pages), len(l.alp.lanes), activations)
	}
}

// step runs one safe activation.
func (l *lane) step(pg *page, place int) {
	a, x, f := l.alp, l.activation, l.frame
	x.begin(pg, place)
	if !a.alone {
		if a.needsCare(x) {
			a.runCarefully(x.slot())
			return
		}
		if a.remote {
			x.before.save(x)
		}
	}
	if pg.boxes == nil || x.openMail() {
		f.Run(pg.state(place))
	}
	if f.Abandoned {
		a.park(x, &x.before)
		return
	}
	l.count(f)
	l.ledger.Last = max(l.ledger.Last, f.At)
	if pg.boxes != nil {
		l.mails -= x.forgetMail()
	}
	x.end()
	if len(f.Out.Effects) > 0 {
		l.carryOut()
	}
	if f.Died || f.Stopped || f.Fault != nil {
		l.noteEnd()
	}
	due := pg.wakes(place)
	x.agent.due = due
	// This repeats remind, whose call would cost half as much again.
	if l.pad.Accepts(due) {
		l.pad.Add(due, int32(slotAt(pg.number, place)))
	} else if due != vt.Never {
		l.reminders.add(due, pg.number, 1<<(place&(pageSlots-1)))
	}
}

// remind notes when an agent is next due.
func (l *lane) remind(pg *page, place int, due vt.Instant) {
	if l.pad.Accepts(due) {
		l.pad.Add(due, int32(slotAt(pg.number, place)))
	} else {
		l.reminders.add(due, pg.number, 1<<(place&(pageSlots-1)))
	}
}

// count enters an activation in the ledger.
func (l *lane) count(f *model.Frame) {
	l.ledger.Activations++
	l.ledger.Count(&f.Counts)
}

// carryOut gives the effects of the lane's activation to the world.
func (l *lane) carryOut() {
	f := l.frame
	journalled := l.bundling || l.alp.alone && (!l.solitary || f.Core.Claim != 0)
	var departure vt.Key
	effects := f.Out.Effects
	for seq := range effects {
		e := &effects[seq]
		if e.Op == model.OpMail {
			l.mail(seq, e)
			continue
		}
		switch data := e.In(f.Out.Data); {
		case e.Op == model.OpTally:
			l.ledger.Tallies[e.Port] += int64(e.Target)
		case e.Op == model.OpRow:
			l.commitRow(model.NewRow(f.ID, 0, seq, e, data))
		case !journalled:
			l.change(seq, e, data)
		case l.joinsMoves && e.Port == model.Departure:
			departure = vt.Key(e.Target)
		case l.joinsMoves && e.Port == model.Arrival:
			l.journal.Move(departure, vt.Key(e.Target), data)
		default:
			l.journal.Add(ssv.Change{Key: vt.Key(e.Target), Writer: f.ID, Seq: uint32(seq), Op: e.Op}, data, int32(l.slot()))
		}
	}
}

// change carries out at once an effect on an item.
func (l *lane) change(seq int, e *model.Effect, data []byte) {
	f := l.frame
	c := ssv.Change{Key: vt.Key(e.Target), Writer: f.ID, Seq: uint32(seq), Op: e.Op}
	if l.alp.alone {
		l.journal.Apply(c, data, f.At)
	} else if !l.alp.Store.Extend(c, f.At, data) {
		l.alp.issue(wire.Apply, l.slot(), f.At, seq, e, data)
	}
}

func (l *lane) commitRow(row model.Row) {
	l.ledger.Rows.AddRow(&row)
	l.rows.add(row)
}

// bear gives life to a child that nobody can address, which needs no mail to be born.
func (l *lane) bear(id vt.ID, at vt.Instant, state []byte) {
	pg, place := l.nursery.place(&l.alp.agents, l.alp.Spec.Kinds[id.ChildKind()], l.page.district)
	pg.agents[place] = agent{id: id, due: at, status: alive | newborn}
	pg.kind.SetState(pg.state(place), state)
	l.reminders.add(at, pg.number, 1<<place)
}

// noteEnd keeps a death, a stop or a fault for when the wave closes.
func (l *lane) noteEnd() {
	f := l.frame
	l.fault = model.First(l.fault, f.Fault)
	if f.Stopped {
		l.stop = min(l.stop, f.At)
	}
	if f.Died {
		l.noteDeath(seat{l.page, l.place})
	}
}

// do does a chore of the wave that is closing.
func (l *lane) do(c chore) {
	a := l.alp
	if c.owner == nil {
		for _, sender := range a.lanes {
			sender.outbox.empty(c.sack, l)
		}
		return
	}
	for _, winner := range l.journal.Fold(c.owner.journal, c.from, c.to, a.wave.at) {
		a.agents.agent(slot(winner)).won = true
	}
}

// close hands the ALP what the lane has collected.
func (l *lane) close() {
	a := l.alp
	l.sorting = false
	l.reminders.enter(&a.agendas)
	if l.nursery.kinds != 0 {
		l.nursery.close(&a.agents)
	}
	for _, b := range l.dead {
		a.bury(b)
	}
	l.dead = l.dead[:0]
	if l.stop != vt.Never {
		a.requestStop(l.stop, true)
		l.stop = vt.Never
	}
	if l.fault != nil {
		a.fail(l.fault)
		l.fault = nil
	}
}
