package cli_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/warptree/warptree"
)

// In pruning, a ring gains two nodes, and loses one of those and one of its own. Those that lead to them do not know.
func pruning(remove bool) *warptree.Model {
	return warptree.Define("pruning", "", func(b *warptree.Builder) {
		b.Until(warptree.Step)
		corners := warptree.Nodes{Count: 4, Growth: 2, Removable: true, Position: func(node int) warptree.Point {
			return warptree.Point{X: float64(node % 2), Y: float64(node / 2)}
		}}
		ring := warptree.NewGraphOn(b, "ring", corners, func(node int) []warptree.Edge[int] { return []warptree.Edge[int]{{To: (node + 1) % 4, Value: node}} })
		gardeners := warptree.NewKind[struct{}](b, "gardener")
		living := warptree.NewRoster(gardeners)
		gardeners.InTurn(warptree.Step)
		gardeners.Create(1, nil)
		gardeners.Step(func(a *warptree.Agent, _ *struct{}) {
			living.SetWeight(a, gardeners.Spawn(a, struct{}{}), 2.5)
			kept, cut := ring.AddNode(a, warptree.Point{X: 0.5}), ring.AddNode(a, warptree.Point{Y: 0.5})
			ring.Link(a, kept, 0, 7)
			ring.Link(a, kept, cut, 8)
			ring.RemoveNode(a, cut)
			if remove {
				ring.RemoveNode(a, 2)
			}
		})
	})
}

func TestResultsLeaveOutRemovedNodesAndShowWeights(t *testing.T) {
	enter(t)
	invoke(t, "run pruning --out o --snapshot ring,gardener --picture-at end --picture-size 100", pruning(true)).expect(t, 0)
	if got := where(t, "o/snapshot-ring.csv", "value"); !slices.Equal(got, []string{"0", "3", "7"}) {
		t.Errorf("the edges that are left have the values %v", got)
	}
	if got := content(t, "o/snapshot-gardener.csv"); !strings.HasPrefix(got, "time,agent,gardener-weight\n") || !strings.HasSuffix(got, ",2.5\n") {
		t.Errorf("the gardeners are\n%s", got)
	}
	invoke(t, "run pruning --out whole --picture-at end --picture-size 100", pruning(false)).expect(t, 0)
	if content(t, "o/pictures/end.png") == content(t, "whole/pictures/end.png") {
		t.Error("the picture is that of the whole ring")
	}
}
