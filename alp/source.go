package alp

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// An activation asks its source for what it does not find on the shelves. A safe one reads
// final values, beside other threads. A speculative one reads write periods. What the store
// does not serve is pulled from its owner.

func (x *activation) Read(key vt.Key) []byte {
	x.sample(key, 1)
	switch {
	case !x.serves(key):
		return x.valueOf(key, x.pull(itemRun{key, 1}))
	case x.speculative:
		return x.lane.readers.Read(key, x.at, &x.scratch)
	}
	return x.lane.Store.ReadFinal(key, &x.scratch)
}

func (x *activation) Won(key vt.Key) bool {
	x.sample(key, 1)
	switch {
	case !x.serves(key):
		return x.pull(itemRun{key, 0}).held
	case x.speculative:
		return x.lane.readers.Won(key, x.at, x.frame.ID)
	}
	return x.lane.Store.WonFinal(key, x.frame.ID)
}

func (x *activation) ReadRun(runs [][]byte, key vt.Key, n int) [][]byte {
	store := x.lane.Store
	x.sample(key+vt.Key(n/2), n)
	for end := key + vt.Key(n); key < end; {
		next := min(end, key+vt.Key(store.RowRest(key)))
		switch {
		case !x.serves(key):
			pieces := x.inquire().read(itemRun{key, int(next - key)})
			x.incomplete = x.incomplete || pieces == nil
			for i, p := range pieces {
				runs = append(runs, x.valueOf(key+vt.Key(i), p))
			}
		case x.incomplete:
		case x.speculative:
			runs = x.lane.readers.ReadRun(runs, key, int(next-key), x.at, &x.scratch)
		default:
			for item := key; item < next; item++ {
				runs = append(runs, store.ReadFinal(item, &x.scratch))
			}
		}
		key = next
	}
	return runs
}

func (x *activation) Complete() bool {
	if !x.incomplete {
		return true
	}
	x.incomplete = false
	x.wait()
	return false
}

func (x *activation) Search(s model.Search) []model.Entry {
	if layout := x.lane.Layout; !layout.IsOneStore() {
		for {
			if found, answered := x.inquire().search(s, len(layout.Parents)); answered {
				return found
			}
			x.wait()
		}
	}
	x.found = x.lane.readers.Search(x.found[:0], &s, x.at, func(item vt.Key) {
		if x.speculative {
			x.frame.View.Watch(item)
		}
	})
	if x.speculative {
		s.Bounds = s.Decisive(x.found)
		x.searches = append(x.searches, s)
	}
	return x.found
}

func (x *activation) sample(key vt.Key, n int) {
	if x.sampled {
		x.lane.sampler.item(x.lane.Layout, key, n, false)
	}
}

func (x *activation) serves(key vt.Key) bool {
	return !x.lane.mayMiss || x.lane.Store.Serves(key, x.at)
}

// pull returns the answer for a run of at most one item.
func (x *activation) pull(run itemRun) piece {
	for {
		if pieces := x.inquire().read(run); pieces != nil {
			return pieces[0]
		}
		x.wait()
	}
}

func (x *activation) valueOf(key vt.Key, p piece) []byte {
	if p.held {
		return p.value
	}
	return x.lane.Store.Initial(key, &x.scratch)
}

// A speculative activation starts again after each wait, so after so many it is held until it is safe.
const mostRestarts = 32

// wait returns once the activation's queries have been answered. If it cannot pause, it is abandoned until then.
func (x *activation) wait() {
	q := x.inquiry
	q.Speculative = x.speculative
	q.waits++
	switch {
	case x.pause != nil:
		x.pause()
	case x.speculative && q.waits > mostRestarts:
		x.hold()
	default:
		x.frame.Abandon()
	}
}

func (x *activation) Hold() {
	if x.speculative && x.lane.Config.Sync == run.Constrained {
		x.hold()
	}
}

func (x *activation) hold() {
	x.holding = true
	x.frame.Abandon()
}

func (x *activation) Poll(port uint8) []model.Mail {
	post := &x.lane.alp.post
	number := post.boxOfPort[port]
	for i := range x.polls {
		if x.polls[i].box == number {
			return x.polls[i].mails
		}
	}
	if x.sampled {
		x.lane.sampler.poll(post.Layout, x.frame.ID)
	}
	for post.Config.NoGhosts && post.mayBeHeld(x.frame.ID, x.frame.At) {
		x.inquire().wantsMail = true
		x.wait()
	}
	box := x.box(number)
	before := box.ReadUntil()
	mails := box.Read(x.frame.At)
	if post.inRanks() {
		mails = post.turning.withNotices(mails, x, port)
	}
	x.polls = append(x.polls, poll{})
	p := &x.polls[len(x.polls)-1]
	p.box, p.before, p.mails = number, before, mails
	return mails
}
