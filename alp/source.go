package alp

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// An activation asks its source for what it does not find on the shelves. A safe one reads
// final values, beside other threads. A speculative one reads write periods.

func (x *activation) Read(key vt.Key) []byte {
	x.require(key)
	if x.speculative {
		return x.lane.readers.Read(key, x.at, &x.scratch)
	}
	return x.lane.Store.ReadFinal(key, &x.scratch)
}

func (x *activation) Won(key vt.Key) bool {
	if x.agent.won {
		return true
	}
	x.require(key)
	if x.speculative {
		return x.lane.readers.Won(key, x.at, x.frame.ID)
	}
	return x.lane.Store.WonFinal(key, x.frame.ID)
}

// require returns once one item can be read.
func (x *activation) require(key vt.Key) {
	if x.sampled {
		x.lane.sampler.item(x.lane.Layout, key, 1, false)
	}
	if !x.serves(key) {
		x.frame.Abandon()
	}
}

func (x *activation) ReadRun(runs [][]byte, key vt.Key, n int) [][]byte {
	store := x.lane.Store
	if x.sampled {
		x.lane.sampler.item(x.lane.Layout, key+vt.Key(n/2), n, false)
	}
	for end := key + vt.Key(n); key < end; {
		next := min(end, key+vt.Key(store.RowRest(key)))
		switch {
		case !x.serves(key) || x.missed:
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

// serves reports whether an item can be read. If not it asks for the tile, and either pauses
// until that has come or marks the activation to be abandoned.
func (x *activation) serves(key vt.Key) bool {
	for x.lane.mayMiss && !x.lane.Store.Serves(key, x.at) {
		left := &x.lane.leftovers
		left.misses = append(left.misses, miss{key: key, at: x.at, waiter: x.slot(), first: !x.missed})
		if x.pause == nil {
			x.missed = true
			return false
		}
		x.pause()
	}
	return true
}

func (x *activation) Complete() {
	if x.missed {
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
	for post.Config.NoGhosts && post.fetchMail(x.frame.ID, x.frame.At) {
		if x.pause == nil {
			x.frame.Abandon()
		}
		x.pause()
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
