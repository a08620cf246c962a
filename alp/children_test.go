package alp

import (
	"math/rand/v2"
	"testing"

	"github.com/warptree/warptree/internal/vt"
)

func TestTheIndexOfChildrenEqualsAMap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, ids := range []int{3, 40, 700} {
		var index childIndex
		plain := map[vt.ID]slot{}
		draw := func() vt.ID { return vt.Child(1, 2, random.IntN(ids), 0, vt.ChildBits) }
		for step := range 20 * ids {
			if id := draw(); random.IntN(5) < 2 {
				index.remove(id)
				delete(plain, id)
			} else {
				index.set(id, slot(step))
				plain[id] = slot(step)
			}
			id := draw()
			want, present := plain[id]
			if !present {
				want = noSlot
			}
			if got := index.find(id); got != want || index.size != len(plain) {
				t.Fatalf("step %d: found slot %d among %d, want %d among %d", step, got, index.size, want, len(plain))
			}
		}
	}
}
