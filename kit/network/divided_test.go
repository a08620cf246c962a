package network

import (
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/model"
)

func listed(links iter.Seq2[int, float64]) (all []Link) {
	for to, weight := range links {
		all = append(all, Link{To: to, Weight: weight})
	}
	return all
}

// divided builds a network as one of several processes would.
func divided(t *testing.T, divide func(b *warptree.Builder) *Divided) (d *Divided) {
	m := warptree.Define("test", "", func(b *warptree.Builder) { d = divide(b) })
	if _, err := (*model.Definition)(m).CompileDivided(1, nil); err != nil || d.whole != nil {
		t.Fatalf("the network is not divided: %v", err)
	}
	return d
}

func TestADividedNetworkHasTheLinksOfTheWhole(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		source := Source{Nodes: rapid.IntRange(0, 40).Draw(r, "nodes"), Simplify: rapid.Bool().Draw(r, "simplify")}
		weight := rapid.SampledFrom(rapid.SampledFrom([][]float64{{1}, {1, 0.5, -2}}).Draw(r, "weights"))
		var links []Link
		for range rapid.IntRange(0, 4).Draw(r, "degree") * source.Nodes {
			node := rapid.IntRange(0, source.Nodes-1)
			links = append(links, Link{node.Draw(r, "from"), node.Draw(r, "to"), weight.Draw(r, "weight")})
		}
		source.Links = slices.Values(links)
		whole := New(source.Nodes, source.Links)
		if source.Simplify {
			whole.Simplify()
		}
		rows, layout, err := sortOnDisk(source, rapid.IntRange(1, 30).Draw(r, "slab"))
		if err != nil {
			r.Fatal(err)
		}
		for how, d := range map[string]*Divided{
			"in small slabs": {rows: rows, layout: layout},
			"from links":     divided(t, func(b *warptree.Builder) *Divided { return Divide(b, source) }),
			"from a network": divided(t, whole.Divide),
		} {
			if d.Nodes() != source.Nodes {
				r.Fatalf("%s there are %d nodes", how, d.Nodes())
			}
			for node := range source.Nodes {
				if got, want := listed(d.Neighbours(node)), listed(whole.Neighbours(node)); !slices.Equal(got, want) {
					r.Fatalf("%s node %d has %v, want %v", how, node, got, want)
				}
			}
		}
	})
}

// cutAmong is the share of the links that lead from one of some processes to another.
func cutAmong(processes int, n *Network, group func(node int) int) float64 {
	cut := 0
	for node, targets := range n.adjacency {
		for _, to := range targets {
			if group(node)*processes/n.Nodes() != group(int(to))*processes/n.Nodes() {
				cut++
			}
		}
	}
	return float64(cut) / float64(len(n.targets))
}

func TestGroupsKeepHiddenCommunitiesTogether(t *testing.T) {
	const nodes, side = 6400, 80
	random := rand.New(rand.NewPCG(1, 2))
	community := func(size int) func(node int) int {
		return func(node int) int {
			if random.IntN(50) == 0 {
				return random.IntN(nodes)
			}
			return node - node%size + random.IntN(size)
		}
	}
	lattice := func(node int) int { return (node + []int{1, side}[random.IntN(2)]) % nodes }
	for name, friend := range map[string]func(int) int{"small": community(20), "middling": community(200), "large": community(1600), "lattice": lattice} {
		names := random.Perm(nodes)
		var edges []edge
		for i := range 6 * nodes {
			edges = append(edges, edge{int32(names[i%nodes]), int32(names[friend(i%nodes)])})
		}
		n := undirected(nodes, edges)
		groups := divided(t, n.Divide).Groups()
		if groups == nil {
			t.Fatalf("%s: the shuffled order was kept", name)
		}
		// By their numbers, three links in four would be cut.
		cut := cutAmong(4, n, groups)
		t.Log(name, fmt.Sprintf("%.3f", cut))
		if cut > 0.12 {
			t.Errorf("%s: a share of %.2f of the links is cut", name, cut)
		}
	}
}

func TestAnOrderThatCannotBeBetteredIsKept(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	ring, _ := SmallWorld(random, 2000, 8, 0.1)
	shapeless, _ := Random(random, 2000, 40)
	if divided(t, ring.Divide).Groups() != nil || divided(t, shapeless.Divide).Groups() != nil {
		t.Error("the nodes were put in another order")
	}
}
