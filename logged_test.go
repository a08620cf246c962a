package warptree_test

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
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
				old, _ := s.table.Get(key)
				s.table.Set(a, key, old+n)
				s.plainTable[key] += n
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
