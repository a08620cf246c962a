package warptree_test

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/warptree/warptree"
)

func summarise(b *builder, name string, d warptree.Distribution) {
	b.Metric(name, "", d.Count())
	b.Metric(name+"_mean", "", d.Mean())
	b.Metric(name+"_most", "", d.Quantile(1))
}

func TestASurveySeesTheWholeWorld(t *testing.T) {
	play(t, func(b *builder) {
		b.Until(2 * step)
		k := warptree.NewKind[[]int](b, "hoarder")
		living, level := warptree.NewRoster(k), warptree.NewVar(b, "level", 600, func(i int) int { return i })
		byLevel := warptree.NewIndex(level, func(v int) float64 { return float64(v) })
		k.Every(step)
		k.Create(3, nil)
		k.Step(func(a *agent, hoard *[]int) {
			*hoard = append(*hoard, a.Index())
			if level.Write(a, 300, -1); a.Index() == 1 {
				k.Spawn(a, []int{9})
				a.Die()
			}
		})
		b.Metric("hoards", "", b.Survey(func(a *agent) (digits float64) {
			var ids []warptree.ID
			for id, hoard := range k.States(a) {
				ids, digits = append(ids, id), 10*digits+float64(len(*hoard))
			}
			if !slices.Equal(ids, living.All(a)) {
				return -1
			}
			return digits
		}))
		b.Metric("least", "", b.Survey(func(a *agent) float64 {
			least, _ := byLevel.Least(a)
			return float64(least+level.Range(a, 590, 600)[9]) + a.Now().Steps()
		}))
		b.Metric("mean", "", b.TimeAverage(b.Survey(func(a *agent) float64 { return float64(level.Read(a, 300)) }), 0, 2*step))
	}).wantMetrics(t, map[string]float64{"hoards": 222, "least": 901, "mean": 149.5})
}

func TestASurveyCanOnlyRead(t *testing.T) {
	for name, act := range map[string]func(a *agent, v *warptree.Var[int]){
		"write": func(a *agent, v *warptree.Var[int]) { v.Write(a, 0, 1) },
		"timer": func(a *agent, _ *warptree.Var[int]) { a.After(step) },
		"stop":  func(a *agent, _ *warptree.Var[int]) { a.Stop() },
	} {
		err := playOn(t, 1, func(b *builder) {
			v := warptree.NewVar[int](b, "v", 1, nil)
			b.Metric("m", "", b.Survey(func(a *agent) float64 { act(a, v); return 0 }))
		}).err
		if err == nil || !strings.HasPrefix(err.Error(), "the model acted in a survey") {
			t.Errorf("%s: the error is %v", name, err)
		}
	}
	wantFault(t, func(b *builder) {
		var k *warptree.Kind[none]
		k = actors(b, 1, 1, func(a *agent, _ int) { k.States(a) })
	}, "agent actor 0 at time 0 (round 1): asked for the states of kind actor outside a survey")
}

// line has an edge from each of its first nodes to the next.
func line(b *builder, nodes warptree.Nodes) *warptree.Graph[int] {
	return warptree.NewGraphOn(b, "line", nodes, func(node int) []warptree.Edge[int] {
		return []warptree.Edge[int]{{To: node + 1}}[:min(nodes.Count-1-node, 1)]
	})
}

func TestDegreesAndComponentsFollowTheGraph(t *testing.T) {
	play(t, func(b *builder) {
		g := line(b, warptree.Nodes{Count: 6, Growth: 2})
		actors(b, 1, 1, func(a *agent, _ int) {
			g.Unlink(a, 1, 2)
			g.AddNode(a, warptree.Point{})
			hub := g.AddNode(a, warptree.Point{})
			g.Link(a, 2, hub, 0)
			g.Link(a, hub, 3, 0)
			g.Link(a, hub, 4, 0)
			g.Link(a, hub, 5, 0)
		})
		summarise(b, "degrees", g.Degrees())
		summarise(b, "parts", g.Components())
	}).wantMetrics(t, map[string]float64{"degrees": 8, "degrees_mean": 1, "degrees_most": 3, "parts": 3, "parts_mean": 8.0 / 3, "parts_most": 5})
}

func TestNodesWithNoEdgesHaveADegree(t *testing.T) {
	play(t, func(b *builder) {
		bare, chain := warptree.NewGraph[int](b, "bare", 4, nil), line(b, warptree.Nodes{Count: 4})
		actors(b, 1, 2, func(a *agent, now int) {
			bare.Link(a, 0, 1+now, 0)
			chain.Unlink(a, 0, 1)
			if bare.Link(a, 3, 0, 0); now == 1 {
				bare.Unlink(a, 3, 0)
			}
		})
		summarise(b, "bare", bare.Degrees())
		summarise(b, "chain", chain.Degrees())
	}).wantMetrics(t, map[string]float64{"bare": 4, "bare_mean": 0.5, "bare_most": 2, "chain": 4, "chain_mean": 0.5, "chain_most": 1})
}

func TestARemovedNodeTakesAllItsEdgesWithIt(t *testing.T) {
	p := play(t, func(b *builder) {
		g := line(b, warptree.Nodes{Count: 5, Growth: 1, Removable: true})
		actors(b, 2, 3, func(a *agent, now int) {
			switch {
			case a.Index() == 1 && now == 0:
				added := g.AddNode(a, warptree.Point{})
				g.Link(a, 1, added, 0)
				g.Link(a, added, 3, 0)
				g.Link(a, 4, 2, 0)
			case a.Index() == 1:
				g.Link(a, 2, 0, 0)
			default:
				route, found := g.Route(a, 0, 4, nil)
				say(a, "%t, %d from 1, %v from 4, %d near 2, route %t %g", g.Has(a, 2), len(g.Edges(a, 1)), g.Edges(a, 4), len(g.Near(a, 2, 9)), found, route.Cost)
				for _, node := range append(g.Added(a), 2) {
					g.RemoveNode(a, node)
				}
			}
		})
		b.Metric("nodes", "", g.CountNodes())
		b.Metric("edges", "", g.Count())
		b.Metric("parts", "", g.Components().Count())
	})
	p.wantLog(t, "0 actor 0: true, 1 from 1, [] from 4, 3 near 2, route true 4",
		"1 actor 0: false, 1 from 1, [] from 4, 0 near 2, route true 4", "2 actor 0: false, 0 from 1, [] from 4, 0 near 2, route false 0")
	p.wantMetrics(t, map[string]float64{"nodes": 4, "edges": 2, "parts": 2})
	wantFault(t, func(b *builder) {
		g := line(b, warptree.Nodes{Count: 2})
		actors(b, 1, 1, func(a *agent, _ int) { g.RemoveNode(a, 0) })
	}, "agent actor 0 at time 0 (round 1): removed a node from graph line, which cannot lose any")
}

// clusterSizes finds the sizes of the clusters of equal values that are not zero, in the plainest way.
func clusterSizes(board warptree.Board, n warptree.Neighbourhood, values map[warptree.Cell]int) (sizes []float64) {
	values = maps.Clone(values)
	for start, value := range values {
		cluster := []warptree.Cell{start}
		delete(values, start)
		for i := 0; i < len(cluster) && value != 0; i++ {
			for _, next := range board.Neighbours(cluster[i], 1, n) {
				if values[next] == value {
					delete(values, next)
					cluster = append(cluster, next)
				}
			}
		}
		if value != 0 {
			sizes = append(sizes, float64(len(cluster)))
		}
	}
	return sizes
}

func TestClustersAreThoseOfAFlood(t *testing.T) {
	for seed := range uint64(36) {
		r := rand.New(rand.NewPCG(seed, 1))
		n, values := warptree.Neighbourhood(seed%3), map[warptree.Cell]int{}
		board := warptree.Board{Width: 1 + r.IntN(9), Height: 2 + 2*r.IntN(4), WrapX: seed&1 == 0, WrapY: seed&2 == 0, Origin: warptree.Cell{X: -3, Y: r.IntN(4) - 2}}
		for i := range board.Width * board.Height {
			values[board.Cell(i)] = r.IntN(3)
		}
		values[board.Origin] = 1
		p := playOn(t, 1, func(b *builder) {
			alike := func(x, y int) bool { return x == y && x != 0 }
			layer := warptree.NewLayer(b, "layer", board, func(c warptree.Cell) int { return values[c] })
			grid := warptree.NewGrid[int](b, "grid", board)
			// Three agents stand in each cell, of whom one is like nobody.
			warptree.NewKind[none](b, "k").Create(3*len(values), func(a *agent, _ *none) {
				c := board.Cell(a.Index() / 3)
				grid.Move(a, c, values[c]*min(a.Index()%3, 1))
			})
			summarise(b, "cells", layer.Clusters(n, alike))
			summarise(b, "agents", grid.Clusters(n, alike))
		}, kernels[seed%uint64(len(kernels))])
		sizes, all := clusterSizes(board, n, values), 0.0
		for _, size := range sizes {
			all += size
		}
		count, most := float64(len(sizes)), slices.Max(sizes)
		p.wantMetrics(t, map[string]float64{
			"cells": count, "cells_mean": all / count, "cells_most": most, "agents": count, "agents_mean": 2 * all / count, "agents_most": 2 * most,
		})
	}
}
