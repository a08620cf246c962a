package reference

import (
	"fmt"
	"maps"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// sightings counts incidents by a kind and up to two variables.
type sightings map[[3]int]*incidents

func (s sightings) add(f *model.Frame, variable, other int) {
	key := [3]int{f.Kind.Index, variable, other}
	if s[key] == nil {
		s[key] = new(incidents)
	}
	s[key].add(f.ID, f.At)
}

// describe words each count, in the order of declaration.
func (s sightings) describe(spec *model.Spec, say func(kind *model.Kind, v, other *model.Var, seen *incidents) string) (warnings []string) {
	for _, key := range slices.SortedFunc(maps.Keys(s), func(a, b [3]int) int { return slices.Compare(a[:], b[:]) }) {
		if v, other := spec.Vars[key[1]], spec.Vars[key[2]]; !v.CollisionsMeant && !other.CollisionsMeant {
			warnings = append(warnings, say(spec.Kinds[key[0]], v, other, s[key]))
		}
	}
	return warnings
}

// takenAgents finds those that are taken out of a space, and carry on as if they were not.
type takenAgents struct {
	spec *model.Spec
	// unaware gives the space of each taken agent that has not yet shown that it knows.
	unaware   map[vt.ID]int
	carriedOn sightings
}

func newTakenAgents(spec *model.Spec) takenAgents {
	return takenAgents{spec, map[vt.ID]int{}, sightings{}}
}

func (t *takenAgents) closed(winners []claim) {
	for _, c := range winners {
		if c.op == model.OpTake {
			t.take(c.victim, c.key)
		}
	}
}

func (t *takenAgents) take(victim vt.ID, cell vt.Key) { t.unaware[victim] = cell.Var() }

func (t *takenAgents) ran(f *model.Frame) {
	space, taken := t.unaware[f.ID]
	if !taken {
		return
	}
	// Mail may have brought it the news, and one that goes elsewhere has no need of it.
	knows := f.Signs.AskedTaken || f.Mailed || f.Died || f.Core.Cell.Var() != space
	carriesOn := f.Fired || f.InTurn() || f.Signs.Entered() == space
	if !knows && carriesOn {
		t.carriedOn.add(f, space, space)
	}
	if knows || carriesOn {
		delete(t.unaware, f.ID)
	}
}

func (t *takenAgents) warnings() []string {
	return t.carriedOn.describe(t.spec, func(kind *model.Kind, space, _ *model.Var, seen *incidents) string {
		return fmt.Sprintf("agents of kind %s were taken out of %s and carried on without asking, %d times (%s). "+
			"Take does not end its target. Start the Step with `if %s.Taken(a) { a.Die(); return }`, or use InTurn and Kill. %s",
			kind.Name, space.Name, seen.count, seen.first(t.spec), space.Name, ifMeant(space))
	})
}

// doubleMoves finds activations that move in two spaces, as if an agent could be in both.
type doubleMoves struct {
	spec *model.Spec
	seen sightings
	// mover is who moved last in the turn that is running.
	mover vt.ID
}

func newDoubleMoves(spec *model.Spec) doubleMoves { return doubleMoves{spec: spec, seen: sightings{}} }

// movedInTurn takes the place of the frame's signs, which mix a turn's moves with its children's.
func (d *doubleMoves) movedInTurn(f *model.Frame, from, to vt.Key) {
	if d.mover == f.ID && from != 0 && from.Var() != to.Var() {
		d.seen.add(f, from.Var(), to.Var())
	}
	d.mover = f.ID
}

func (d *doubleMoves) ran(f *model.Frame) {
	d.mover = 0
	if undone := f.Signs.Displaced(); undone >= 0 && !f.InTurn() {
		d.seen.add(f, undone, f.Signs.Entered())
	}
}

func (d *doubleMoves) warnings() []string {
	return d.seen.describe(d.spec, func(kind *model.Kind, undone, kept *model.Var, seen *incidents) string {
		return fmt.Sprintf("agents of kind %s moved in %s and then in %s, in %d activations (%s). "+
			"An agent stands in one space only, so it is not in %s. Keep one of the two and search it with Within, or count agents by cell in a Field. %s",
			kind.Name, undone.Name, kept.Name, seen.count, seen.first(d.spec), undone.Name, ifMeant(undone))
	})
}

// sleepers finds the kinds that never have a reason to take a step.
type sleepers struct {
	spec *model.Spec
	// lived and roused are by kind. One is roused once any of it has a timer or waking mail.
	lived, roused []bool
	// used is by port.
	used []bool
}

func newSleepers(spec *model.Spec) sleepers {
	kinds := len(spec.Kinds)
	return sleepers{spec, make([]bool, kinds), make([]bool, kinds), make([]bool, len(spec.Ports))}
}

// start looks at the world as it is founded.
func (s *sleepers) start(k *Kernel) {
	for _, a := range k.agents {
		s.lives(a.kind, a.core.Timer)
	}
	for to, queues := range k.mail {
		for _, q := range queues {
			s.mailed(to, q[0].Port)
		}
	}
}

func (s *sleepers) ran(f *model.Frame) {
	s.roused[f.Kind.Index] = s.roused[f.Kind.Index] || f.Fired
	if !f.Died {
		s.lives(f.Kind, f.Core.Timer)
	}
	for i := range f.Out.Effects {
		switch e := &f.Out.Effects[i]; {
		case e.Op == model.OpPost && e.Port == model.BirthPort:
			body, _ := model.SplitPost(e.In(f.Out.Data))
			s.bornInTurn(s.spec.KindOf(vt.ID(e.Target)), body)
		case e.Op == model.OpMail || e.Op == model.OpPost:
			s.mailed(vt.ID(e.Target), e.Port)
		}
	}
}

func (s *sleepers) bornInTurn(kind *model.Kind, body []byte) {
	core, _ := model.SplitBirth(body)
	s.lives(kind, core.Timer)
	if kind.Birth == nil { // it has a period, or has taken a step within the turn
		s.roused[kind.Index] = true
	}
}

func (s *sleepers) lives(kind *model.Kind, timer vt.Instant) {
	s.lived[kind.Index] = true
	s.roused[kind.Index] = s.roused[kind.Index] || timer != vt.Never
}

func (s *sleepers) mailed(to vt.ID, port uint8) {
	if port != model.BirthPort && port != model.KillPort && !s.spec.Polled(port) {
		s.used[port] = true
		s.roused[s.spec.KindOf(to).Index] = true
	}
}

func (s *sleepers) kinds() (asleep []*model.Kind) {
	for port, used := range s.used {
		if p := s.spec.Ports[port]; !used && !p.Polled && !p.Aside {
			return nil // a kind may be waiting for an event that did not come in this run
		}
	}
	for i, kind := range s.spec.Kinds {
		if kind.Step != nil && !kind.OnCall && s.lived[i] && !s.roused[i] {
			asleep = append(asleep, kind)
		}
	}
	return asleep
}
