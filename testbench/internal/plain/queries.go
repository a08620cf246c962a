package plain

import "math/rand/v2"

const (
	// VariablesPerAsker is the size of the queries loop's state, for each agent.
	VariablesPerAsker = 4
	// QueriesPerAsker is how many each issues in a step.
	QueriesPerAsker = 4

	groups, span           = 16, 8
	nearby                 = 0.9
	reads, writes, inserts = 0.7, 0.2, 0.05
)

// store is the shared state of the queries loop.
type store struct {
	random   *rand.Rand
	values   []uint32
	counters []int64
	// pending holds the writes of this step, which its reads must not see.
	pending []assignment
}

type assignment struct{ variable, value uint32 }

// queries keeps the variables in a slice. Its work is the activations, of four
// queries each, and its check depends on what the first agent has read.
func queries(agents int, seed uint64) Loop {
	variables := agents * VariablesPerAsker
	s := &store{random: stream(seed), values: make([]uint32, variables), counters: make([]int64, variables)}
	for i := range s.values {
		s.values[i] = uint32(i)
	}
	hashes := make([]uint32, agents)
	return func(steps int) (work int, check float64) {
		for range steps {
			s.step(hashes)
		}
		return agents * steps, float64(hashes[0]) + float64(s.counters[0])
	}
}

func (s *store) step(hashes []uint32) {
	random, values := s.random, s.values
	blockSize := max(len(values)/groups, 1)
	for agent, hash := range hashes {
		favourite := agent * groups / len(hashes) * blockSize
		for range QueriesPerAsker {
			target := favourite + random.IntN(blockSize)
			if random.Float64() >= nearby {
				target = random.IntN(len(values))
			}
			switch sort := random.Float64(); {
			case sort < reads:
				hash = 31*hash + values[target]
			case sort < reads+writes:
				hash = 31*hash + 1
				s.pending = append(s.pending, assignment{uint32(target), hash})
			case sort < reads+writes+inserts:
				s.counters[target] += int64(hash % 1000)
			default:
				first := min(target, len(values)-span)
				for _, value := range values[first : first+span] {
					hash = 31*hash + value
				}
			}
		}
		hashes[agent] = hash
	}
	for _, a := range s.pending {
		values[a.variable] = a.value
	}
	s.pending = s.pending[:0]
}
