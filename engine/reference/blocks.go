package reference

import (
	"math"
	"slices"

	"github.com/warptree/warptree/internal/model"
)

// amend changes a block. A replacement comes first, and then the rest of the
// changes from the weakest to the strongest.
func amend(value []byte, strongestFirst []change) []byte {
	value = slices.Clone(value)
	for _, c := range slices.Backward(strongestFirst) {
		if verb, _, whole := model.SplitBlockChange(c.data); verb == model.ReplaceBlock {
			copy(value, whole)
		}
	}
	for _, c := range slices.Backward(strongestFirst) {
		switch verb, word, operand := model.SplitBlockChange(c.data); verb {
		case model.SetWord:
			copy(value[8*word:], operand)
		case model.AddToWord:
			sum := add(math.Float64frombits(le.Uint64(value[8*word:])), math.Float64frombits(le.Uint64(operand)))
			le.PutUint64(value[8*word:], math.Float64bits(sum))
		}
	}
	return value
}
