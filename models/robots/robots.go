// Package robots is the benchmark of RAMSES (Cingolani et al. 2015), on
// kit/region. Each robot heads for the nearest region that is not on its map,
// and robots that meet tell each other what they have learnt.
package robots

import (
	"math"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/kit/region"
)

type terrain struct {
	// roughness scales the time that it takes to leave the region.
	roughness float64
	explored  bool
}

// robot keeps its bulk in undo-logged containers, so that saving it for a
// rollback costs what an event changes.
type robot struct {
	known warptree.Slice[bool]
	// journal lists the known regions in the order of learning.
	journal warptree.Slice[int32]
	// told is how long the journal was when each other robot last heard of it.
	told warptree.Map[warptree.ID, int]
}

type news struct {
	regions []int32
	answer  bool
}

// Model is the expedition.
var Model = warptree.Define("robots", "Robots explore regions, and share their maps when they meet.", func(b *warptree.Builder) {
	regions := b.Int("regions", 4096, 1, 1<<24, "regions, laid out as near to a square as their number allows")
	start := make([]int, b.Int("robots", 100, 0, 1_000_000, "robots, who start in random regions"))
	shape := b.Choice("topology", []string{"hexagon", "square", "torus", "ring"}, "which regions are adjacent")
	bandwidth := b.Int("bandwidth", 32, 0, 1<<24, "most regions that a robot tells of at one meeting")
	calm := b.Time("calm", 100*warptree.Step, "mean time between changes of a region's terrain; 0 for none")
	b.Require(regions*len(start) <= 1<<31, "regions × robots must be at most 2^31, as each robot's map takes a byte per region")
	b.Until(100 * warptree.Step)
	for i := range start {
		start[i] = b.Rand().IntN(regions)
	}

	var (
		land     = topology(b, shape, regions)
		meetings = b.Tally("meetings", "times that a robot came upon another")
		survey   *region.Action[struct{}]
		exchange *region.Interaction[news]
		slide    *region.Update[struct{}]
	)
	reshape := func(r region.Region, t *terrain, _ struct{}) {
		t.roughness = 0.5 + r.Rand().Float64()
		if calm > 0 {
			slide.Start(r.Agent, r.Index(), 1+warptree.Steps(r.Rand().ExpFloat64()*calm.Steps()), struct{}{})
		}
	}
	world := region.New(b, "robot", region.Setup[terrain, robot]{
		Topology:     land,
		Start:        start,
		CreateRegion: func(r region.Region, t *terrain) { reshape(r, t, struct{}{}) },
		CreateAgent:  func(a region.Agent, me *robot) { me.known.Resize(a.Agent, regions) },
		Arrive: func(a region.Agent, me *robot, others []warptree.ID) {
			me.learn(a, int32(a.Region()))
			for _, other := range others {
				exchange.Start(a, other, 0, news{regions: me.tell(a, other, bandwidth)})
				meetings.Add(a.Agent, 1)
			}
			survey.Start(a, 0, struct{}{})
		},
	})
	slide = region.NewUpdate(world, "slide", reshape)
	exchange = region.NewInteraction(world, "exchange", func(a region.Agent, me *robot, from warptree.ID, heard news) {
		if !heard.answer {
			exchange.Start(a, from, 0, news{me.tell(a, from, bandwidth), true})
		}
		me.learn(a, heard.regions...)
	})
	survey = region.NewAction(world, "survey", func(_ region.Region, t *terrain, _ warptree.ID, _ struct{}) float64 {
		t.explored = true
		return t.roughness
	}, func(a region.Agent, me *robot, roughness float64) {
		if way, found := me.frontier(a, land); found {
			a.Move(way, warptree.Steps(roughness*(0.9+0.2*a.Rand().Float64())))
		}
	})

	b.Metric("explored", "regions that a robot has surveyed", world.SumRegions(func(t *terrain) float64 {
		if t.explored {
			return 1
		}
		return 0
	}))
	b.Metric("mapped", "regions on a robot's map, on average", warptree.Combine(
		func(sum []float64) float64 { return sum[0] / float64(max(len(start), 1)) },
		world.SumAgents(func(me *robot) float64 { return float64(me.journal.Len()) })))
})

func topology(b *warptree.Builder, shape string, regions int) *region.Topology {
	height := int(math.Sqrt(float64(regions)))
	for regions%height != 0 {
		height--
	}
	switch shape {
	case "hexagon":
		return region.Hexagon(b, regions/height, height)
	case "square":
		return region.Square(b, regions/height, height)
	case "torus":
		return region.Torus(b, regions/height, height)
	}
	return region.Ring(b, regions)
}
