package network

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func linksOf(n *Network) (links []Link) {
	for from := range n.Nodes() {
		for to, weight := range n.Neighbours(from) {
			links = append(links, Link{from, to, weight})
		}
	}
	return links
}

func TestLinksAreSortedAndSimplified(t *testing.T) {
	for seed := range uint64(50) {
		random := seeded(seed)
		nodes, weights := 1+random.IntN(12), 1+random.IntN(3)
		want := make([]Link, random.IntN(60))
		for i := range want {
			want[i] = Link{random.IntN(nodes), random.IntN(nodes), float64(1 + random.IntN(weights))}
		}
		n := New(nodes, slices.Values(want))
		slices.SortFunc(want, func(a, b Link) int { return cmp.Or(a.From-b.From, a.To-b.To, cmp.Compare(a.Weight, b.Weight)) })
		if got := linksOf(n); !slices.Equal(got, want) {
			t.Fatalf("seed %d: got %v, want %v", seed, got, want)
		}
		n.Simplify()
		want = slices.DeleteFunc(want, func(l Link) bool { return l.From == l.To })
		want = slices.CompactFunc(want, func(a, b Link) bool { return a.From == b.From && a.To == b.To })
		if got := linksOf(n); !slices.Equal(got, want) {
			t.Fatalf("seed %d: simplified to %v, want %v", seed, got, want)
		}
	}
}

var generators = map[string]func(*rand.Rand, int, int) (*Network, error){
	"small-world": func(r *rand.Rand, nodes, degree int) (*Network, error) { return SmallWorld(r, nodes, degree, 0.1) },
	"scale-free":  ScaleFree,
	"random":      Random,
}

func generate(t *testing.T, kind string, seed uint64, nodes, degree int) *Network {
	t.Helper()
	n, err := generators[kind](seeded(seed), nodes, degree)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func TestGeneratedNetworksAreSimpleAndUndirected(t *testing.T) {
	for kind := range generators {
		for _, nodes := range []int{0, 1, 2, 3, 6, 7, 200} {
			for _, degree := range []int{0, 2, 8} {
				links := linksOf(generate(t, kind, 1, nodes, degree))
				var reversed []Link
				for _, l := range links {
					reversed = append(reversed, Link{l.To, l.From, 1})
				}
				plain := New(nodes, slices.Values(reversed))
				plain.Simplify()
				if !slices.Equal(links, linksOf(plain)) {
					t.Errorf("%s, %d nodes of degree %d: %v", kind, nodes, degree, links)
				}
				joins := min(degree/2, max(nodes-1, 0))
				want, exact := map[string]int{
					"random":     nodes * min(degree, nodes-1),
					"scale-free": joins * (2*nodes - joins - 1),
				}[kind]
				if exact && len(links) != want {
					t.Errorf("%s, %d nodes of degree %d: %d links, want %d", kind, nodes, degree, len(links), want)
				}
			}
		}
		first := linksOf(generate(t, kind, 1, 200, 8))
		if !slices.Equal(first, linksOf(generate(t, kind, 1, 200, 8))) || slices.Equal(first, linksOf(generate(t, kind, 2, 200, 8))) {
			t.Errorf("%s does not follow its seed", kind)
		}
	}
}

func TestDegreesFollowTheTheory(t *testing.T) {
	const nodes = 20_000
	for _, c := range []struct {
		kind  string
		share func(k float64) float64
	}{
		{"random", func(k float64) float64 { return math.Exp(-4) * math.Pow(4, k) / math.Gamma(k+1) }},
		{"scale-free", func(k float64) float64 { return 12 / (k * (k + 1) * (k + 2)) }},
	} {
		n, counts := generate(t, c.kind, 1, nodes, 4), map[int]float64{}
		for node := range nodes {
			counts[n.Degree(node)]++
		}
		for degree := 2; degree < 12; degree++ {
			if want := nodes * c.share(float64(degree)); math.Abs(counts[degree]-want) > 4*math.Sqrt(want) {
				t.Errorf("%s: %g nodes of degree %d, want about %.0f", c.kind, counts[degree], degree, want)
			}
		}
	}
}

func TestSmallWorldRewiresItsShare(t *testing.T) {
	const nodes = 20_000
	links, far := linksOf(generate(t, "small-world", 1, nodes, 6)), 0.0
	for _, l := range links {
		if ahead := (l.To - l.From + nodes) % nodes; min(ahead, nodes-ahead) > 3 {
			far++
		}
	}
	if share := far / float64(len(links)); math.Abs(share-0.1) > 0.005 || len(links) < nodes*6-20 {
		t.Errorf("%g of %d links leave the ring", share, len(links))
	}
}

func TestSamplesAreUniform(t *testing.T) {
	const limit, rounds = 100, 4000
	for _, count := range []int{5, 60} {
		random, hits := seeded(1), [limit]float64{}
		for range rounds {
			for _, k := range sample(random, limit, count) {
				hits[k]++
			}
		}
		want := float64(rounds * count / limit)
		if slices.Min(hits[:]) < want-4*math.Sqrt(want) || slices.Max(hits[:]) > want+4*math.Sqrt(want) {
			t.Errorf("%d of %d: %v", count, limit, hits)
		}
	}
}

func TestBadSizesAreRefused(t *testing.T) {
	for _, c := range []struct {
		kind          string
		nodes, degree int
		want          string
	}{
		{"small-world", 10, 3, "even number"},
		{"scale-free", 10, 3, "even number"},
		{"random", -1, 2, "-1 nodes"},
		{"random", 10, -2, "0 or more"},
		{"scale-free", 100_000_000, 100, "over the limit"},
	} {
		if _, err := generators[c.kind](seeded(1), c.nodes, c.degree); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
	if _, err := SmallWorld(seeded(1), 10, 2, math.NaN()); err == nil {
		t.Error("a share of NaN was accepted")
	}
}
