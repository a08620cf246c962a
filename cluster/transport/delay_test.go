package transport

import (
	"testing"
	"time"

	"github.com/warptree/warptree/internal/wire"
)

func TestLatencyHoldsEveryBatchAndKeepsTheirOrder(t *testing.T) {
	const latency, batches = 20 * time.Millisecond, 50
	key := secret(t)
	nets := join(t, 1, nil, listen(t, key, nil), listen(t, key, nil))
	type arrival struct {
		number byte
		at     time.Time
	}
	arrived := make(chan arrival, batches)
	nets[1].Latency = latency
	nets[1].Attach(func(_ int, b *wire.Batch) *wire.Batch {
		arrived <- arrival{b.Data[0], time.Now()}
		return nil
	})
	var sent []time.Time
	for number := range byte(batches) {
		sent = append(sent, time.Now())
		nets[0].Send(1, &wire.Batch{Data: []byte{number}})
	}
	for number := range byte(batches) {
		if got := <-arrived; got.number != number || got.at.Sub(sent[number]) < latency {
			t.Fatalf("batch %d came in place %d, after %s", got.number, number, got.at.Sub(sent[number]))
		}
	}
}
