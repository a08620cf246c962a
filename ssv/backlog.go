package ssv

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tile"
)

// From longList bytes on, pushing a list's entries along for each change costs more than merging many changes at once.
const longList = 8 << 10

// backlog has the changes that a stage has put off, to the long lists of one tile: the occupants
// of a crowded cell, or the edges of a hub. It is a tile.Backlog.
type backlog struct {
	stage    *Stage
	variable *variable
	tile     int
	values   *tile.Values
	lists    map[int]*waitingChanges
}

type waitingChanges struct {
	log   []byte
	count uint32
}

// putOff takes a change if it is to an entry of a long list, and reports whether it was.
func (s *Stage) putOff(v *variable, t int, c Change, offset int, data []byte) bool {
	values := v.Tile(t)
	if c.Op != model.OpPut && c.Op != model.OpRemove || values == nil || values.Form() != tile.Listed || len(v.indexes) > 0 {
		return false
	}
	if !values.Holds(offset) || len(values.List(offset)) < longList {
		return false
	}
	b, _ := values.Backlog.(*backlog)
	if b == nil {
		b = &backlog{stage: s, variable: v, tile: t, values: values, lists: map[int]*waitingChanges{}}
		values.Backlog, s.backlogs = b, append(s.backlogs, b)
	}
	waiting := b.lists[offset]
	if waiting == nil {
		waiting = new(waitingChanges)
		b.lists[offset] = waiting
	}
	c.Seq = waiting.count // so the last change to an entry prevails
	waiting.log, waiting.count = appendRecord(waiting.log, c, offset, data), waiting.count+1
	if len(waiting.log) > len(values.List(offset)) || waiting.count == stays {
		b.CatchUp(offset)
	}
	return true
}

// CatchUp makes the changes to one list.
func (b *backlog) CatchUp(offset int) {
	waiting := b.lists[offset]
	if waiting == nil || waiting.count == 0 {
		return
	}
	r := &b.stage.rules
	r.records = listRecords(r.records[:0], waiting.log)
	waiting.log, waiting.count = waiting.log[:0], 0
	before := b.values.Bytes()
	r.rearrange(b.variable.spec, b.values, r.records)
	b.stage.store.bytes += int64(b.values.Bytes() - before)
}

// Close makes all changes that have been put off. It must be called before anything
// uses the store but the stage and the activations that have it.
func (s *Stage) Close() {
	for _, b := range s.backlogs {
		for offset := range b.lists {
			b.CatchUp(offset)
		}
		b.values.Backlog = nil
	}
	s.backlogs = nil
	s.store.packRanged()
}
