package plain

import (
	"cmp"
	"slices"
)

func phold(agents int, seed uint64) Loop { return passTokens(agents, seed, 0.1) }

// PHOLDWithNoLookahead prepares the loop of phold with lookahead=0.
func PHOLDWithNoLookahead(agents int, seed uint64) Loop { return passTokens(agents, seed, 0) }

// passTokens keeps the tokens in a binary heap. Its check is agent 0's passes.
func passTokens(agents int, seed uint64, lookahead float64) Loop {
	const mean, remote = 1.0, 0.25
	random := stream(seed)
	queue, passes := make(events, agents), make([]int, agents)
	for i := range queue {
		queue[i] = event{lookahead + (mean-lookahead)*random.ExpFloat64(), i}
	}
	// A sorted list is a heap.
	slices.SortFunc(queue, func(a, b event) int { return cmp.Compare(a.at, b.at) })
	return func(steps int) (work int, check float64) {
		for end := float64(steps); queue[0].at < end; work++ {
			next := queue[0]
			passes[next.who]++
			if random.Float64() < remote {
				next.who = random.IntN(agents)
			}
			next.at += lookahead + (mean-lookahead)*random.ExpFloat64()
			queue.replaceFirst(next)
		}
		return work, float64(passes[0])
	}
}
