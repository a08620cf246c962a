// Command policy is a model with a policy of its own. It uses only what any module can import.
//
//	go run ./examples/policy run --policy stripes --why
//	go run ./examples/policy bench scaling --model moths --quick
package main

import (
	"math"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/cli"
	"github.com/warptree/warptree/policy"
)

var moths = warptree.Define("moths", "Moths flutter towards a lamp, and count each other.", func(b *warptree.Builder) {
	n := b.Int("moths", 20_000, 1, 100_000_000, "moths")
	b.Until(100 * warptree.Step)

	side := math.Sqrt(float64(n))
	night := warptree.NewSpace[struct{}](b, "night", warptree.Area{Width: side, Height: side, Wrap: true, Reach: 1})
	type moth struct {
		at  warptree.Point
		met int
	}
	kind := warptree.NewKind[moth](b, "moth")
	kind.Every(warptree.Step)
	kind.Create(n, func(a *warptree.Agent, me *moth) { me.at = night.Move(a, night.Random(a), struct{}{}) })
	kind.Step(func(a *warptree.Agent, me *moth) {
		me.met += len(night.Near(a, me.at, 1))
		me.at.X += a.Rand().NormFloat64() - me.at.X/100
		me.at.Y += a.Rand().NormFloat64()
		me.at = night.Move(a, me.at, struct{}{})
	})
	b.Metric("meetings", "meetings of each moth", kind.Mean(func(me *moth) float64 { return float64(me.met) }))
})

// stripes cuts space into upright stripes of equal work.
var stripes = policy.Policy{
	Name: "stripes",
	Partition: func(p *policy.Plan) {
		cut(p, func(int) float64 { return 1 })
	},
	Migrate: func(p *policy.Plan, u *policy.Usage) bool {
		// A region with no work still weighs a little, so that there is always something to share out.
		cut(p, func(region int) float64 { return u.Regions[region] + 1e-9 })
		return true
	},
	Throttle: func(w policy.Window) float64 { return min(w.Proposed, 2) },
}

func cut(p *policy.Plan, work func(region int) float64) {
	var columns [policy.Side]float64
	var total, before float64
	for region := range p.Regions {
		columns[region%policy.Side] += work(region)
		total += work(region)
	}
	for column, weight := range columns {
		alp := min(int((before+weight/2)/total*float64(p.Tree.ALPs())), p.Tree.ALPs()-1)
		for region := column; region < len(p.Regions); region += policy.Side {
			p.Regions[region] = alp
		}
		before += weight
	}
	p.KeepStateNear()
}

var app = cli.App{Models: []*warptree.Model{moths}, Policies: []policy.Policy{stripes}}

func main() { app.Main() }
