package warptree_test

import (
	"fmt"
	"iter"
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/cluster"
	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/rigs/simtest"
)

// Each agent makes the same changes to plain containers, which rollback saves by copy.
func TestLoggedContainersMatchPlainOnes(t *testing.T) {
	type state struct {
		list       warptree.Slice[int]
		table      warptree.Map[int, int]
		plainList  []int
		plainTable map[int]int
	}
	build := func(b *builder) {
		b.Until(60 * step)
		counter := warptree.NewCounter[int64](b, "counter", 1)
		k := warptree.NewKind[state](b, "keeper")
		k.Every(step)
		k.Create(4, func(_ *agent, s *state) { s.plainTable = map[int]int{} })
		k.Step(func(a *agent, s *state) {
			n := int(counter.Read(a, 0)) + a.Rand().IntN(100)
			counter.Add(a, 0, int64(n%10))
			switch key := n / 5 % 6; n % 5 {
			case 0:
				s.list.Append(a, n)
				s.plainList = append(s.plainList, n)
			case 1:
				s.list.Resize(a, key)
				s.plainList = append(s.plainList, make([]int, key)...)[:key]
			case 2:
				if key < s.list.Len() {
					s.list.Set(a, key, s.list.At(key)+n)
					s.plainList[key] += n
				}
			case 3:
				for key := key; key <= 9*a.Index()+5; key += 2 { // some tables stay lists, and some outgrow that
					old, _ := s.table.Get(key)
					s.table.Set(a, key, old+n)
					s.plainTable[key] += n
				}
			default:
				s.table.Delete(a, key)
				delete(s.plainTable, key)
			}
			var list, keys []int
			for _, value := range s.list.All() {
				list = append(list, value)
			}
			for key := range s.table.All() {
				keys = append(keys, key)
			}
			if !slices.Equal(list, s.plainList) || !maps.Equal(maps.Collect(s.table.All()), s.plainTable) || !slices.IsSorted(keys) || s.table.Len() != len(keys) {
				panic(fmt.Sprint(list, s.plainList, keys, s.plainTable))
			}
		})
	}
	play(t, build)
	if p := playOn(t, 1, build, kernels[3]); p.Stats.Count[run.Undone] == 0 {
		t.Error("nothing was undone")
	}
}

func TestHistoryDoesNotGrowWithALoggedSlice(t *testing.T) {
	peak := func(size int) int64 {
		return playOn(t, 1, func(b *builder) {
			b.Until(20 * step)
			warptree.NewPort[none](b, "port")
			k := warptree.NewKind[warptree.Slice[int]](b, "keeper")
			k.Every(step)
			k.Create(2, func(a *agent, s *warptree.Slice[int]) { s.Resize(a, size) })
			k.Step(func(a *agent, s *warptree.Slice[int]) { s.Set(a, a.Rand().IntN(size), 1) })
		}, func(job *engine.Job) { job.Config.Workers, job.Config.Window, job.Schedule = 2, vt.MaxTime, 1 }).Stats.HistoryPeak
	}
	if small, large := peak(10), peak(100_000); small == 0 || large != small {
		t.Errorf("history peaks at %d bytes with 10 elements, and %d with 100,000", small, large)
	}
}

// resumed runs a model to a checkpoint, and from there to its own end.
func resumed(t *testing.T, build func(b *builder), at float64) *run.Result {
	t.Helper()
	e, store := simtest.Experiment{Model: warptree.Define("test", "", build), Seed: 1}, checkpoint.Store{Dir: t.TempDir()}
	var result *run.Result
	for _, until := range []float64{at, 0} {
		e.Until = until
		task := &cluster.Task{Job: e.Job(t), Store: store, Resume: until == 0}
		var err error
		if task.Origin.Experiment, err = checkpoint.Describe(task.Job.Spec); err != nil {
			t.Fatal(err)
		}
		if result, err = cluster.Run(t.Context(), task); err != nil {
			t.Fatal(err)
		}
	}
	return result
}

func TestFloatKeysAreUndoneAndSurviveACheckpoint(t *testing.T) {
	type state struct {
		table warptree.Map[float64, int]
		plain map[float64]int
		hash  uint64
	}
	keys := []float64{0, math.Copysign(0, -1), math.NaN(), -math.NaN(), 1}
	build := func(b *builder) {
		b.Until(40 * step)
		counter := warptree.NewCounter[int64](b, "counter", 1)
		k := warptree.NewKind[state](b, "keeper")
		k.Every(step)
		k.Create(4, func(_ *agent, s *state) { s.plain = map[float64]int{} })
		k.Step(func(a *agent, s *state) {
			n := int(counter.Read(a, 0)) + a.Rand().IntN(100)
			counter.Add(a, 0, int64(n%7))
			if key := keys[n%len(keys)]; n%3 == 0 {
				s.table.Delete(a, key)
				delete(s.plain, key)
			} else {
				s.table.Set(a, key, n%4)
				s.plain[key] = n % 4
			}
			for key, value := range s.table.All() {
				s.hash = s.hash*31 + vt.Mix(math.Float64bits(key)) + uint64(value)
			}
			if got, want := describe(s.table.All()), describe(maps.All(s.plain)); !slices.Equal(got, want) || s.table.Len() != len(want) {
				panic(fmt.Sprint(got, want))
			}
		})
	}
	want := play(t, build)
	if p := playOn(t, 1, build, kernels[3]); p.Stats.Count[run.Undone] == 0 {
		t.Error("nothing was undone")
	}
	if how := simtest.Differ(want.Result, resumed(t, build, 17)); how != "" {
		t.Error("after a checkpoint:", how)
	}
}

// describe lists entries with the bits of their keys, in an order of its own.
func describe(entries iter.Seq2[float64, int]) (lines []string) {
	for key, value := range entries {
		lines = append(lines, fmt.Sprintf("%x: %d", math.Float64bits(key), value))
	}
	slices.Sort(lines)
	return lines
}

func TestWhatALoopOverASliceSeesDoesNotDependOnCheckpoints(t *testing.T) {
	type state struct {
		items warptree.Slice[int]
		seen  int
	}
	build := func(b *builder) {
		b.Until(20 * step)
		k := warptree.NewKind[state](b, "worker")
		k.Every(step)
		k.Create(1, func(a *agent, s *state) { s.items.Resize(a, 4) })
		k.Step(func(a *agent, s *state) {
			for i, x := range s.items.All() {
				s.seen += x
				if i == 0 {
					s.items.Append(a, 0)
					s.items.Set(a, 1, 1+int(a.Now()/step))
				}
			}
		})
		b.Metric("seen", "", k.Sum(func(s *state) float64 { return float64(s.seen) }))
	}
	// The loops see 1 to 20, but one less where the list outgrows 4, 8 and 16.
	const want = 20*21/2 - 3
	if got := play(t, build).metrics["seen"]; got != want {
		t.Errorf("the loops saw %v, want %v", got, want)
	}
	for _, at := range []float64{1, 5, 12} {
		if got := resumed(t, build, at).Metrics[0]; got != want {
			t.Errorf("with a checkpoint at %v the loops saw %v, want %v", at, got, want)
		}
	}
}
