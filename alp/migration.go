package alp

import (
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/internal/world"
	"github.com/warptree/warptree/ssv"
	"github.com/warptree/warptree/tree"
)

// GiveUp readies the ALP, at a fence, for another layout of the same tree. It shows a
// visitor the agents that must be loaded anew, with their mail, and forgets them. It
// returns how many agents and mailboxes change hands. Loading and Start must follow.
func (a *ALP) GiveUp(next *tree.Map, atlas *ssv.Atlas, v world.Visitor) (moved uint64) {
	c, old := a.core, a.core.Layout
	c.Layout = next
	if c.partner() == c.Self {
		c.Store.Rehome(atlas, nil)
	}
	// The CLPs give up all the mail that they hold.
	clear(a.post.opened)
	a.graves.reapAll()
	a.post.findDetours()
	for id := range a.post.guests {
		if home, _ := next.Address(id); home != c.Self {
			delete(a.post.guests, id)
		}
	}
	leavers, hosts, before := newExporter(v), hostFinder{layout: next}, c.agents.size
	for _, pg := range c.agents.pages {
		for set := pg.used; set != 0; set &= set - 1 {
			s := seat{pg, firstOf(set)}
			ag := s.agent()
			if !ag.is(alive) {
				continue
			}
			leaves, readdressed := hosts.find(ag) != c.Self, false
			if leaves {
				moved++
			}
			if c.agents.addressed {
				oldHome, oldMailbox := old.Address(ag.id)
				home, mailbox := next.Address(ag.id)
				readdressed = home != oldHome || mailbox != oldMailbox
				if mailbox != oldMailbox {
					moved++
				}
			}
			if leaves || readdressed {
				leavers.show(s)
				a.graves.free(s)
			}
		}
	}
	if left := before - c.agents.size; left > before/manyLeave {
		c.agents.poolRoom()
	}
	return moved
}

// When more than one agent in so many has left, those who come take their slots, in any
// order. Fresh pages would keep neighbours together, but leave all that room unused.
const manyLeave = 8

// hostFinder is tree.Map.Host, made quick for agents that come in the order of their tiles.
type hostFinder struct {
	layout *tree.Map
	tile   vt.Key
	host   wire.LP
}

func (h *hostFinder) find(ag *agent) wire.LP {
	cell := ag.core.Cell
	if cell == 0 || h.layout.Regions == nil {
		return h.layout.Host(ag.id, cell)
	}
	number, _ := h.layout.Tilings[cell.Var()].Locate(cell.Index())
	if tile := vt.NewKey(cell.Var(), number); tile != h.tile {
		h.tile, h.host = tile, h.layout.Host(ag.id, cell)
	}
	return h.host
}
