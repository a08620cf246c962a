package cli_test

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/warptree/warptree"
)

type walker struct {
	Steps int
	Last  [2]int
	Trail []int
}

// walk has two walkers go right along their rows, and mark the cells that they enter.
// They rest at time 3. The third agent stands nowhere.
var walk = warptree.Define("walk", "", func(b *warptree.Builder) {
	board := warptree.Board{Width: 3, Height: 2, Wrap: true}
	grid := warptree.NewGrid[int](b, "floor", board)
	marks := warptree.NewLayer(b, "marks", board, func(c warptree.Cell) int { return -c.X })
	links := warptree.NewGraph(b, "links", 2, func(node int) []warptree.Edge[int] { return []warptree.Edge[int]{{To: 1 - node, Value: 7}} })
	total := warptree.NewCounter[int64](b, "walker", 1)
	walkers := warptree.NewKind[walker](b, "walker")
	walkers.Create(3, func(a *warptree.Agent, _ *walker) {
		if a.Index() < 2 {
			grid.Move(a, warptree.Cell{Y: a.Index()}, 0)
			a.At(0)
		}
	})
	walkers.Step(func(a *warptree.Agent, me *walker) {
		me.Steps++
		at := grid.Move(a, warptree.Cell{X: me.Steps, Y: a.Index()}, 10*me.Steps)
		me.Last, me.Trail = [2]int{at.X, at.Y}, append(me.Trail, at.X)
		marks.Write(a, at, me.Steps)
		links.Link(a, 0, 0, 1)
		total.Add(a, 0, 1)
		if me.Steps < 4 {
			a.After(warptree.Step)
		}
	})
})

func TestSnapshotsShowTheWorld(t *testing.T) {
	enter(t)
	invoke(t, "run walk --out o --snapshot walker,marks --snapshot floor,links --snapshot-at 1", walk).expect(t, 0, "fits no column: trail")
	for name, want := range map[string]string{
		"walker":  "time,agent,x,y,steps,last_0,last_1 1.0,1,1.0,0.0,1,1,0 1.0,2,1.0,1.0,1,1,1 1.0,3,NaN,NaN,0,0,0",
		"walker_": "time,index,value 1.0,0,2",
		"marks":   "time,x,y,value 1.0,0,0,0 1.0,1,0,1 1.0,2,0,-2 1.0,0,1,0 1.0,1,1,1 1.0,2,1,-2",
		"floor":   "time,agent,x,y,value 1.0,1,1.0,0.0,10 1.0,2,1.0,1.0,10",
		"links":   "time,from,to,value 1.0,0,0,1 1.0,0,1,7 1.0,1,0,7",
	} {
		if got := strings.Join(strings.Fields(content(t, "o/snapshot-"+name+".csv")), " "); got != want {
			t.Errorf("%s is %s, want %s", name, got, want)
		}
	}
	invoke(t, "run o/manifest.toml --out again", walk).expect(t, 0)
	sameFolders(t, "o", "again")
	invoke(t, "run walk --out o --overwrite", walk).expect(t, 0)
	if _, err := os.Stat("o/snapshot-marks.csv"); err == nil {
		t.Error("the replaced run's snapshots are left")
	}
}

// habitats has one agent in a volume, and one on a node that it adds to a graph.
var habitats = warptree.Define("habitats", "", func(b *warptree.Builder) {
	board := warptree.Board{Width: 40, Height: 35, Origin: warptree.Cell{X: -5, Y: 100}}
	warptree.NewField(b, "heat", board, func(c warptree.Cell) float64 { return float64(1000*c.X + c.Y) })
	warptree.NewLayer(b, "height", board, func(c warptree.Cell) float64 { return float64(1000*c.X + c.Y) })
	sky := warptree.NewSpace3[int](b, "sky", warptree.Volume{Width: 9, Height: 9, Depth: 9})
	roads := warptree.NewGraphOn[int](b, "roads", warptree.Nodes{Count: 1, Growth: 2}, nil)
	towns := warptree.NewGraphSpace[int](b, "towns", roads)
	warptree.NewKind[struct{}](b, "animal").Create(2, func(a *warptree.Agent, _ *struct{}) {
		if a.Index() == 0 {
			sky.Move(a, warptree.Point3{X: 1, Y: 2, Z: 3}, 4)
			return
		}
		node := roads.AddNode(a, warptree.Point{X: 5, Y: 6})
		roads.Link(a, node, 0, 7)
		roads.Link(a, 0, node, 8)
		towns.Move(a, node, 9)
	})
})

func TestSnapshotsOfOtherSpaces(t *testing.T) {
	enter(t)
	invoke(t, "run habitats --out o --snapshot animal,heat,height,sky,roads,towns --snapshot-at 0", habitats).expect(t, 0)
	node := where(t, "o/snapshot-animal.csv", "node", "agent=2")[0]
	for name, want := range map[string]string{
		"animal": "time,agent,x,y,z,node 0.0,1,1.0,2.0,3.0,-1 0.0,2,5.0,6.0,NaN,NODE",
		"sky":    "time,agent,x,y,z,value 0.0,1,1.0,2.0,3.0,4",
		"towns":  "time,agent,x,y,node,value 0.0,2,5.0,6.0,NODE,9",
		"roads":  "time,from,to,value 0.0,0,NODE,8 0.0,NODE,0,7",
		"heat":   strings.Join(strings.Fields(content(t, "o/snapshot-height.csv")), " "),
	} {
		if got := strings.Join(strings.Fields(content(t, "o/snapshot-"+name+".csv")), " "); got != strings.ReplaceAll(want, "NODE", node) {
			t.Errorf("%s is %.200s, want %.200s", name, got, want)
		}
	}
	if got := where(t, "o/snapshot-heat.csv", "value", "x=34", "y=133"); !slices.Equal(got, []string{"34133.0"}) {
		t.Errorf("the cell (34, 133) has %v", got)
	}
}

// heirs has the first of three founders kill the second, and give a child of its own 7 coins.
var heirs = warptree.Define("heirs", "", func(b *warptree.Builder) {
	people := warptree.NewKind[int](b, "person")
	coins := warptree.NewAttribute[int](people, "coins")
	warptree.NewAttribute[struct{ Fine bool }](people, "health")
	people.InTurn(warptree.Step)
	people.Create(3, nil)
	people.Step(func(a *warptree.Agent, _ *int) {
		if a.Index() == 0 {
			a.Kill(people.ID(1))
			coins.Set(a, people.ID(2), 3)
			coins.Set(a, people.Spawn(a, 1), 7)
		}
	})
})

func TestSnapshotsHavePublicAttributes(t *testing.T) {
	enter(t)
	invoke(t, "run heirs --until 1 --out o --snapshot person", heirs).expect(t, 0)
	child := where(t, "o/snapshot-person.csv", "agent", "value=1")[0]
	want := "time,agent,coins,health_fine,value\n1.0,1,0,false,0\n1.0,3,3,false,0\n1.0," + child + ",7,false,1\n"
	if got := content(t, "o/snapshot-person.csv"); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestWhenSnapshotsAreTaken(t *testing.T) {
	enter(t)
	for flags, want := range map[string]string{
		"":                                "4.0",
		"--until 2":                       "2.0",
		"--until 2 --snapshot-at 2,end,0": "0.0 2.0",
		"--snapshot-every 2":              "0.0 2.0 4.0",
		"--snapshot-at 0.5,50,60":         "0.5 50.0 60.0",
		"--snapshot-at 1,9 --until 8":     "1.0",
	} {
		o := invoke(t, "run walk --out o --overwrite --snapshot floor "+flags, walk).expect(t, 0)
		if got := where(t, "o/snapshot-floor.csv", "time", "agent=1"); !slices.Equal(got, strings.Fields(want)) {
			t.Errorf("%s: at %v, want %s", flags, got, want)
		}
		if strings.Contains(o.stderr, "no snapshot of time 9") != strings.Contains(flags, "9") {
			t.Errorf("%s: %s", flags, o.stderr)
		}
	}
	invoke(t, "run walk --out p --snapshot wolf", walk).expect(t, 2, `no "wolf"`, "walker, floor")
	invoke(t, "run walk --snapshot floor", walk).expect(t, 2, "--out")
	invoke(t, "run walk --out p --snapshot-at 1", walk).expect(t, 2, "give --snapshot")
	invoke(t, "run walk --out p --snapshot floor --snapshot-at soon", walk).expect(t, 2, `"soon"`)
}

func TestSnapshotsAreTheSameOnAnyLayoutAndAfterAResume(t *testing.T) {
	enter(t)
	const run = "run wolfsheep --snapshot sheep,grass --snapshot-at 2,3,5,end "
	invoke(t, run+"--until 6 --sync sequential --out whole").expect(t, 0)
	invoke(t, run+"--until 3 --workers 2 --alps 3 --checkpoint saved --out parts").expect(t, 0)
	invoke(t, "resume saved --until 4").expect(t, 0)
	invoke(t, "resume saved --until 6 --workers 1").expect(t, 0)
	sameFolders(t, "whole", "parts")
	want := numbers(t, where(t, "whole/series.csv", "sheep", "time=5.0"))
	if got := len(where(t, "whole/snapshot-sheep.csv", "agent", "time=5.0")); float64(got) != want[0] {
		t.Errorf("%d rows of sheep, and %v in the series", got, want)
	}
}

func TestASweepKeepsSnapshots(t *testing.T) {
	enter(t, "s.toml", "model = 'walk'\nsnapshot = ['floor']\nsnapshot_at = [1, 'end']\nsweep.replicates = 2")
	invoke(t, "sweep s.toml", walk).expect(t, 0)
	if got := where(t, "s-results/records-snapshot-floor.csv", "value", "run=2", "agent=1"); !slices.Equal(got, []string{"10", "40"}) {
		t.Errorf("the second run's first walker showed %v", got)
	}
	invoke(t, "sweep s.toml --snapshot-at 2", walk).expect(t, 2, "another sweep")
}
