package warptree_test

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/rigs/simtest"
)

// A town is a graph under test. Its places are the first nodes and then the added ones.
type town struct {
	first, growth int
	// length is that of the edge between two places, or -1 if there is none.
	length [][]float64
	// homes has the place of each agent.
	homes []int
}

func drawTown(r *rapid.T) town {
	w := town{first: rapid.IntRange(0, 7).Draw(r, "first"), growth: rapid.IntRange(1, 4).Draw(r, "growth")}
	places := max(w.first+rapid.IntRange(0, 7).Draw(r, "added"), 1)
	lengths := rapid.SampledFrom([]float64{-1, 1, -1, 2, -1, 0, -1, 5, -1, 0.5, -1, math.Inf(1), -1})
	w.length = rapid.SliceOfN(rapid.SliceOfN(lengths, places, places), places, places).Draw(r, "lengths")
	w.homes = rapid.SliceOfN(rapid.IntRange(0, places-1), 12, 12).Draw(r, "homes")
	return w
}

// distances is by Floyd and Warshall.
func (w town) distances(cost func(length float64) float64) [][]float64 {
	d := make([][]float64, len(w.length))
	for from, row := range w.length {
		d[from] = slices.Repeat([]float64{math.Inf(1)}, len(row))
		for to, length := range row {
			if length >= 0 {
				d[from][to] = cost(length)
			}
		}
		d[from][from] = 0
	}
	for via := range d {
		for from := range d {
			for to := range d {
				d[from][to] = min(d[from][to], d[from][via]+d[via][to])
			}
		}
	}
	return d
}

// A builtTown is what the first agent sees once it has built a town, and all have moved in.
type builtTown struct {
	roads *warptree.Graph[float64]
	space *warptree.GraphSpace[int]
	// nodes has the node of each place.
	nodes []int
}

func (w town) visit(t *testing.T, r *rapid.T, look func(a *agent, built builtTown) error) {
	var failure error
	looked := false
	p := playOn(t, 1, func(b *builder) {
		position := func(place int) point { return point{X: float64(place), Y: -1} }
		roads := warptree.NewGraphOn(b, "roads", warptree.Nodes{Count: w.first, Position: position, Growth: w.growth}, func(from int) (edges []warptree.Edge[float64]) {
			for to := range w.first {
				edges = append(edges, warptree.Edge[float64]{To: to, Value: w.length[from][to]})
			}
			return edges
		})
		space := warptree.NewGraphSpace[int](b, "space", roads)
		nodes := warptree.NewVar(b, "nodes", len(w.length), func(place int) int { return place })
		actors(b, len(w.homes), 4, func(a *agent, now int) {
			all := nodes.Range(a, 0, nodes.Len())
			switch {
			case now == 0 && a.Index() == 0:
				for place := w.first; place < len(all); place++ {
					all[place] = roads.AddNode(a, position(place))
					nodes.Write(a, place, all[place])
				}
				w.eachPair(func(from, to int) {
					if max(from, to) >= w.first {
						roads.Link(a, all[from], all[to], w.length[from][to])
					}
				})
			case now == 1:
				space.Move(a, all[w.homes[a.Index()]], a.Index())
			case now == 2 && a.Index() == 1:
				w.eachPair(func(from, to int) {
					if w.length[from][to] < 0 {
						roads.Unlink(a, all[from], all[to])
					}
				})
			case now == 3 && a.Index() == 0:
				failure = look(a, builtTown{roads, space, all})
				looked = true
			}
		})
	}, rapid.SampledFrom([]simtest.Setup{simtest.Sequential, kernels[2]}).Draw(r, "kernel"))
	if err := cmp.Or(p.err, failure); err != nil || !looked {
		r.Fatalf("looked %t: %v", looked, err)
	}
}

func (w town) eachPair(visit func(from, to int)) {
	for from := range w.length {
		for to := range w.length {
			visit(from, to)
		}
	}
}

func TestQueriesByHopsEqualBruteForce(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		w := drawTown(r)
		centre := rapid.IntRange(0, len(w.length)-1).Draw(r, "centre")
		hops := rapid.SampledFrom([]int{2, 1, 0, 3, math.MaxInt}).Draw(r, "hops")
		distance := w.distances(func(float64) float64 { return 1 })[centre]
		w.visit(t, r, func(a *agent, built builtTown) error {
			var reached []warptree.Reached
			for place, node := range built.nodes {
				if distance[place] <= float64(hops) {
					reached = append(reached, warptree.Reached{Node: node, Hops: int(distance[place])})
				}
				if at := built.roads.Position(a, node); at != (point{X: float64(place), Y: -1}) {
					return fmt.Errorf("place %d lies at %v", place, at)
				}
			}
			slices.SortFunc(reached, func(x, y warptree.Reached) int { return cmp.Or(x.Hops-y.Hops, x.Node-y.Node) })
			var near, here []warptree.Visitor[int]
			for _, at := range reached {
				for i := 1; i < len(w.homes); i++ {
					if built.nodes[w.homes[i]] == at.Node {
						near = append(near, warptree.Visitor[int]{ID: warptree.ID(i + 1), Node: at.Node, Hops: at.Hops, Value: i})
					}
				}
				if at.Hops == 0 {
					here = near
				}
			}
			node := built.nodes[centre]
			return cmp.Or(
				differ("nodes", built.roads.Near(a, node, hops), reached),
				differ("visitors", built.space.Near(a, node, hops), near),
				differ("visitors at the centre", built.space.At(a, node), here),
				differ("added nodes", built.roads.Added(a), slices.Sorted(slices.Values(built.nodes[w.first:]))))
		})
	})
}

func differ[T comparable](what string, got, want []T) error {
	if slices.Equal(got, want) {
		return nil
	}
	return fmt.Errorf("the %s are %v, want %v", what, got, want)
}

func TestRoutesEqualBruteForce(t *testing.T) {
	longest := 0
	rapid.Check(t, func(r *rapid.T) {
		w := drawTown(r)
		price := func(length float64) float64 { return length }
		cost := func(_ int, e warptree.Edge[float64]) float64 { return e.Value }
		if rapid.IntRange(0, 3).Draw(r, "by hops") == 3 {
			price, cost = func(float64) float64 { return 1 }, nil
		}
		from := rapid.IntRange(0, len(w.length)-1).Draw(r, "from")
		distance := w.distances(price)[from]
		w.visit(t, r, func(a *agent, built builtTown) error {
			for to, want := range distance {
				route, found := built.roads.Route(a, built.nodes[from], built.nodes[to], cost)
				if found == math.IsInf(want, 1) || found && route.Cost != want {
					return fmt.Errorf("the route to place %d is %v, %t; want a cost of %g", to, route, found, want)
				}
				if !found {
					continue
				}
				at, travelled := from, 0.0
				for _, node := range route.Nodes[1:] {
					next := slices.Index(built.nodes, node)
					if w.length[at][next] < 0 {
						return fmt.Errorf("%v takes an edge that is not there", route)
					}
					travelled += price(w.length[at][next])
					at = next
				}
				if route.Nodes[0] != built.nodes[from] || at != to || travelled != want {
					return fmt.Errorf("%v leads to place %d for %g; want place %d for %g", route, at, travelled, to, want)
				}
				longest = max(longest, len(route.Nodes))
			}
			return nil
		})
	})
	if longest < 4 {
		t.Errorf("the longest route has %d nodes", longest)
	}
}

func TestAgentsAddNodesAtOnceAndUseThemAtOnce(t *testing.T) {
	p := play(t, func(b *builder) {
		web := warptree.NewGraphOn[none](b, "web", warptree.Nodes{Count: 1, Growth: 2}, nil)
		space := warptree.NewGraphSpace[int](b, "space", web)
		grow := func(a *agent, tip *int) {
			node := web.AddNode(a, point{X: web.Position(a, *tip).X + 1})
			web.Link(a, *tip, node, none{})
			space.Move(a, node, a.Index())
			*tip = node
		}
		spiders := warptree.NewKind[int](b, "spider")
		spiders.Every(step)
		spiders.Create(3, grow)
		spiders.Step(func(a *agent, tip *int) {
			if a.Index() == 0 {
				route, _ := web.Route(a, 0, *tip, nil)
				say(a, "%g hops to %v, %d others", route.Cost, web.Position(a, *tip), len(space.Near(a, 0, int(route.Cost))))
			}
			grow(a, tip)
		})
		b.Until(2 * step)
		b.Metric("nodes", "", web.CountNodes())
		b.Metric("edges", "", web.Count())
		b.Metric("fixed", "", warptree.NewGraph[none](b, "fixed", 4, nil).CountNodes())
	})
	p.wantLog(t, "0 spider 0: 1 hops to {1 0}, 2 others", "1 spider 0: 2 hops to {2 0}, 2 others")
	if got := fmt.Sprint(p.metrics); got != "map[edges:9 fixed:4 nodes:10]" {
		t.Errorf("the metrics are %s", got)
	}
}

func TestAVisitorCanBeTaken(t *testing.T) {
	play(t, func(b *builder) {
		space := warptree.NewGraphSpace[none](b, "space", warptree.NewGraph[none](b, "graph", 2, nil))
		k := actors(b, 2, 3, func(a *agent, now int) {
			switch {
			case now == 0:
				space.Move(a, 1, none{})
			case now == 1 && a.Index() == 0:
				space.Take(a, space.At(a, 1)[0])
			case now == 2:
				say(a, "taken %t, sees %d", space.Taken(a), len(space.At(a, 1)))
			}
		})
		k.OnClaim(func(a *agent, _ *none, won bool) { say(a, "won %t", won) })
	}).wantLog(t, "1 actor 0: won true", "2 actor 0: taken false, sees 0", "2 actor 1: taken true, sees 1")
}

func TestMisusesOfAGraphAreNamed(t *testing.T) {
	type graph = *warptree.Graph[float64]
	for want, misuse := range map[string]func(a *agent, fixed, growing graph){
		"added a node to graph fixed, which cannot grow":           func(a *agent, g, _ graph) { g.AddNode(a, point{}) },
		"a node of graph growing lies at (NaN, 0)":                 func(a *agent, _, g graph) { g.AddNode(a, point{X: math.NaN()}) },
		"asked for number 4611686018427387905 of variable growing": func(a *agent, _, g graph) { g.Link(a, 0, 1<<62+1, 1) },
		"asked for number 2 of variable growing":                   func(a *agent, _, g graph) { g.Route(a, 0, 2, nil) },
		"searched graph fixed within -1 hops":                      func(a *agent, g, _ graph) { g.Near(a, 0, -1) },
		"the edge from 0 to 1 of graph fixed costs -3": func(a *agent, g, _ graph) {
			g.Route(a, 0, 1, func(_ int, e warptree.Edge[float64]) float64 { return e.Value })
		},
	} {
		wantFault(t, func(b *builder) {
			fixed := warptree.NewGraph(b, "fixed", 2, func(int) []warptree.Edge[float64] { return []warptree.Edge[float64]{{To: 1, Value: -3}} })
			growing := warptree.NewGraphOn[float64](b, "growing", warptree.Nodes{Count: 2, Growth: 5}, nil)
			actors(b, 1, 1, func(a *agent, _ int) { misuse(a, fixed, growing) })
		}, "agent actor 0 at time 0 (round 1): "+want)
	}
}
