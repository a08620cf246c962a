// Package plain has three of the bundled models as single-threaded loops with no
// engine: what the work costs when nothing is saved, routed or undone. Each follows
// its model's rules and default parameters, but draws its own random numbers.
package plain

import "math/rand/v2"

// A Loop runs a prepared workload for some steps. It returns the activations, or for
// mail the letters received, and a figure that depends on all of the work.
type Loop func(steps int) (work int, check float64)

// Models prepares the loop of a model, for a number of agents.
var Models = map[string]func(agents int, seed uint64) Loop{"phold": phold, "flocking": flocking, "mail": mail}

func stream(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0x9e3779b97f4a7c15)) }
