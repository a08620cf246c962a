package pins_test

import (
	"slices"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/models"
	"github.com/warptree/warptree/rigs/pins"
)

func TestBundledModelsGiveTheResultsOfTheRelease(t *testing.T) {
	later := []string{"ising", "roads", "sugarscape", "tissue", "wealth"}
	released := slices.DeleteFunc(models.All(), func(m *warptree.Model) bool { return slices.Contains(later, m.Name()) })
	pins.Hold(t, "testdata/04b557c/bundled.jsonl", released)
}
