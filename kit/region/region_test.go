package region

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/rigs/simtest"
)

const step = warptree.Step

func try(t *testing.T, build func(b *warptree.Builder)) error {
	_, err := warptree.Run(t.Context(), warptree.Define("test", "", build), warptree.Options{Sync: run.Sequential})
	return err
}

func TestTopologies(t *testing.T) {
	err := try(t, func(b *warptree.Builder) {
		for name, c := range map[string]struct {
			*Topology
			want map[int][]int
		}{
			"ring":        {Ring(b, 5), map[int][]int{0: {1, 4}, 2: {1, 3}}},
			"ring of two": {Ring(b, 2), map[int][]int{0: {1}}},
			"ring of one": {Ring(b, 1), map[int][]int{0: {}}},
			"square":      {Square(b, 4, 3), map[int][]int{0: {1, 4}, 5: {1, 4, 6, 9}, 11: {7, 10}}},
			"torus":       {Torus(b, 4, 3), map[int][]int{0: {1, 3, 4, 8}, 11: {3, 7, 8, 10}}},
			"hexagon":     {Hexagon(b, 4, 4), map[int][]int{0: {1, 4}, 5: {1, 2, 4, 6, 9, 10}, 9: {4, 5, 8, 10, 12, 13}, 7: {3, 6, 11}}},
			"graph":       {Graph(b, 4, [][2]int{{2, 0}, {0, 2}, {1, 1}, {0, 1}}), map[int][]int{0: {1, 2}, 1: {0}, 3: {}}},
		} {
			for region, want := range c.want {
				if got := c.Neighbours(region); !slices.Equal(got, want) {
					t.Errorf("%s: region %d has neighbours %v, want %v", name, region, got, want)
				}
			}
			for i := range c.Len() * c.Len() {
				if from, to := i/c.Len(), i%c.Len(); c.Adjacent(from, to) != slices.Contains(c.Neighbours(to), from) {
					t.Errorf("%s: regions %d and %d are adjacent one way only", name, from, to)
				}
			}
		}
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestBadSetups(t *testing.T) {
	for want, build := range map[string]func(b *warptree.Builder){
		"0 by 3 regions is impossible": func(b *warptree.Builder) { Square(b, 0, 3) },
		"edge 0 joins regions 0 and 2": func(b *warptree.Builder) { Graph(b, 2, [][2]int{{0, 2}}) },
		"needs a topology":             func(b *warptree.Builder) { New(b, "ant", Setup[int, int]{}) },
		"ant 1 starts in region 3":     func(b *warptree.Builder) { New(b, "ant", Setup[int, int]{Topology: Ring(b, 3), Start: []int{0, 3}}) },
	} {
		if err := try(t, build); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

type line struct{ Text string }

// scene is a ring of five, with ants 0 and 1 in region 0 and ant 2 in region 1.
type scene struct {
	*World[int, int]
	greet *Interaction[int]
	dig   *Action[int]
	rain  *Update[int]
}

// stage has each ant start as start says, and tells what then happens.
func stage(start func(s scene, a Agent), tell func(text string)) func(b *warptree.Builder) {
	return func(b *warptree.Builder) {
		var s scene
		story := warptree.NewRecords[line](b, "story")
		story.OnCommit(func(at warptree.Time, _ warptree.ID, l line) { tell(at.String() + " " + l.Text) })
		say := func(a *warptree.Agent, format string, args ...any) { story.Add(a, line{fmt.Sprintf(format, args...)}) }
		s.World = New(b, "ant", Setup[int, int]{
			Topology: Ring(b, 5), Start: []int{0, 0, 1},
			CreateAgent: func(a Agent, _ *int) { start(s, a) },
			Arrive: func(a Agent, _ *int, others []warptree.ID) {
				say(a.Agent, "ant %d joins %d in %d", a.Index(), len(others), a.Region())
			},
			Step: func(a Agent, _ *int) { say(a.Agent, "ant %d is in %d", a.Index(), a.Region()) },
		})
		s.rain = NewUpdate(s.World, "rain", func(r Region, water *int, more int) {
			*water += more
			say(r.Agent, "rain on %d in %d", len(r.Agents()), r.Index())
		})
		s.dig = NewAction(s.World, "dig", func(_ Region, water *int, _ warptree.ID, _ int) int { return *water },
			func(a Agent, _ *int, water int) { say(a.Agent, "ant %d finds %d", a.Index(), water) })
		s.greet = NewInteraction(s.World, "greet", func(a Agent, _ *int, from warptree.ID, answers int) {
			say(a.Agent, "ant %d is greeted", a.Index())
			if answers > 0 {
				s.greet.Start(a, from, 0, answers-1)
			}
		})
	}
}

func TestEvents(t *testing.T) {
	var lines []string
	e := simtest.Experiment{Model: warptree.Define("test", "", stage(func(s scene, a Agent) {
		switch a.Index() {
		case 0:
			a.Move(1, 2*step)
			a.At(2*step - 1)
			s.dig.Start(a, step, 0)
			s.dig.Start(a, 2*step, 0)
			s.greet.Start(a, s.ID(2), 3*step, 1)
		case 1:
			s.rain.Start(a.Agent, 1, 2*step, 7)
			s.rain.Start(a.Agent, 0, 4*step, 1)
		}
	}, func(text string) { lines = append(lines, text) }))}
	e.Run(t, simtest.Sequential)
	want := []string{
		"0 ant 0 joins 0 in 0", "0 ant 1 joins 1 in 0", "0 ant 2 joins 0 in 1",
		"1 ant 0 finds 0",
		"1.999999 ant 0 is in 0",
		"2 rain on 2 in 1", "2 ant 0 joins 1 in 1", "2 ant 0 finds 7",
		"3 ant 2 is greeted", "3 ant 0 is greeted",
		"4 rain on 1 in 0",
	}
	if !slices.Equal(lines, want) {
		t.Errorf("\n got %q\nwant %q", lines, want)
	}
	e.Same(t, simtest.Layouts()...)
}

func TestEventsStayInTheirRegion(t *testing.T) {
	for want, start := range map[string]func(s scene, a Agent){
		"from region 0 to region 2, which is not adjacent": func(_ scene, a Agent) { a.Move(2, step) },
		"to region 99, which is not adjacent":              func(_ scene, a Agent) { a.Move(99, step) },
		"at least a tick":                                  func(_ scene, a Agent) { a.Move(1, 0) },
		"on its way to region 1":                           func(_ scene, a Agent) { a.Move(1, step); a.Move(4, step) },
		"index 2 is approached for interaction greet":      func(s scene, a Agent) { s.greet.Start(a, s.ID(2), 0, 0) },
		"index 0 started action dig in region 0, but":      func(s scene, a Agent) { s.dig.Start(a, step, 0); a.Move(1, step) },
	} {
		err := try(t, stage(func(s scene, a Agent) {
			if a.Index() == 0 {
				start(s, a)
			}
		}, func(string) {}))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
