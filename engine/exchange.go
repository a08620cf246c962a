package engine

import (
	"bytes"
	"cmp"
	"sync"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/internal/world"
)

// exchange sends each part of this process's share to where it belongs, and loads
// what the others send.
func (k *parallel) exchange(share world.Stream) error {
	const chunk = 1 << 18
	p, spec, places, keep := &k.d.peers, k.d.Spec, k.places, k.keep()
	var loading sync.Mutex
	accept := func(records []byte) error {
		loading.Lock()
		defer loading.Unlock()
		return world.Read(bytes.NewReader(records), spec, keep)
	}
	heard := make(chan error, p.size)
	for rank := range p.size {
		if rank != p.rank {
			go func() { heard <- k.hearShare(rank, accept) }()
		}
	}

	var failed error
	buffers, ranks := make([][]byte, p.size), [2]int{}
	flush := func(rank int) {
		if failed == nil && rank == p.rank {
			failed = accept(buffers[rank])
		} else if failed == nil {
			failed = p.tell(rank, buffers[rank])
		}
		buffers[rank] = buffers[rank][:0]
	}
	encode := world.Records(spec, func(record []byte) {
		for i, rank := range ranks {
			if i > 0 && rank == ranks[0] {
				break
			}
			if buffers[rank] = world.AppendRecord(buffers[rank], record); len(buffers[rank]) >= chunk {
				flush(rank)
			}
		}
	})
	address := func(first, second wire.LP) { ranks = [2]int{k.rankOf(places, first), k.rankOf(places, second)} }
	err := share(world.Visitor{
		Agent: func(a *world.Agent) {
			host := places.Host(a.ID, a.Place)
			if address(host, host); spec.Addressed() {
				home, _ := places.Address(a.ID)
				address(host, home)
			}
			encode.Agent(a)
		},
		Mail: func(to vt.ID, m *model.Mail) {
			home, _ := places.Address(to)
			address(home, home)
			encode.Mail(to, m)
		},
		Item: func(key vt.Key, value []byte) {
			address(places.Owner(key), places.Owner(key))
			encode.Item(key, value)
		},
	})
	if err != nil {
		return err
	}
	for rank := range p.size {
		if len(buffers[rank]) > 0 {
			flush(rank)
		}
		flush(rank) // an empty message ends the share
	}
	for i := 1; i < p.size && failed == nil; i++ {
		failed = <-heard
	}
	return failed
}

func (k *parallel) hearShare(rank int, accept func([]byte) error) (err error) {
	defer guard(&err)
	for {
		records, heardErr := k.d.peers.hear(rank)
		if heardErr != nil || len(records) == 0 {
			return cmp.Or(err, heardErr)
		}
		// After a failure it goes on listening, so that the sender is not left waiting.
		if err == nil {
			err = accept(records)
		}
	}
}
