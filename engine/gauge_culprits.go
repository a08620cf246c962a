package engine

import (
	"cmp"
	"slices"

	"github.com/warptree/warptree/alp"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/ssv"
)

const (
	// A gauge counts the rollbacks of so many items at a time, and a run reports the hottest of them.
	countedItems, hottestItems = 1024, 16
	// A bundle or a sack is judged by so many of its first effects.
	sampledEffects = 8
)

// culprits counts what caused a worker's rollbacks and its traffic.
type culprits struct {
	spec               *model.Spec
	rollbacks, traffic blame
	items              [countedItems]itemCount
}

type itemCount struct {
	item vt.Key
	n    uint64
}

// blame is run.Blame, by the numbers of variables, ports and kinds.
type blame struct {
	total            float64
	variables, kinds []float64
	ports            [256]float64
}

func newCulprits(spec *model.Spec) culprits {
	c := culprits{spec: spec}
	for _, b := range []*blame{&c.rollbacks, &c.traffic} {
		b.variables, b.kinds = make([]float64, len(spec.Vars)), make([]float64, len(spec.Kinds))
	}
	return c
}

func (b *blame) addAgent(spec *model.Spec, agent vt.ID, n float64) {
	b.total += n
	if kind := spec.KindOf(agent); kind != nil {
		b.kinds[kind.Index] += n
	}
}

func (b *blame) named(spec *model.Spec) *run.Blame {
	counts := func(numbered []float64, name func(number int) string) (named []run.Count) {
		for number, n := range numbered {
			if n > 0 {
				named = append(named, run.Count{Name: name(number), N: uint64(n + 0.5)})
			}
		}
		return named
	}
	return &run.Blame{
		Total: uint64(b.total + 0.5), Variables: counts(b.variables, spec.VarName),
		Ports: counts(b.ports[:], func(port int) string { return spec.PortName(uint8(port)) }),
		Kinds: counts(b.kinds, func(kind int) string { return spec.Kinds[kind].Name }),
	}
}

func (c *culprits) blameRollback(r run.Rollback) {
	c.rollbacks.addAgent(c.spec, r.Agent, 1)
	if port, ok := r.Cause.Port(); ok {
		c.rollbacks.ports[port]++
	}
	if item, ok := r.Cause.Item(); ok {
		c.rollbacks.variables[item.Var()]++
		c.countItem(item)
	}
}

// countItem holds a majority vote in each slot: an item that keeps coming back stays there.
func (c *culprits) countItem(item vt.Key) {
	switch slot := &c.items[vt.Mix(uint64(item))%countedItems]; {
	case item == model.AnyItem(item.Var()):
	case slot.n == 0 || slot.item == item:
		slot.item = item
		slot.n++
	default:
		slot.n--
	}
}

func (c *culprits) hottest() (counts []run.Count) {
	// Any item can have a slot once.
	slots := slices.DeleteFunc(slices.Clone(c.items[:]), func(slot itemCount) bool { return slot.n < 2 })
	slices.SortStableFunc(slots, func(a, b itemCount) int { return cmp.Compare(b.n, a.n) })
	for _, slot := range slots[:min(len(slots), hottestItems)] {
		counts = append(counts, run.Count{Name: c.spec.ItemName(slot.item), N: slot.n})
	}
	return counts
}

// blameTraffic is told of a message that leaves the worker of its source. Of a bundle or a sack
// it needs only the first piece that has effects. Answers and the upkeep of ghosts are left out.
func (c *culprits) blameTraffic(m *wire.Message, data wire.Fields) {
	t := &c.traffic
	switch {
	case m.Verb == wire.Sack:
		var sample [sampledEffects]model.Mail
		mails := alp.FirstMails(sample[:0], data)
		for i := range mails {
			share := float64(m.Effects()) / float64(len(mails))
			t.ports[mails[i].Port] += share
			t.addAgent(c.spec, mails[i].From, share)
		}
		return
	case m.Verb == wire.Bundle:
		var sample [sampledEffects]vt.ID
		writers := ssv.FirstWriters(sample[:0], data)
		for _, writer := range writers {
			t.addAgent(c.spec, writer, float64(m.Effects())/float64(len(writers)))
		}
		t.variables[vt.Key(m.Target).Var()] += float64(m.Effects())
		return
	case m.Verb <= wire.Cancel && m.Op == model.OpMail:
		t.ports[m.Port]++
	case m.Verb <= wire.Cancel:
		t.variables[vt.Key(m.Target).Var()]++
	case m.Verb == wire.Read:
		t.variables[data.Part().First.Var()]++
	case m.Verb == wire.Search:
		data.Share()
		t.variables[c.spec.Indexes[data.Search().Index].Registers]++
	default:
		return
	}
	t.addAgent(c.spec, m.From, 1)
}

// blameLoan is blameTraffic for data in pieces. The first piece of a sack only says how long the others are.
func (c *culprits) blameLoan(m *wire.Message, pieces [][]byte) {
	if m.Verb == wire.Sack {
		pieces = pieces[1:]
	}
	if first := slices.IndexFunc(pieces, func(piece []byte) bool { return len(piece) > 0 }); first >= 0 {
		c.blameTraffic(m, pieces[first])
	}
}
