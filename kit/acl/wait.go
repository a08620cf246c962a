package acl

import (
	"slices"

	"github.com/warptree/warptree"
)

// waits is the wait-for rule: whether an activation with these letters would
// run past a reply that the agent is owed. It cannot cause a deadlock, since
// the engine runs a held activation as soon as it is safe.
func waits[T any](s *State, now warptree.Time, letters []warptree.Letter[envelope[T]]) bool {
	if !slices.ContainsFunc(s.open, func(e entry) bool { return e.owed }) {
		return false
	}
	// Partners who answer a call at once all answer at the same instant, so to
	// run with some of the answers is to be rolled back by the others.
	immediate, excused := map[Conversation]int{}, false
	for i := range letters {
		switch e := s.get(dialogue(&letters[i])); {
		case e.owed:
			excused = true
			if e.spoke == now {
				immediate[e.Conversation]++
			}
		case excused:
		case e.stage == 0 && s.Owed(e.Conversation) > 0: // a new partner in the same conversation
			excused = true
		default: // the partner may be waiting for this agent in turn
			excused = slices.ContainsFunc(s.open, func(other entry) bool { return other.owed && other.Partner == e.Partner })
		}
	}
	for c, n := range immediate {
		if n < s.Owed(c) {
			return true
		}
	}
	return !excused
}
