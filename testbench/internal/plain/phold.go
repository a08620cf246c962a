package plain

import (
	"cmp"
	"slices"
)

type pass struct {
	due    float64
	holder int
}

func phold(agents int, seed uint64) Loop { return passTokens(agents, seed, 0.1) }

// PHOLDWithNoLookahead prepares the loop of phold with lookahead=0.
func PHOLDWithNoLookahead(agents int, seed uint64) Loop { return passTokens(agents, seed, 0) }

// passTokens keeps the tokens in a binary heap. Its check is agent 0's passes.
func passTokens(agents int, seed uint64, lookahead float64) Loop {
	const mean, remote = 1.0, 0.25
	random := stream(seed)
	queue, passes := make([]pass, agents), make([]int, agents)
	for i := range queue {
		queue[i] = pass{lookahead + (mean-lookahead)*random.ExpFloat64(), i}
	}
	// A sorted list is a heap.
	slices.SortFunc(queue, func(a, b pass) int { return cmp.Compare(a.due, b.due) })
	return func(steps int) (work int, check float64) {
		for end := float64(steps); queue[0].due < end; work++ {
			next := queue[0]
			passes[next.holder]++
			if random.Float64() < remote {
				next.holder = random.IntN(agents)
			}
			next.due += lookahead + (mean-lookahead)*random.ExpFloat64()
			replaceFirst(queue, next)
		}
		return work, float64(passes[0])
	}
}

func replaceFirst(queue []pass, p pass) {
	hole := 0
	for below := 1; below < len(queue); below = 2*hole + 1 {
		if right := below + 1; right < len(queue) && queue[right].due < queue[below].due {
			below++
		}
		if p.due <= queue[below].due {
			break
		}
		queue[hole], hole = queue[below], below
	}
	queue[hole] = p
}
