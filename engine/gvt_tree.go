package engine

import "github.com/warptree/warptree/internal/run"

// A worker hears the reports of up to fanOut others at each level. Adding one up takes far
// less time than passing it on, so a wide, shallow tree makes the shorter round.
const fanOut = 8

// nobody is the worker above a root that has no mate.
const nobody = -1

// relatives is a worker's place in the tree of GVT.
type relatives struct {
	// up hears its report: its parent, or if it is a root the other root.
	up       int
	children []int
}

// roundTree places the first total workers of some processes. Reports are summed within each
// process, then within each host, and only then between hosts. So a round puts one report and
// one verdict on the network for each host, however many workers it has.
func roundTree(processes []run.Host, total int) []relatives {
	places := make([]relatives, total)
	var hosts [][][]int // the workers of each process of each host
	numbers, worker := map[string]int{}, 0
	for _, process := range processes {
		var workers []int
		for ; len(workers) < process.Workers && worker < total; worker++ {
			workers = append(workers, worker)
		}
		if len(workers) == 0 {
			continue
		}
		if _, known := numbers[process.Machine]; !known {
			numbers[process.Machine] = len(hosts)
			hosts = append(hosts, nil)
		}
		host := &hosts[numbers[process.Machine]]
		*host = append(*host, workers)
	}

	// The two roots are at the highest level that has more than one member.
	var top []int
	switch {
	case len(hosts) > 1:
		for _, host := range hosts {
			top = append(top, gather(places, gatherEach(places, host)))
		}
	case len(hosts[0]) > 1:
		top = gatherEach(places, hosts[0])
	default:
		top = hosts[0][0]
	}
	if len(top) == 1 {
		places[0] = relatives{up: nobody}
		return places
	}
	hang(places, top, 2)
	places[top[0]].up = top[1]
	places[top[1]].up = top[0]
	return places
}

// gather makes a tree of some workers, and returns its root.
func gather(places []relatives, workers []int) int {
	hang(places, workers, 1)
	return workers[0]
}

func gatherEach(places []relatives, groups [][]int) (roots []int) {
	for _, workers := range groups {
		roots = append(roots, gather(places, workers))
	}
	return roots
}

// hang puts workers under the first few of them, level by level. Those that are hung
// later are further away, so they come first among the children and hear a verdict sooner.
func hang(places []relatives, workers []int, roots int) {
	for i := roots; i < len(workers); i++ {
		parent := workers[(i-roots)/fanOut]
		places[workers[i]].up = parent
		places[parent].children = append([]int{workers[i]}, places[parent].children...)
	}
}

// formTree gives each worker its place in GVT and among the gateways, when the workers that are employed have changed.
func (k *parallel) formTree() {
	processes := k.d.Config.Hosts
	if len(processes) == 0 {
		processes = []run.Host{{Workers: k.total}}
	}
	k.gateways = newGateways(processes, k.total)
	places := roundTree(processes, k.total)
	for _, w := range k.workers {
		w.relatives = places[w.id]
	}
}
