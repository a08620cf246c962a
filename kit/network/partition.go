package network

import (
	"iter"
	"slices"

	"github.com/warptree/warptree/internal/vt"
)

// A partition is an order of the nodes in which communities lie together. Cutting it
// into equal stretches then cuts few links, for any number of processes.
//
// Nodes are joined into clusters by label propagation, those clusters into larger ones,
// and so on; the order lists the members of each cluster together. The links are only
// ever read in sequence, so they need not fit in memory.
const (
	// The first clusters have at most this share of the nodes, and those of each
	// further level up to widening times as many.
	firstShare, widening = 256, 2
	mostSweeps           = 6
	// The links between clusters are judged by a sample of at most so many.
	sampleLinks = 1 << 20
	// An order is judged by the links between so many stretches.
	judgedStretches = 16
	// The given order keeps each agent beside the variables of its index. So it stands
	// if it cuts only a small share of the links, or not clearly more than the other.
	smallCut, clearGain = 0.05, 1.25
)

// An adjacency yields each node with the targets of its links, as often as it is ranged over.
type adjacency = iter.Seq2[int, []int32]

// partition gives each node's place in the order, or nil to keep them as they are.
func partition(nodes int, links adjacency) []int32 {
	given := cutShare(numbers(nodes), links)
	if given <= smallCut {
		return nil
	}
	places := order(slices.Repeat([]int32{1}, nodes), links, max(nodes/firstShare, 2), nodes/2)
	if clearGain*cutShare(places, links) > given {
		return nil
	}
	return places
}

func numbers(n int) []int32 {
	all := make([]int32, n)
	for i := range all {
		all[i] = int32(i)
	}
	return all
}

func cutShare(places []int32, links adjacency) float64 {
	stretches := make([]uint8, len(places))
	for node, place := range places {
		stretches[node] = uint8(int(place) * judgedStretches / len(places))
	}
	cut, all := 0, 0
	for node, targets := range links {
		all += len(targets)
		for _, to := range targets {
			if stretches[to] != stretches[node] {
				cut++
			}
		}
	}
	return float64(cut) / float64(max(all, 1))
}

// order gives the place of each node of one level. Sizes says how many of the network's
// own nodes each stands for, and limit how many a cluster may.
func order(sizes []int32, links adjacency, limit, lastLimit int) []int32 {
	if limit > lastLimit {
		return numbers(len(sizes))
	}
	clusters, clusterSizes := propagate(sizes, links, limit)
	clusterPlaces := order(clusterSizes, contract(clusters, len(clusterSizes), links).adjacency, widening*limit, lastLimit)

	// This is a counting sort by the place of the cluster.
	next := make([]int32, len(clusterPlaces)+1)
	for _, cluster := range clusters {
		next[clusterPlaces[cluster]+1]++
	}
	for place := range clusterPlaces {
		next[place+1] += next[place]
	}
	places := make([]int32, len(clusters))
	for node, cluster := range clusters {
		places[node] = next[clusterPlaces[cluster]]
		next[clusterPlaces[cluster]]++
	}
	return places
}

// propagate has each node in turn join the cluster to which it has the most links, among
// those with room. The clusters count from 0, in the order of their first nodes.
func propagate(sizes []int32, links adjacency, limit int) (clusters, clusterSizes []int32) {
	clusters, clusterSizes = numbers(len(sizes)), slices.Clone(sizes)
	votes := make([]int32, len(sizes))
	var voted []int32
	for range mostSweeps {
		moved := 0
		for node, targets := range links {
			voted = voted[:0]
			for _, to := range targets {
				voted = append(voted, clusters[to])
				votes[clusters[to]]++
			}
			old := clusters[node]
			// A score is the votes above a hash. The old cluster has the greatest hash, so it wins a tie.
			best, most := old, uint64(votes[old]+1)<<32-1
			for _, cluster := range voted {
				// A hash breaks ties, or the lowest numbers would flood the network.
				score := uint64(votes[cluster])<<32 | vt.Mix(uint64(cluster))>>32
				if score > most && int(clusterSizes[cluster])+int(sizes[node]) <= limit {
					best, most = cluster, score
				}
				votes[cluster] = 0
			}
			if best != old {
				clusterSizes[old] -= sizes[node]
				clusterSizes[best] += sizes[node]
				clusters[node] = best
				moved++
			}
		}
		if moved <= len(sizes)/100 {
			break
		}
	}
	return renumber(clusters, clusterSizes)
}

// renumber leaves out the clusters that are empty.
func renumber(clusters, sizes []int32) (renumbered, keptSizes []int32) {
	numberPlusOne := make([]int32, len(sizes))
	for node, cluster := range clusters {
		if numberPlusOne[cluster] == 0 {
			keptSizes = append(keptSizes, sizes[cluster])
			numberPlusOne[cluster] = int32(len(keptSizes))
		}
		clusters[node] = numberPlusOne[cluster] - 1
	}
	return clusters, keptSizes
}

// contract makes the network of the clusters, from an even sample of the links between them.
func contract(clusters []int32, count int, links adjacency) *Network {
	var sample []edge
	seen, stride := 0, 1
	for node, targets := range links {
		for _, to := range targets {
			if clusters[to] == clusters[node] {
				continue
			}
			if seen&(stride-1) == 0 {
				sample = append(sample, edge{clusters[node], clusters[to]})
			}
			seen++
			if len(sample) == sampleLinks {
				sample = everyOther(sample)
				stride *= 2
			}
		}
	}
	return bothWays(count, sample)
}

func everyOther(edges []edge) []edge {
	for i := range len(edges) / 2 {
		edges[i] = edges[2*i]
	}
	return edges[:len(edges)/2]
}

func (n *Network) adjacency(yield func(int, []int32) bool) {
	for node := range n.Nodes() {
		if !yield(node, n.targets[n.starts[node]:n.starts[node+1]]) {
			return
		}
	}
}
