package reference

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// Observer follows one run of a Kernel, and changes nothing in it. It finds traps,
// which are places where a model keeps the rules but probably does not do what its
// author meant, and it measures how much of the work could be done at once.
//
// The kernel calls its hooks whether or not there is one: those of nil do nothing.
type Observer struct {
	kernel *Kernel
	// reads are those of the activation that is running.
	reads []read

	writes   lostWrites
	claims   futileClaims
	taken    takenAgents
	moves    doubleMoves
	sleepers sleepers
	chains   chains

	setsOnTheDead sightings
}

// read is of n consecutive items, when the activation had made so many effects.
type read struct {
	first      vt.Key
	n, effects int
}

// NewObserver prepares to follow a run of a model that has not yet been founded.
func NewObserver(spec *model.Spec) *Observer {
	o := &Observer{
		writes: newLostWrites(spec), claims: newFutileClaims(spec), taken: newTakenAgents(spec),
		moves: newDoubleMoves(spec), sleepers: newSleepers(spec), chains: newChains(spec), setsOnTheDead: sightings{},
	}
	// Founders are created before there is a kernel.
	for _, kind := range spec.Kinds {
		if create := kind.Create; create != nil {
			kind.Create = func(f *model.Frame, state raw.Pointer) {
				create(f, state)
				o.moves.ran(f)
			}
		}
	}
	return o
}

// Follow attaches the observer to a kernel that has not yet run.
func (o *Observer) Follow(k *Kernel) {
	o.kernel, k.observer = k, o
	k.frame.View.Source = observedSource{k.frame.View.Source, o}
	o.sleepers.start(k)
}

// Warnings describes the traps of the run so far, other than kinds that never woke.
func (o *Observer) Warnings() []string {
	warnings := o.writes.warnings()
	warnings = append(warnings, o.lossWarnings()...)
	warnings = append(warnings, o.claims.warnings()...)
	warnings = append(warnings, o.taken.warnings()...)
	return append(warnings, o.moves.warnings()...)
}

// Asleep lists the kinds whose Step nothing seems able to start.
func (o *Observer) Asleep() []*model.Kind { return o.sleepers.kinds() }

// Parallelism is that of the run so far.
func (o *Observer) Parallelism() Parallelism { return o.chains.parallelism() }

// received is told of the mail that the running activation is given.
func (o *Observer) received(mails []model.Mail) {
	if o != nil {
		o.chains.received(mails)
	}
}

// ran is told of an activation that has just ended.
func (o *Observer) ran(f *model.Frame) {
	if o == nil {
		return
	}
	o.noteKills(f)
	o.writes.ran(f, o.reads)
	o.claims.ran(f)
	o.taken.ran(f)
	o.moves.ran(f)
	o.sleepers.ran(f)
	o.chains.ran(f, o.reads)
	o.reads = o.reads[:0]
}

// closed is told that the changes of an instant have been applied.
func (o *Observer) closed() {
	if o == nil {
		return
	}
	winners := o.claims.decide(o.kernel.won)
	o.writes.closed(winners)
	o.taken.closed(winners)
	o.chains.closed()
}

// observedSource notes what an activation reads.
type observedSource struct {
	model.Source
	o *Observer
}

func (s observedSource) note(first vt.Key, n int) {
	s.o.reads = append(s.o.reads, read{first, n, len(s.o.kernel.frame.Out.Effects)})
}

func (s observedSource) Read(key vt.Key) []byte {
	s.note(key, 1)
	return s.Source.Read(key)
}

func (s observedSource) ReadRun(runs [][]byte, first vt.Key, n int) [][]byte {
	s.note(first, n)
	return s.Source.ReadRun(runs, first, n)
}

// Search counts as a read of what it finds.
func (s observedSource) Search(search model.Search) []model.Entry {
	answer := s.Source.Search(search)
	for _, e := range answer {
		s.o.chains.dependOnItem(s.o.kernel.spec.Indexes[search.Index].ItemOf(e.ID))
	}
	return answer
}

func (s observedSource) Won(key vt.Key) bool {
	s.o.chains.dependOnItem(key)
	return s.Source.Won(key)
}

// incidents counts how often something happened, and remembers the first time.
type incidents struct {
	count uint64
	agent vt.ID
	at    vt.Instant
}

func (i *incidents) add(agent vt.ID, at vt.Instant) {
	if i.count == 0 {
		i.agent, i.at = agent, at
	}
	i.count++
}

// first says where to start looking.
func (i *incidents) first(spec *model.Spec) string {
	return "first " + spec.AgentName(i.agent) + " at time " + i.at.Time().String()
}

// ifMeant ends a warning that a declaration would prevent.
func ifMeant(v *model.Var) string { return "If this is meant, call AllowCollisions on " + v.Name + "." }
