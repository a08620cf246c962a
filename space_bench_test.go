package warptree_test

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/engine"
)

// BenchmarkNear sets a query in three dimensions beside one in two that finds as
// many neighbours. Both sorts of agent wander on a torus, in one run on one worker.
func BenchmarkNear(b *testing.B) {
	const agents = 50_000
	for _, neighbours := range []float64{2, 8, 32} {
		b.Run(fmt.Sprint("neighbours=", neighbours), func(b *testing.B) {
			var flat, solid stopwatch
			build := func(b *builder) {
				b.Until(20 * step)
				walk(b, agents, math.Sqrt(agents*math.Pi/neighbours), &flat)
				swim(b, agents, math.Cbrt(agents*math.Pi*4/3/neighbours), &solid)
			}
			for b.Loop() {
				if p := playOn(b, 1, build, func(job *engine.Job) { job.Config.Workers = 1 }); p.err != nil {
					b.Fatal(p.err)
				}
			}
			b.ReportMetric(flat.mean(), "ns/2-D")
			b.ReportMetric(solid.mean(), "ns/3-D")
			b.ReportMetric(solid.mean()/flat.mean(), "ratio")
			b.ReportMetric(float64(solid.found)/float64(flat.found), "found-ratio")
		})
	}
}

func walk(b *builder, agents int, side float64, watch *stopwatch) {
	space := warptree.NewSpace[point](b, "land", warptree.Area{Width: side, Height: side, Wrap: true, Reach: 1})
	k := warptree.NewKind[point](b, "walker")
	k.Every(step)
	k.Create(agents, func(a *agent, at *point) { *at = space.Move(a, space.Random(a), *at) })
	k.Step(func(a *agent, at *point) {
		watch.time(func() int { return len(space.Near(a, *at, 1)) })
		*at = space.Move(a, point{X: at.X + jitter(a), Y: at.Y + jitter(a)}, *at)
	})
}

func swim(b *builder, agents int, side float64, watch *stopwatch) {
	space := warptree.NewSpace3[point3](b, "sea", warptree.Volume{Width: side, Height: side, Depth: side, Wrap: true, Reach: 1})
	k := warptree.NewKind[point3](b, "swimmer")
	k.Every(step)
	k.Create(agents, func(a *agent, at *point3) { *at = space.Move(a, space.Random(a), *at) })
	k.Step(func(a *agent, at *point3) {
		watch.time(func() int { return len(space.Near(a, *at, 1)) })
		*at = space.Move(a, point3{X: at.X + jitter(a), Y: at.Y + jitter(a), Z: at.Z + jitter(a)}, *at)
	})
}

func jitter(a *agent) float64 { return (a.Rand().Float64() - 0.5) / 5 }

// A stopwatch times queries one by one.
type stopwatch struct {
	spent          time.Duration
	queries, found int
}

func (w *stopwatch) time(query func() int) {
	start := time.Now()
	w.found += query()
	withQuery := time.Since(start)
	start = time.Now()
	clockAlone := time.Since(start)
	const interrupted = 100 * time.Microsecond
	if max(withQuery, clockAlone) < interrupted {
		w.spent += withQuery - clockAlone
		w.queries++
	}
}

func (w *stopwatch) mean() float64 { return float64(w.spent) / float64(w.queries) }
