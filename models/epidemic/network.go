package epidemic

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/kit/table"
)

type contact struct {
	person int
	delay  warptree.Time
}

// network does not change during a run, so agents may all look at it.
type network struct {
	names    []string
	contacts [][]contact
}

// load reads or generates the network, and finds the source in it.
func load(b *warptree.Builder, path string, size int, sourceName string) (net network, source int) {
	var list *table.Network
	if path == "" {
		list, path = smallWorld(b.Rand(), size), "the generated network"
	} else {
		var err error
		list, err = table.ReadEdges(path)
		b.Check(err)
	}
	if sourceName != "" {
		if source = slices.Index(list.Names, sourceName); source < 0 {
			b.Check(fmt.Errorf("parameter source is %q, but nobody in %s has that name; choose one that is there, such as %q", sourceName, path, list.Names[0]))
		}
	}
	net = network{list.Names, make([][]contact, len(list.Names))}
	for _, e := range list.Edges {
		if e.Weight < 0 || e.Weight >= warptree.MaxTime.Steps() {
			b.Check(fmt.Errorf("%s:%d: the delay is %g; it must be 0 or more, and less than %s steps", path, e.Line, e.Weight, warptree.MaxTime))
		}
		if delay := warptree.Steps(e.Weight); e.From != e.To {
			net.contacts[e.From] = append(net.contacts[e.From], contact{e.To, delay})
			net.contacts[e.To] = append(net.contacts[e.To], contact{e.From, delay})
		}
	}
	for i, all := range net.contacts { // of repeated edges the shortest counts
		slices.SortFunc(all, func(x, y contact) int { return cmp.Or(x.person-y.person, cmp.Compare(x.delay, y.delay)) })
		net.contacts[i] = slices.CompactFunc(all, func(x, y contact) bool { return x.person == y.person })
	}
	return net, source
}

// smallWorld is a ring of people who know the four on either side, but with
// one such tie in twenty leading to anybody (Watts and Strogatz).
func smallWorld(random *rand.Rand, size int) *table.Network {
	const reach, rewired = 4, 0.05
	world := &table.Network{Names: make([]string, size), Edges: make([]table.Edge, 0, size*reach)}
	for from := range size {
		world.Names[from] = strconv.Itoa(from)
		for ahead := 1; ahead <= reach; ahead++ {
			to := (from + ahead) % size
			if random.Float64() < rewired {
				to = random.IntN(size)
			}
			world.Edges = append(world.Edges, table.Edge{From: from, To: to, Weight: 1})
		}
	}
	return world
}
