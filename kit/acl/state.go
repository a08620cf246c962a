package acl

import (
	"slices"
	"sort"

	"github.com/warptree/warptree"
)

// Conversation is a conversation's id, unique within its channel.
type Conversation struct {
	Opener warptree.ID
	Serial uint64
}

// Dialogue names one side of a dialogue. An agent may keep it, to reply later.
type Dialogue struct {
	Conversation Conversation
	Partner      warptree.ID
	// Role is the agent's own.
	Role Role
}

// State is an agent's side of its unfinished dialogues on one channel. It
// belongs in the agent's state; the zero State has none.
type State struct {
	// open is sorted, which keeps the dialogues of a conversation together.
	open   []entry
	serial uint64
	// alarm is when the latest mail that the agent sent to wake itself is due.
	alarm warptree.Time
}

type entry struct {
	Dialogue
	// spoke is when the agent last did. A replyBy of zero is no deadline.
	spoke, replyBy warptree.Time
	protocol       uint8
	stage          stage
	// owed says that the partner is bound to speak next.
	owed bool
}

// Len is the number of unfinished dialogues.
func (s *State) Len() int { return len(s.open) }

// Owed is the number of replies that the agent is owed in a conversation.
func (s *State) Owed(c Conversation) (n int) {
	for _, e := range s.within(c) {
		if e.owed {
			n++
		}
	}
	return n
}

// Drop forgets a dialogue, without a word to the partner.
func (s *State) Drop(d Dialogue) { s.put(entry{Dialogue: d}) }

// find gives the place of a dialogue among the open ones, or where it would be.
func (s *State) find(d Dialogue) (place int, found bool) {
	place = sort.Search(len(s.open), func(i int) bool { return !s.open[i].before(&d) })
	return place, place < len(s.open) && s.open[place].Dialogue == d
}

func (d *Dialogue) before(other *Dialogue) bool {
	switch {
	case d.Conversation.Opener != other.Conversation.Opener:
		return d.Conversation.Opener < other.Conversation.Opener
	case d.Conversation.Serial != other.Conversation.Serial:
		return d.Conversation.Serial < other.Conversation.Serial
	case d.Partner != other.Partner:
		return d.Partner < other.Partner
	}
	return d.Role < other.Role
}

// get gives a dialogue that is not open a stage of zero.
func (s *State) get(d Dialogue) entry {
	if i, ok := s.find(d); ok {
		return s.open[i]
	}
	return entry{Dialogue: d}
}

// put stores an entry, or removes it if its stage is zero.
func (s *State) put(e entry) {
	switch i, ok := s.find(e.Dialogue); {
	case ok && e.stage == 0:
		s.open = slices.Delete(s.open, i, i+1)
	case ok:
		s.open[i] = e
	case e.stage != 0:
		s.open = slices.Insert(s.open, i, e)
	}
}

func (s *State) within(c Conversation) []entry {
	first, _ := s.find(Dialogue{Conversation: c})
	end, _ := s.find(Dialogue{Conversation: Conversation{c.Opener, c.Serial + 1}})
	return s.open[first:end]
}
