package design

import (
	"fmt"
	"testing"
)

// A stored sweep knows its runs by their numbers alone, so not even a new gonum may move a point.
func TestPointsStayWhereTheyAre(t *testing.T) {
	for kind, want := range map[string]string{
		Latin:  "[0.221376 0.967173 0.121436]",
		Sobol:  "[0.997451 0.915814 0.149823]",
		Morris: "[0.666667 0.000000 0.666667]",
	} {
		if got := fmt.Sprintf("%.6f", New(kind, 8, 3, 1).At(7)); got != want {
			t.Errorf("%s: got %s, want %s", kind, got, want)
		}
	}
}
