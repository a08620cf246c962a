package alp

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/internal/world"
	"github.com/warptree/warptree/tree"
)

// GiveUp readies the ALP, at a fence, for another layout of the same tree. It shows a
// visitor the agents that must be loaded anew, with their mail, and forgets them. It
// returns how many agents and mailboxes change hands. Loading and Start must follow.
func (a *ALP) GiveUp(next *tree.Map, v world.Visitor) (moved uint64) {
	old := a.Places
	a.Places = next
	if a.partner == a.Self {
		a.Store.Rehome(next.Owner, nil)
	}
	// The CLPs give up all the mail that they hold.
	clear(a.post.opened)
	a.emptyLimbo()
	for id := range a.post.guests {
		if home, _ := next.Address(id); home != a.Self {
			delete(a.post.guests, id)
		}
	}
	hosts, before := hostFinder{places: next}, a.agents.size
	for _, pg := range a.agents.pages {
		for set := pg.used; set != 0; set &= set - 1 {
			s := seat{pg, firstOf(set)}
			ag := &pg.agents[s.place]
			if !ag.is(alive) {
				continue
			}
			leaves, readdressed := hosts.find(ag) != a.Self, false
			if leaves {
				moved++
			}
			if a.agents.addressed {
				oldHome, oldMailbox := old.Address(ag.id)
				home, mailbox := next.Address(ag.id)
				readdressed = home != oldHome || mailbox != oldMailbox
				if mailbox != oldMailbox {
					moved++
				}
			}
			if leaves || readdressed {
				a.export(s, v)
				a.free(s)
			}
		}
	}
	if left := before - a.agents.size; left > before/manyLeave {
		a.agents.poolRoom()
	}
	return moved
}

// When more than one agent in so many has left, those who come take their places, in any
// order. Fresh pages would keep neighbours together, but leave all that room unused.
const manyLeave = 8

// hostFinder is tree.Map.Host, made quick for agents that come in the order of their tiles.
type hostFinder struct {
	places *tree.Map
	tile   vt.Key
	host   wire.LP
}

func (h *hostFinder) find(ag *agent) wire.LP {
	cell := ag.core.Cell
	if cell == 0 || h.places.Regions == nil {
		return h.places.Host(ag.id, cell)
	}
	number, _ := h.places.Tilings[cell.Var()].Locate(cell.Index())
	if tile := vt.NewKey(cell.Var(), number); tile != h.tile {
		h.tile, h.host = tile, h.places.Host(ag.id, cell)
	}
	return h.host
}

// export shows a visitor a living agent and its mail.
func (a *ALP) export(s seat, v world.Visitor) {
	ag := &s.page.agents[s.place]
	v.Agent(&world.Agent{ID: ag.id, Kind: s.page.kind, Timer: ag.core.Timer, Cell: ag.core.Cell, State: s.page.state(s.place)})
	for box := range s.page.boxesOf(s.place) {
		box.Unread(func(m *model.Mail) bool {
			v.Mail(ag.id, m)
			return true
		})
	}
}

// welcome makes an agent that has been loaded into a running ALP known to it.
func (l *lane) welcome(s seat) {
	a, ag := l.alp, &s.page.agents[s.place]
	if ag.is(indexed) {
		a.agents.index(ag.id, slotAt(s.page.number, s.place))
		delete(a.post.guests, ag.id)
	}
	if ag.due != vt.Never {
		l.reminders.add(ag.due, s.page.number, 1<<s.place)
	}
}
