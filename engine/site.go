package engine

import (
	"bytes"
	"cmp"
	"runtime"
	"sync"

	"github.com/warptree/warptree/alp"
	"github.com/warptree/warptree/clp"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/internal/world"
	"github.com/warptree/warptree/tree"
)

// site is a process's LPs in one epoch. Those of other processes are nil.
type site struct {
	places *tree.Map
	alps   []*alp.ALP
	clps   []*clp.CLP
}

func (k *parallel) rankOf(places *tree.Map, lp wire.LP) int { return k.ranks[places.Worker(lp)] }

// build makes empty LPs for a layout.
func (k *parallel) build(places *tree.Map) *site {
	d := k.d
	s := &site{places, make([]*alp.ALP, len(places.Leaves)), make([]*clp.CLP, len(places.Parents))}
	for _, w := range k.workers {
		w.site, w.alps, w.clps = s, nil, nil
	}
	for lp := range wire.LP(places.LPs()) {
		if k.rankOf(places, lp) != d.peers.rank {
			continue
		}
		w := k.workers[places.Worker(lp)-k.first]
		if lp < places.ALP(0) {
			s.clps[lp] = clp.New(d.Spec, places, lp, w)
			w.clps = append(w.clps, s.clps[lp])
			continue
		}
		setting := alp.Setting{
			Spec: d.Spec, Config: &d.Config, Places: places, Self: lp, Out: w, Now: k.now, Invoke: w.invoker(),
			Sample: !d.Config.NoMigrate && places.LPs() > 2,
		}
		if partner := places.Partner(lp); partner != lp {
			setting.Store = s.clps[partner].Store
		}
		a := alp.New(setting)
		s.alps[lp-places.ALP(0)], w.alps = a, append(w.alps, a)
	}
	return s
}

func (k *parallel) parts() []world.Stream {
	var parts []world.Stream
	for _, w := range k.workers {
		alps, clps := w.alps, w.clps
		parts = append(parts, func(v world.Visitor) error {
			for _, a := range alps {
				a.Export(v)
			}
			for _, c := range clps {
				c.Export(v)
			}
			return nil
		})
	}
	return parts
}

// load is how anything gets anywhere: founding, resuming and migration all pour
// a world into new LPs.
func (k *parallel) load(places *tree.Map, from world.Stream, whole bool, at vt.Time) error {
	if k.site != nil {
		k.retire(places)
	}
	k.site = k.build(places)
	var err error
	if whole || k.d.peers.size == 1 {
		err = from(k.keep())
	} else {
		err = k.exchange(from)
	}
	if err != nil {
		return err
	}
	if err := k.start(); err != nil {
		return err
	}
	// Guests' mail is on its way, and a fence has nothing in flight.
	_, err = k.advance(at, at, 0)
	k.meter = meter{before: k.reading()}
	return err
}

// start ends loading. In a large world it collects what each stage leaves behind,
// which would otherwise set the size of the heap for the whole run.
func (k *parallel) start() error {
	tidy := func() {
		if k.agents() > 1<<17 {
			runtime.GC()
		}
	}
	_, err := eachPart(k.workers, func(w *worker) (done struct{}, err error) {
		for _, a := range w.alps {
			err = cmp.Or(err, a.Start())
		}
		return done, err
	})
	if tidy(); err != nil {
		return err
	}
	defer tidy()
	_, err = eachPart(k.workers, func(w *worker) (done struct{}, _ error) {
		for _, c := range w.clps {
			c.Store.Pack()
		}
		return done, nil
	})
	return err
}

func (s *site) agents() (n int) {
	for _, a := range s.alps {
		if a != nil {
			n += a.Agents()
		}
	}
	return n
}

// keep is a visitor that loads what belongs to this process, and skips the rest.
func (k *parallel) keep() world.Visitor {
	s, first, addressed := k.site, k.places.ALP(0), k.d.Spec.Addressed()
	var m wire.Message
	return world.Visitor{
		Agent: func(agent *world.Agent) {
			host := s.places.Host(agent.ID, agent.Place)
			if a := s.alps[host-first]; a != nil {
				a.Load(agent)
			}
			if !addressed {
				return
			}
			if home, _ := s.places.Address(agent.ID); home != host && s.alps[home-first] != nil {
				s.alps[home-first].LoadGuest(agent.ID, host)
			}
		},
		Mail: func(to vt.ID, mail *model.Mail) {
			if home, _ := s.places.Address(to); s.alps[home-first] != nil {
				s.alps[home-first].LoadMail(to, mail)
			}
		},
		Item: func(key vt.Key, value []byte) {
			if c := s.clps[s.places.Owner(key)]; c != nil {
				c.Store.Set(c.Store.Item(key), value)
			}
		},
		Effect: func(from vt.ID, seq int, e *model.Effect, data []byte) {
			if c := s.clps[s.places.Owner(vt.Key(e.Target))]; c != nil {
				m = wire.Message{Effect: *e, From: from, Seq: uint32(seq)}
				c.Store.Found(&m, data)
			}
		},
	}
}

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
