package engine

import (
	"strings"
	"testing"

	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/model"
)

func TestAPopulationThatCannotFitIsRefused(t *testing.T) {
	spec := &model.Spec{Founders: 1e9, Kinds: []*model.Kind{{Count: 1e9, State: &codec.Type{Size: 8}}}}
	if err := checkCapacity(spec, 1, 16<<30); !model.IsUsage(err) || !strings.Contains(err.Error(), "119.2 GiB") {
		t.Errorf("on one host: got %v", err)
	}
	if err := checkCapacity(spec, 16, 16<<30); err != nil {
		t.Errorf("on sixteen: got %v", err)
	}
}
