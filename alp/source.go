package alp

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/ssv"
)

// A speculative activation is held after so many reads. It may be searching for
// something that only its half-finished view of the world lacks.
const mostReads = 1 << 14

func (x *activation) Read(key vt.Key) []byte {
	store := x.alp.Store
	if x.alp.alone {
		return store.ReadFinal(key, &x.scratch)
	}
	t, offset := x.depend(key, false)
	return store.Value(t, offset, x.at, &x.scratch)
}

func (x *activation) Won(key vt.Key) bool {
	if x.alp.alone {
		return x.agent.won
	}
	t, _ := x.depend(key, true)
	return x.alp.Store.Won(t, x.at, x.frame.ID)
}

// depend finds an item on which the activation depends whole: on its value, or on
// the outcome of the claims to it.
func (x *activation) depend(key vt.Key, outcome bool) (*ssv.Tile, int) {
	t, offset := x.alp.Store.Tile(key)
	if x.sampled {
		x.alp.sampler.item(x.alp.Places, key, 1, false)
	}
	if !t.Serves(x.at) {
		x.miss(t)
		x.Complete()
	}
	if x.speculative {
		x.curb(model.Reads)
		x.note(t, offset, 1, outcome, &model.Everywhere)
	}
	return t, offset
}

func (x *activation) ReadRun(runs [][]byte, key vt.Key, n int, box *model.Box) [][]byte {
	store := x.alp.Store
	if x.alp.alone {
		for i := range vt.Key(n) {
			runs = append(runs, store.ReadFinal(key+i, &x.scratch))
		}
		return runs
	}
	if x.sampled {
		x.alp.sampler.item(x.alp.Places, key+vt.Key(n/2), n, false)
	}
	if x.speculative {
		x.curb(model.Ranges)
	}
	for n > 0 {
		t, offset := store.Tile(key)
		count := min(n, t.RowRest(offset))
		key, n = key+vt.Key(count), n-count
		if !t.Serves(x.at) {
			x.miss(t)
		}
		if x.missed {
			continue
		}
		if x.speculative {
			x.note(t, offset, count, false, box)
		}
		runs = store.AppendRun(runs, t, offset, count, x.at, &x.scratch)
	}
	return runs
}

func (x *activation) note(t *ssv.Tile, offset, n int, outcome bool, box *model.Box) {
	x.reader.Outcome = outcome
	x.alp.Store.Note(t, offset, n, x.reader, box)
	x.reads++
}

func (x *activation) curb(query model.Query) {
	if x.frame.Counts[query] > mostReads {
		x.hold()
	}
}

// miss asks for a tile. The activation then either waits for it here, or is marked
// to be abandoned.
func (x *activation) miss(t *ssv.Tile) {
	for !t.Serves(x.at) {
		x.alp.fetch(t, x)
		if x.pause == nil {
			x.missed = true
			return
		}
		x.pause()
	}
}

func (x *activation) Complete() {
	if x.missed {
		x.frame.Abandon()
	}
}

func (x *activation) Hold() {
	if x.speculative && x.alp.Config.Sync == run.Constrained {
		x.hold()
	}
}

func (x *activation) hold() {
	x.holding = true
	x.frame.Abandon()
}

func (x *activation) Poll(port uint8) []model.Mail {
	a, number := x.alp, x.alp.post.boxOfPort[port]
	if x.frame.View.Watching { // a turn that is only being tried cannot know what mail it will have
		x.frame.Abandon()
	}
	for i := range x.polls {
		if x.polls[i].box == number {
			return x.polls[i].mails
		}
	}
	if x.sampled {
		a.sampler.poll(a.Places, x.frame.ID)
	}
	for a.Config.NoGhosts && a.fetchMail(x.frame.ID, x.frame.At) {
		if x.pause == nil {
			x.frame.Abandon()
		}
		x.pause()
	}
	box := x.box(number)
	before := box.ReadUntil()
	mails := box.Read(x.frame.At)
	if a.phase.at != 0 {
		mails = a.phase.withNotices(mails, x, port)
	}
	x.polls = append(x.polls, poll{})
	p := &x.polls[len(x.polls)-1]
	p.box, p.before, p.mails = number, before, mails
	return mails
}
