package warptree_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestAnInputIsTheSameInMemoryAndInAFile(t *testing.T) {
	const people = 1000
	type row struct {
		Age  int
		Bulk string
	}
	rows := func(yield func(row) bool) {
		for i := 0; i < people && yield(row{i % 90, strings.Repeat("x", 3*i)}); i++ {
		}
	}
	build := func(b *builder) {
		census := warptree.NewInput(b, "census", rows)
		k := warptree.NewKind[int](b, "person")
		k.Create(census.Len(), func(a *agent, age *int) {
			*age = census.Of(a).Age
			a.At(0)
		})
		k.Step(func(a *agent, age *int) {
			if a.Index()%499 == 0 {
				say(a, "%d %d %d", *age, len(census.Of(a).Bulk), census.At(people-1-a.Index()).Age)
			}
		})
	}
	divided := func(job *engine.Job) {
		var err error
		job.Spec, err = (*model.Definition)(warptree.Define("test", "", build)).CompileDivided(1, nil)
		if err != nil || job.Spec.InputBytes < 1<<20 {
			t.Fatalf("the input is too small for a file, or %v", err)
		}
	}
	for _, setups := range [][]simtest.Setup{{simtest.Sequential}, {divided, kernels[1]}} {
		playOn(t, 1, build, setups...).wantLog(t, "0 person 0: 0 0 9", "0 person 499: 49 1497 50", "0 person 998: 8 2994 1")
	}
	wantFault(t, func(b *builder) {
		ages := warptree.NewInput(b, "ages", slices.Values([]int{7}))
		actors(b, 2, 1, func(a *agent, _ int) { ages.Of(a) })
	}, "agent actor 1 at time 0 (round 1): asked for number 1 of input ages, which has 1")
}
