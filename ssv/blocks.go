package ssv

import (
	"cmp"
	"math"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// amend applies all changes to blocks, in the order that model.BlockVerb gives.
func (r *rules) amend(values *tile.Values, records []*record) {
	if len(records) > 1 {
		slices.SortFunc(records, r.compareAmendments)
	}
	for _, change := range records {
		block := values.Fixed(change.offset())
		verb, word, operand := model.SplitBlockChange(change.data())
		if verb != model.AddToWord {
			copy(block[8*word:], operand)
			continue
		}
		sum := math.Float64frombits(le.Uint64(block[8*word:])) + math.Float64frombits(le.Uint64(operand))
		le.PutUint64(block[8*word:], math.Float64bits(sum))
	}
}

func (r *rules) compareAmendments(a, b *record) int {
	switch {
	case a.size() != b.size(): // a whole block is longer than a word
		return cmp.Compare(b.size(), a.size())
	case a.writer == b.writer:
		return cmp.Compare(a.seq(), b.seq())
	}
	return cmp.Compare(vt.Priority(r.seed, r.at, a.writer), vt.Priority(r.seed, r.at, b.writer))
}
