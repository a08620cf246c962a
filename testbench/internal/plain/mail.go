package plain

import "slices"

type note struct {
	from, serial int
	ack          bool
}

// mail gives each agent a slice for its letters. Its check is the sum of the serials read.
func mail(agents int, seed uint64) Loop {
	random := stream(seed)
	receivers, boxes := make([][]int, agents), make([][]note, agents)
	for me := range receivers {
		for len(receivers[me]) < min(5, agents-1) {
			if other := random.IntN(agents); other != me && !slices.Contains(receivers[me], other) {
				receivers[me] = append(receivers[me], other)
			}
		}
	}
	return func(steps int) (work int, check float64) {
		sum := 0
		for range steps {
			for me, others := range receivers {
				for _, n := range boxes[me] {
					work++
					sum += n.serial
					if !n.ack {
						boxes[n.from] = append(boxes[n.from], note{me, n.serial, true})
					}
				}
				boxes[me] = boxes[me][:0]
				for _, other := range others {
					boxes[other] = append(boxes[other], note{from: me, serial: random.IntN(100_000)})
				}
			}
		}
		return work, float64(sum)
	}
}
