package main

import (
	"testing"

	"github.com/warptree/warptree"
)

// A model that uses a global variable or math/rand fails here.
func TestParallelEqualsSequential(t *testing.T) {
	options := warptree.Options{Seed: 1, Until: 20 * warptree.Step, Params: map[string]string{"people": "200", "side": "30"}}
	if err := warptree.Verify(t.Context(), rumour, options); err != nil {
		t.Fatal(err)
	}
}

func TestEverybodyWithinEarshotHears(t *testing.T) {
	params := map[string]string{"people": "50", "side": "10", "earshot": "10", "chance": "1"}
	result, err := warptree.Run(t.Context(), rumour, warptree.Options{Seed: 1, Until: warptree.Step, Params: params})
	if err != nil {
		t.Fatal(err)
	}
	if knowing := result.Metrics["knowing"]; knowing != 50 {
		t.Errorf("%v of 50 people know after one step", knowing)
	}
}
