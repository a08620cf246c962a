package warptree_test

import (
	"math"
	"testing"

	"github.com/warptree/warptree"
)

func TestColoursMixAndStayInRange(t *testing.T) {
	for share, want := range map[float64]warptree.Colour{
		-1: 0xff0010, 0: 0xff0010, math.NaN(): 0xff0010, 0.5: 0x7f7f20, 1: 0x00ff30, math.Inf(1): 0x00ff30,
	} {
		if got := warptree.Blend(0xff0010, 0x00ff30, share); got != want {
			t.Errorf("a share of %v gives %06x, want %06x", share, got, want)
		}
	}
	if warptree.Heat(math.NaN()) != warptree.Heat(-3) || warptree.Heat(1) != warptree.Heat(7) || warptree.Heat(0) == warptree.Heat(1) {
		t.Error("heat is not held to its ends")
	}
	if warptree.Palette(-1) != warptree.Palette(7) || warptree.Palette(0) == warptree.Palette(1) {
		t.Error("the palette does not repeat after eight")
	}
}
