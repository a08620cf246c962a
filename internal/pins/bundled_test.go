package pins_test

import (
	"testing"

	"github.com/warptree/warptree/internal/pins"
	"github.com/warptree/warptree/models"
)

func TestBundledModelsGiveTheResultsOfTheRelease(t *testing.T) {
	pins.Hold(t, "testdata/04b557c/bundled.jsonl", models.All())
}
