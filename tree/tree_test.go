package tree

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// spec has 100 agents of one kind and 20 of another, an array, and a grid.
var spec = &model.Spec{
	Founders: 120,
	Kinds: []*model.Kind{
		{Index: 0, First: 1, Count: 100, Group: func(i int) int { return i%4 - 7 }},
		{Index: 1, First: 101, Count: 20},
	},
	Vars: []*model.Var{{Class: model.Log, Len: 100}, {Class: model.Cells, Len: 200, Plane: &model.Plane{Columns: 20, Rows: 10}}},
}

func mapOf(t rapid.TB, c run.Config) *Map {
	l, err := Initial(spec, &c, nil)
	if err == nil {
		err = l.Check(spec, c.Workers)
	}
	if err != nil {
		t.Fatal(err)
	}
	return NewMap(l, NewRule(spec, &c), c.Route == run.Direct)
}

func TestARouteClimbsToTheCommonAncestor(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		shape := []int{-1}
		for range rapid.IntRange(0, 12).Draw(t, "clps") {
			shape = append(shape, rapid.IntRange(0, len(shape)-1).Draw(t, "parent"))
		}
		m := mapOf(t, run.Config{Shape: shape, Workers: rapid.IntRange(1, 6).Draw(t, "workers"), ALPs: rapid.IntRange(0, 9).Draw(t, "alps")})
		parents := slices.Concat(m.Parents, m.Leaves)
		for from := range parents {
			for to := range parents {
				// A parent has a lower number than its children.
				up, down := []int{from}, []int{to}
				for up[len(up)-1] != down[0] {
					if top := up[len(up)-1]; top > down[0] {
						up = append(up, parents[top])
					} else {
						down = slices.Insert(down, 0, parents[down[0]])
					}
				}
				path := append(up, down[1:]...)
				if m.Distance(wire.LP(from), wire.LP(to)) != len(path)-1 || from != to && int(m.Next(wire.LP(from), wire.LP(to))) != path[1] {
					t.Fatalf("the route from %d to %d is not %v", from, to, path)
				}
			}
			if lp, partner := wire.LP(from), m.Partner(wire.LP(from)); m.Partner(partner) != lp || m.Worker(partner) != m.Worker(lp) || m.Distance(lp, partner) > 1 {
				t.Fatalf("%d and %d are no partners", lp, partner)
			}
		}
	})
}

func TestTheDefaultTreeIsBinaryWithALeafForEachWorker(t *testing.T) {
	m := mapOf(t, run.Config{Workers: 4})
	if !slices.Equal(m.Parents, []int{-1, 0, 0, 1, 1, 2, 2}) || !slices.Equal(m.Leaves, []int{3, 4, 5, 6}) || !slices.Equal(m.ALPWorkers, []int{0, 1, 2, 3}) {
		t.Errorf("parents %v, leaves %v, workers %v", m.Parents, m.Leaves, m.ALPWorkers)
	}
	direct := mapOf(t, run.Config{Workers: 4, Route: run.Direct})
	if m.Distance(m.ALP(0), 6) != 5 || direct.Distance(m.ALP(0), 6) != 1 {
		t.Error("the far leaf is not 5 hops away by the tree, and 1 directly")
	}
}

func TestPartitions(t *testing.T) {
	for partition, want := range map[string]func(index int) int{
		run.Block:  func(i int) int { return i / 25 },
		run.Agents: func(i int) int { return i % 4 },
		run.Group:  func(i int) int { return i % 4 },
		run.Kind:   func(int) int { return 0 },
	} {
		m := mapOf(t, run.Config{Workers: 4, Partition: partition})
		for i := range 100 {
			if home, mailbox := m.Address(vt.ID(i + 1)); home != m.ALP(want(i)) || mailbox != m.Partner(home) {
				t.Fatalf("by %s, agent %d lives on LP %d with its mailbox on %d", partition, i, home, mailbox)
			}
		}
		if home, _ := m.Address(101); partition == run.Kind && home != m.ALP(1) {
			t.Errorf("the second kind lives on LP %d", home)
		}
	}
}

func TestItemsLieNearTheirAgentsOrAtTheRoot(t *testing.T) {
	near := mapOf(t, run.Config{Workers: 4, Partition: run.Block})
	root := mapOf(t, run.Config{Workers: 4, Partition: run.Block, Placement: run.Root})
	for i := range 100 {
		if home, _ := near.Address(vt.ID(i + 1)); near.Owner(vt.NewKey(0, i)) != near.Partner(home) || root.Owner(vt.NewKey(0, i)) != 0 {
			t.Fatalf("item %d is misplaced", i)
		}
	}
}

func TestRegionsAreQuadrants(t *testing.T) {
	m := mapOf(t, run.Config{Workers: 4, Partition: run.Environment})
	hosts := map[[3]int]bool{}
	for i := range 200 {
		cell := vt.NewKey(1, i)
		host := m.Host(1, cell)
		hosts[[3]int{i % 20 / 10, i / 100, int(host)}] = true
		if m.Owner(cell) != m.Partner(host) {
			t.Fatalf("cell %d is not with its occupants", i)
		}
	}
	if len(hosts) != 4 {
		t.Errorf("quadrants and their hosts: %v", hosts)
	}
}

func TestConsecutiveTilesTouch(t *testing.T) {
	var places [Units][2]int
	for y, row := range hilbert {
		for x, number := range row {
			places[number] = [2]int{x, y}
		}
	}
	for i := 1; i < Units; i++ {
		if dx, dy := places[i][0]-places[i-1][0], places[i][1]-places[i-1][1]; dx*dx+dy*dy != 1 {
			t.Fatalf("tile %d is at %v, after %v", i, places[i], places[i-1])
		}
	}
}

func TestCutSharesTheWeight(t *testing.T) {
	weights := make([]int64, Units)
	for unit := range 300 {
		weights[100+unit] = int64(unit % 7)
	}
	owners := Cut(weights, []int{1, 2, 1})
	var shares [3]int64
	for unit, owner := range owners {
		shares[owner] += weights[unit]
	}
	shares[1] /= 2
	if !slices.IsSorted(owners) || slices.Max(shares[:])-slices.Min(shares[:]) > 12 {
		t.Errorf("the shares are %v", shares)
	}
}

func TestPinsPlaceEveryLPOrNone(t *testing.T) {
	hosts := func(alps, clps []int) []run.Host {
		return []run.Host{{Workers: 1, CLPs: []int{0}}, {Workers: 2, ALPs: alps, CLPs: clps}}
	}
	if m := mapOf(t, run.Config{Workers: 3, Hosts: hosts([]int{1, 0}, []int{1, 2})}); !slices.Equal(m.ALPWorkers, []int{2, 1}) || !slices.Equal(m.CLPWorkers, []int{0, 1, 2}) {
		t.Errorf("ALPs on %v, CLPs on %v", m.ALPWorkers, m.CLPWorkers)
	}
	for want, c := range map[string]run.Config{
		"CLP 0 is given to two hosts":       {Hosts: hosts([]int{0}, []int{0})},
		"asks for ALP 5":                    {Hosts: hosts([]int{5}, nil)},
		"ALP 1 is given to no host":         {ALPs: 2, Hosts: hosts([]int{0}, nil)},
		"its parent must be -1":             {Shape: []int{0}},
		"the parent of CLP 1 is -1":         {Shape: []int{-1, -1}},
		"its shape has 1 CLPs, but clps is": {Shape: []int{-1}, CLPs: 2},
	} {
		if _, err := Initial(spec, &c, nil); !model.IsUsage(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want %q", err, want)
		}
	}
}

func TestEachProcessHasOneALPWithAShareByItsWorkers(t *testing.T) {
	hosts := []run.Host{{Workers: 3}, {Workers: 1}}
	m := mapOf(t, run.Config{Workers: 4, Hosts: hosts})
	if first := slices.Index(m.Groups, 1); !slices.Equal(m.ALPWorkers, []int{0, 3}) || first != Units*3/4 {
		t.Errorf("ALPs on workers %v, of which the first has %d groups", m.ALPWorkers, first)
	}
	for name, c := range map[string]run.Config{"alps": {Workers: 4, Hosts: hosts, ALPs: 4}, "a window": {Workers: 4, Hosts: hosts, Window: 5}} {
		if m := mapOf(t, c); !slices.Equal(m.ALPWorkers, []int{0, 1, 2, 3}) {
			t.Errorf("with %s, ALPs on workers %v", name, m.ALPWorkers)
		}
	}
}
