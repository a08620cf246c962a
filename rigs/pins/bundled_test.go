package pins_test

import (
	"slices"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/models"
	"github.com/warptree/warptree/rigs/pins"
)

// later is the models that the first release did not have.
var later = []string{"ising", "roads", "sugarscape", "tissue", "wealth"}

// released is the models that some release has had.
func released() []*warptree.Model {
	return slices.DeleteFunc(models.All(), func(m *warptree.Model) bool {
		return slices.Contains([]string{"city", "mmc", "microbes", "hotspot", "packets"}, m.Name())
	})
}

func TestBundledModelsGiveTheResultsOfTheFirstRelease(t *testing.T) {
	first := slices.DeleteFunc(released(), func(m *warptree.Model) bool { return slices.Contains(later, m.Name()) })
	pins.Hold(t, "testdata/04b557c/bundled.jsonl", first)
}

func TestLaterModelsAndParametersKeepTheirResults(t *testing.T) {
	withNewParameters := []string{"epidemic", "mail", "schelling", "wolfsheep"}
	names := slices.Concat(later, withNewParameters)
	pinned := slices.DeleteFunc(models.All(), func(m *warptree.Model) bool { return !slices.Contains(names, m.Name()) })
	pins.Hold(t, "testdata/dc0e8f4/bundled.jsonl", pinned)
}

// These runs are larger, so that most of them share waves.
func TestBundledModelsGiveTheResultsOfTheThirdRelease(t *testing.T) {
	pins.Hold(t, "testdata/075a4c5/bundled.jsonl", released())
}
