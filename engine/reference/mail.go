package reference

import (
	"container/heap"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// queue is an agent's undelivered mail on one port, as a heap in canonical order.
// So what waits on other ports, or for later, costs an activation nothing.
type queue []model.Mail

func (q queue) Len() int           { return len(q) }
func (q queue) Less(i, j int) bool { return q[i].Before(&q[j]) }
func (q queue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(m any)        { *q = append(*q, m.(model.Mail)) }

func (q *queue) Pop() any {
	*q = (*q)[:len(*q)-1]
	return nil
}

func (k *Kernel) post(to vt.ID, m model.Mail) {
	queues := k.mail[to]
	if i := slices.IndexFunc(queues, func(q queue) bool { return q[0].Port == m.Port }); i >= 0 {
		heap.Push(&queues[i], m)
	} else {
		k.mail[to] = append(queues, queue{m})
	}
	if !k.spec.Polled(m.Port) {
		k.plan(m.At, to)
	}
}

// collect removes and returns an agent's mail that is stamped by now and wanted.
func (k *Kernel) collect(id vt.ID, now vt.Instant, wanted func(port uint8) bool) (mails []model.Mail) {
	queues := k.mail[id]
	for i := range queues {
		q := &queues[i]
		for q.Len() > 0 && (*q)[0].At <= now && wanted((*q)[0].Port) {
			mails = append(mails, (*q)[0])
			heap.Pop(q)
		}
	}
	if len(mails) == 0 {
		return nil
	}
	queues = slices.DeleteFunc(queues, func(q queue) bool { return q.Len() == 0 })
	if len(queues) == 0 {
		delete(k.mail, id)
	} else {
		k.mail[id] = queues
	}
	k.observer.received(mails)
	return inOrder(mails)
}

// inOrder sorts mail into canonical order.
func inOrder(mails []model.Mail) []model.Mail {
	slices.SortFunc(mails, model.CompareMail)
	return mails
}

func (k *Kernel) dropMailToTheDead() {
	for id, queues := range k.mail {
		if k.agents[id] != nil {
			continue
		}
		for _, q := range queues {
			k.ledger.Dropped += uint64(q.Len())
		}
		delete(k.mail, id)
	}
}
