package alp

import (
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/ssv"
)

// changes takes the effects on items that the lanes' window sinks have collected to the store, and
// to the other LPs that they concern.
type changes struct {
	*core
	warp   *timeWarp
	ghosts *ghosts
	from   []*lane
	// leaving lists, by shard, those that other LPs must be sent.
	leaving   [][]leavingChange
	enterTask func(lane, shard int)
}

type leavingChange struct {
	tile    *ssv.Tile
	message *wire.Message
	data    []byte
}

func (c *changes) init(core *core, warp *timeWarp, ghosts *ghosts) {
	c.core, c.warp, c.ghosts = core, warp, ghosts
	c.leaving = make([][]leavingChange, core.Team.Lanes())
	c.enterTask = func(_, shard int) { c.enter(shard) }
}

// collect takes those of some lanes, and rolls back whoever has read too early.
func (c *changes) collect(lanes []*lane) {
	n := 0
	c.from = c.from[:0]
	for _, l := range lanes {
		if l.window.filled {
			c.from = append(c.from, l)
			for shard := range l.window.changes {
				n += len(l.window.changes[shard].Messages)
			}
		}
	}
	if n == 0 {
		return
	}
	c.warp.collecting = true
	c.share(len(lanes) > 1 && 64*n >= c.Tuning.sharedPass && c.Store.OpenChains() == 0, len(c.leaving), c.enterTask)
	for shard, leaving := range c.leaving {
		for _, change := range leaving {
			c.ghosts.publish(change.tile, change.message, change.data)
		}
		c.leaving[shard] = leaving[:0]
		for _, l := range c.from {
			l.window.changes[shard].Reset()
			l.window.filled = false
		}
	}
	c.warp.rollBackDisturbed(lanes)
	c.Store.Notify()
}

// enter puts the changes of one shard in their write periods.
func (c *changes) enter(shard int) {
	for _, l := range c.from {
		b := &l.window.changes[shard]
		for i := range b.Messages {
			if i+2*stage < len(b.Messages) {
				c.Store.Expect(vt.Key(b.Messages[i+2*stage].Target), vt.Key(b.Messages[i+stage].Target))
			}
			m := &b.Messages[i]
			t, offset := c.Store.Tile(vt.Key(m.Target))
			if t.Follows(m.At) {
				c.Store.Change(t, offset, m, m.In(b.Data))
			}
			if t.ConcernsOthers() {
				c.leaving[shard] = append(c.leaving[shard], leavingChange{t, m, m.In(b.Data)})
			}
		}
	}
}
