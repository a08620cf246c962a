package engine

import "github.com/warptree/warptree/internal/run"

// A batch costs a hundred times as much between processes as between threads. If every worker
// wrote to every other, a large run would send one for each message. So each worker is a gateway
// to one other process: it collects what some of its own process send there, and passes that
// to its counterpart, which deals it out.
//
// The way between two workers is always the same, so their messages stay in order.

// fewWorkers is the most that a process can have, and still be written to directly.
const fewWorkers = 2

// gateways knows the workers of each process.
type gateways struct {
	// first has each process's first worker, and then the number of all.
	first     []int
	processOf []int // by worker
}

// newGateways covers the first total workers of some processes.
func newGateways(processes []run.Host, total int) (g gateways) {
	for _, process := range processes {
		workers := min(process.Workers, total-len(g.processOf))
		if workers > 0 {
			g.first = append(g.first, len(g.processOf))
		}
		for range workers {
			g.processOf = append(g.processOf, len(g.first)-1)
		}
	}
	g.first = append(g.first, total)
	return g
}

func (g *gateways) workers(process int) int { return g.first[process+1] - g.first[process] }

// next is the worker to which one hands a message for another.
func (g *gateways) next(from, to int) int {
	here, there := g.processOf[from], g.processOf[to]
	if here == there || g.workers(there) <= fewWorkers {
		return to
	}
	share := (from - g.first[here]) % g.each(here)
	if own := g.gateway(here, there, share); own != from {
		return own
	}
	return g.gateway(there, here, share%g.each(there))
}

// each is how many gateways a process has to each other.
func (g *gateways) each(process int) int {
	others := len(g.first) - 2
	return max(g.workers(process)/others, 1)
}

// gateway is one of those that a process has to another.
func (g *gateways) gateway(process, other, share int) int {
	if other > process {
		other--
	}
	return g.first[process] + (other*g.each(process)+share)%g.workers(process)
}
