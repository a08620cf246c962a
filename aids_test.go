package warptree_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/model"
)

// wantRefusal checks that a build fails with an error that holds the complaint.
func wantRefusal(t *testing.T, complaint string, build func(b *builder)) {
	t.Helper()
	_, err := (*model.Definition)(warptree.Define("test", "", build)).Compile(1, nil)
	if err == nil || !strings.Contains(err.Error(), complaint) {
		t.Errorf("the error is %v; want one with %q", err, complaint)
	}
}

// wantEven checks that a log ends its lines in so many ways, about equally often.
func wantEven(t *testing.T, log []string, ways int) {
	t.Helper()
	counts := map[string]float64{}
	for _, line := range log {
		_, said, _ := strings.Cut(line, ": ")
		counts[said]++
	}
	expected, chiSquared := float64(len(log))/float64(ways), 0.0
	for _, n := range counts {
		chiSquared += (n - expected) * (n - expected) / expected
	}
	// With up to five degrees of freedom, chance passes this once in a thousand times.
	if len(counts) != ways || chiSquared > 20.5 {
		t.Errorf("the outcomes are %v; want %d that are equally likely", counts, ways)
	}
}

func drawEmptyCells(t *testing.T, taken, draws int) []string {
	return play(t, func(b *builder) {
		board := warptree.Board{Width: 4, Height: 3}
		town := warptree.NewGrid[none](b, "town", board)
		warptree.NewKind[none](b, "house").Create(taken, func(a *agent, _ *none) { town.Move(a, board.Cell(a.Index()), none{}) })
		actors(b, draws, 1, func(a *agent, _ int) {
			cell, found := town.RandomEmpty(a)
			say(a, "%v %t", cell, found && town.Empty(a, cell))
		})
	}).log
}

func TestARandomEmptyCellIsAnyWithTheSameChance(t *testing.T) {
	// With two cells of twelve empty, over a quarter of the draws end in the full search.
	log := drawEmptyCells(t, 10, 900)
	wantEven(t, log, 2)
	if all := strings.Join(log, ""); strings.Contains(all, "false") {
		t.Error("a draw found no cell, or one that is not empty")
	}
	if full := drawEmptyCells(t, 12, 1); !strings.HasSuffix(full[0], "false") {
		t.Errorf("a full grid gave %q", full)
	}
}

func TestShuffledMailComesInAnyOrderOfSenders(t *testing.T) {
	const receivers = 300
	log := play(t, func(b *builder) {
		box := warptree.NewMailbox[string](b, "box")
		readers := actors(b, receivers, 3, func(a *agent, now int) {
			if now == 2 {
				a.Log(strings.Join(values(warptree.Shuffled(a, box.Poll(a))), ""))
			}
		})
		warptree.NewKind[none](b, "sender").Create(3, func(a *agent, _ *none) {
			for i := range receivers {
				box.Send(a, readers.ID(i), step+1, "late")
				box.Send(a, readers.ID(i), step, "(")
				box.Send(a, readers.ID(i), step, fmt.Sprint(a.Index(), ")"))
			}
		})
	}).log
	wantEven(t, log, 6)
	if want := "(2)(0)(1)latelatelate"; !strings.Contains(strings.Join(log, "\n"), want) {
		t.Errorf("no reader got %s, but one got %s", want, log[0])
	}
}
