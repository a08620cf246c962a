package robots

import (
	"github.com/warptree/warptree"
	"github.com/warptree/warptree/kit/region"
)

func (me *robot) learn(a region.Agent, regions ...int32) {
	for _, r := range regions {
		if !me.known.At(int(r)) {
			me.known.Set(a.Agent, int(r), true)
			me.journal.Append(a.Agent, r)
		}
	}
}

// tell gives the latest of what the robot has learnt since it last met the other.
func (me *robot) tell(a region.Agent, other warptree.ID, most int) (regions []int32) {
	told, _ := me.told.Get(other)
	for i := max(told, me.journal.Len()-most); i < me.journal.Len(); i++ {
		regions = append(regions, me.journal.At(i))
	}
	me.told.Set(a.Agent, other, me.journal.Len())
	return regions
}

// frontier searches breadth first for the nearest unknown region, and returns
// the first move toward it. Ties are broken at random.
func (me *robot) frontier(a region.Agent, land *region.Topology) (way int, found bool) {
	type lead struct{ at, way int }
	queue, seen := make([]lead, 0, 32), map[int]bool{a.Region(): true}
	for _, next := range land.Neighbours(a.Region()) {
		queue, seen[next] = append(queue, lead{next, next}), true
	}
	a.Rand().Shuffle(len(queue), func(i, j int) { queue[i], queue[j] = queue[j], queue[i] })
	for i := 0; i < len(queue); i++ {
		if !me.known.At(queue[i].at) {
			return queue[i].way, true
		}
		for _, next := range land.Neighbours(queue[i].at) {
			if !seen[next] {
				queue, seen[next] = append(queue, lead{next, queue[i].way}), true
			}
		}
	}
	return 0, false
}
