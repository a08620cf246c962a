package engine

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/warptree/warptree/internal/run"
)

func TestARoundCrossesOnceForEachHostAndProcess(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		var processes []run.Host
		var ranks []int
		hosts, most := 1+random.IntN(20), 1+random.IntN(70)
		for rank := range 1 + random.IntN(40) {
			processes = append(processes, run.Host{Workers: 1 + random.IntN(most), Machine: fmt.Sprint(random.IntN(hosts))})
			ranks = append(ranks, slices.Repeat([]int{rank}, processes[rank].Workers)...)
		}
		ranks = ranks[:len(ranks)-random.IntN(2)*random.IntN(len(ranks))] // some may be laid off
		places := roundTree(processes, len(ranks))

		// A verdict spreads from worker 0 and its mate, and must reach everybody once.
		reached, machines, betweenProcesses, betweenHosts := 0, map[string]bool{}, 0, 0
		var spread func(from, to int)
		spread = func(from, to int) {
			reached++
			machines[processes[ranks[to]].Machine] = true
			if ranks[from] != ranks[to] {
				betweenProcesses++
			}
			if processes[ranks[from]].Machine != processes[ranks[to]].Machine {
				betweenHosts++
			}
			for _, child := range places[to].children {
				if places[child].up != to {
					t.Fatalf("%+v: worker %d reports to %d, but hears from %d", processes, child, places[child].up, to)
				}
				spread(to, child)
			}
		}
		spread(0, 0)
		if mate := places[0].up; mate != nobody && places[mate].up == 0 {
			spread(0, mate)
		}
		if reached != len(ranks) || betweenProcesses != slices.Max(ranks) || betweenHosts != len(machines)-1 {
			t.Fatalf("%+v: %d of %d workers are reached, by %d links between processes and %d between hosts",
				processes, reached, len(ranks), betweenProcesses, betweenHosts)
		}
	}
}
