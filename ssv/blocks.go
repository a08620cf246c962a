package ssv

import (
	"cmp"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// amend applies all changes to blocks, in the order that model.BlockVerb gives.
func (r *rules) amend(values *tile.Values, records []*record) {
	r.amendments = r.amendments[:0]
	for _, change := range records {
		r.amendments = append(r.amendments, amendment{change, vt.Priority(r.seed, r.at, change.writer), change.size()})
	}
	slices.SortFunc(r.amendments, compareAmendments)
	defer clear(r.amendments) // they would keep the journal's memory alive
	for _, change := range r.amendments {
		block := values.Fixed(change.offset())
		verb, word, operand := model.SplitBlockChange(change.data())
		if verb != model.AddToWord {
			copy(block[8*word:], operand)
			continue
		}
		model.AddFloat(block[8*word:], operand)
	}
}

// amendment is a change to a block, with what decides its place among the others.
type amendment struct {
	*record
	priority uint64
	bytes    int
}

func compareAmendments(a, b amendment) int {
	switch {
	case a.bytes != b.bytes: // a whole block is longer than a word
		return cmp.Compare(b.bytes, a.bytes)
	case a.priority == b.priority: // no two writers share one
		return cmp.Compare(a.seq(), b.seq())
	}
	return cmp.Compare(a.priority, b.priority)
}
