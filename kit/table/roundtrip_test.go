package table

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// A writer gives the parts of a format. Nodes count from 1.
type writer struct {
	name                          string
	head, node, middle, edge, end string // the head takes the counts of nodes and edges
	keepsLoneNodes                bool
}

var writers = []writer{
	{name: "list", edge: "%d %d %g\n"},
	{name: "networkx", edge: "%d %d {'weight': %g}\n"},
	{name: "KONECT", head: "%% sym weighted\n%% %[2]d %[1]d %[1]d\n", edge: "%d\t%d\t%g\n", keepsLoneNodes: true},
	{name: "MatrixMarket", head: "%%%%MatrixMarket matrix coordinate real general\n%[1]d %[1]d %[2]d\n", edge: "%d %d %g\n", keepsLoneNodes: true},
	{name: "Pajek", head: "*Vertices %[1]d\n", node: "%d\n", middle: "*Arcs\n", edge: "%d %d %g\n", keepsLoneNodes: true},
	{name: "GML", head: "# %d %d\ngraph [\n", node: "node [ id %d ]\n", edge: "edge [ source %d target %d weight %g ]\n", end: "]", keepsLoneNodes: true},
	{
		name: "GraphML", head: "<!-- %d %d --><graphml><key id='w' for='edge' attr.name='weight'/><graph>\n", node: "<node id='%d'/>\n",
		edge: "<edge source='%d' target='%d'><data key='w'>%g</data></edge>\n", end: "</graph></graphml>", keepsLoneNodes: true,
	},
	{
		name: "GEXF", head: "<!-- %d %d --><gexf><graph><nodes>\n", node: "<node id='%d'/>\n", middle: "</nodes><edges>\n",
		edge: "<edge source='%d' target='%d' weight='%g'/>\n", end: "</edges></graph></gexf>", keepsLoneNodes: true,
	},
}

func (w writer) write(nodes int, edges []Edge) (text []byte) {
	if w.head != "" {
		text = fmt.Appendf(text, w.head, nodes, len(edges))
	}
	for node := 1; node <= nodes && w.node != ""; node++ {
		text = fmt.Appendf(text, w.node, node)
	}
	text = append(text, w.middle...)
	for _, e := range edges {
		text = fmt.Appendf(text, w.edge, e.From, e.To, e.Weight)
	}
	return append(text, w.end...)
}

func randomEdges(random *rand.Rand, nodes, count int) []Edge {
	edges := make([]Edge, count)
	for i := range edges {
		edges[i] = Edge{From: 1 + random.IntN(nodes), To: 1 + random.IntN(nodes), Weight: float64(random.IntN(9)) - 1.5}
	}
	return edges
}

func TestRandomNetworksSurviveEveryFormat(t *testing.T) {
	for seed := range uint64(10) {
		random := rand.New(rand.NewPCG(seed, 0))
		nodes := 2 + random.IntN(100)
		edges := randomEdges(random, nodes, 1+random.IntN(100))
		var want []string
		for _, e := range edges {
			want = append(want, fmt.Sprintf("%d>%d:%g", e.From, e.To, e.Weight))
		}
		for _, w := range writers {
			net, err := edgesOf(string(w.write(nodes, edges)))
			if err != nil {
				t.Fatalf("seed %d, %s: %v", seed, w.name, err)
			}
			if describe(net) != strings.Join(want, " ") || w.keepsLoneNodes && len(net.Names) != nodes {
				t.Errorf("seed %d, %s: got %s", seed, w.name, content(net))
			}
		}
	}
}

func TestPackedEdgesComeBackAsTheyWere(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	want, line := randomEdges(random, 1<<30, 20_000), 0
	var list edgeList
	for i := range want {
		line += random.IntN(3)
		want[i].Line = line
		if i < 100 {
			want[i].Weight = 1
		}
		list.add(want[i])
	}
	var got []Edge
	for _, e := range list.all() {
		got = append(got, e)
	}
	if !slices.Equal(got, want) || len(list.numbers) < 3 {
		t.Errorf("the edges differ, or filled only %d chunks", len(list.numbers))
	}
}

func BenchmarkReadNetwork(b *testing.B) {
	for _, w := range writers {
		for _, count := range []int{1_000_000, 10_000_000} {
			b.Run(fmt.Sprintf("%s/%d", w.name, count), func(b *testing.B) {
				path := save(b, w.write(count/10, randomEdges(rand.New(rand.NewPCG(1, 0)), count/10, count)))
				b.ReportAllocs()
				for b.Loop() {
					if net, err := ReadNetwork(path, Options{}); err != nil || net.EdgeCount() != count {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
