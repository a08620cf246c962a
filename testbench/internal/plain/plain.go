// Package plain has some of the bundled models as single-threaded loops with no
// engine: what the work costs when nothing is saved, routed or undone. Each follows
// its model's rules, with the default parameters or with those that this package
// exports, but draws its own random numbers. The agents of schelling and wolfsheep
// act in turn, as in serial simulators, and so need no claims.
package plain

import "math/rand/v2"

// A Loop runs a prepared workload for some steps. It returns its work, which is mostly
// activations, and a figure that depends on all of the work.
type Loop func(steps int) (work int, check float64)

// Models prepares the loop of a model, for a number of agents.
var Models = map[string]func(agents int, seed uint64) Loop{
	"phold": phold, "flocking": flocking, "mail": mail, "queries": queries, "schelling": schelling, "wolfsheep": wolfsheep,
	"wealth": wealth, "ising": ising, "microbes": microbes, "mmc": mmc, "epidemic": epidemic,
}

func stream(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0x9e3779b97f4a7c15)) }

func shuffle[T any](random *rand.Rand, list []T) {
	random.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
}
