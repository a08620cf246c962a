package engine

import (
	"cmp"
	"encoding/binary"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/internal/world"
	"github.com/warptree/warptree/ssv"
)

// Records for another worker are collected until there are about so many bytes for all
// workers together, but at least leastLoad for each.
const allLoads, leastLoad = 256 << 10, 4 << 10

// transfer takes each thing in this process's share of a world to the worker where it
// belongs, and loads what other processes send. Parts of the share go side by side.
type transfer struct {
	k *parallel
	// docks lists those of all workers of this process, and docksOf those of each, by its number
	// in the run. Telling is by rank.
	docks   []*dock
	docksOf map[int][]*dock
	telling []sync.Mutex
	// unloaded counts the loads that have been unpacked.
	unloaded atomic.Uint32
}

// dock is where things are loaded into one worker's LPs, by one goroutine at a time.
type dock struct {
	sync.Mutex
	worker   int
	loader   world.Visitor
	unpacker *world.Unpacker
	_        vt.Apart
}

// transfer returns once every process has sent all that it has. Fresh LPs have a dock for each lane.
func (k *parallel) transfer(parts []world.Stream, fresh bool) error {
	p := &k.d.peers
	t := &transfer{k: k, docksOf: map[int][]*dock{}, telling: make([]sync.Mutex, p.size)}
	for _, w := range k.workers {
		lanes, common := 1, new(sync.Mutex)
		if fresh {
			lanes = w.team.Lanes()
		}
		for lane := range lanes {
			d := &dock{worker: w.id, loader: w.loader(lane, common)}
			d.unpacker = world.NewUnpacker(k.d.Spec, d.loader)
			t.docks, t.docksOf[w.id] = append(t.docks, d), append(t.docksOf[w.id], d)
		}
	}
	heard := make(chan error, p.size)
	for rank := range p.size {
		if rank != p.rank {
			go func() { heard <- t.hear(rank) }()
		}
	}
	failed := k.platform.sideBySide(len(parts), func(i int) error { return t.send(parts[i], i) })
	for rank := 0; rank < p.size && failed == nil; rank++ {
		if rank != p.rank {
			failed = p.tell(rank, nil) // an empty message ends the share
		}
	}
	for i := 1; i < p.size && failed == nil; i++ {
		failed = <-heard
	}
	return failed
}

// sender is the part of a transfer that one goroutine does.
type sender struct {
	*transfer
	// What is for the worker of the dock own, if there is one, is loaded at once, without being encoded.
	own *dock
	// loads is by worker. Each starts with that worker's number.
	loads  [][]byte
	to     int
	packer world.Visitor
	failed error
}

const loadHeader = 4

func (t *transfer) send(part world.Stream, number int) error {
	layout, atlas, addressed := t.k.layout, t.k.atlas, t.k.d.Spec.Addressed()
	s := &sender{transfer: t, loads: make([][]byte, len(t.k.ranks))}
	if len(t.docks) > 0 {
		s.own = t.docks[number%len(t.docks)]
	}
	s.packer = world.Pack(t.k.d.Spec, s.add)
	err := part(world.Visitor{
		Agent: func(a *world.Agent) {
			host := layout.Host(a.ID, a.Cell)
			s.show(host, func(v *world.Visitor) { v.Agent(a) })
			if !addressed || layout.Regions == nil {
				return
			}
			if home, _ := layout.Address(a.ID); layout.Worker(home) != layout.Worker(host) {
				s.show(home, func(v *world.Visitor) { v.Agent(a) })
			}
		},
		Mail: func(to vt.ID, m *model.Mail) {
			s.show(layout.Host(to, 0), func(v *world.Visitor) { v.Mail(to, m) })
		},
		Item: func(key vt.Key, value []byte) {
			s.show(atlas.Owner(key), func(v *world.Visitor) { v.Item(key, value) })
		},
		Effect: func(from vt.ID, seq int, e *model.Effect, data []byte) {
			s.show(atlas.Owner(vt.Key(e.Target)), func(v *world.Visitor) { v.Effect(from, seq, e, data) })
		},
	})
	for worker := range s.loads {
		s.flush(worker)
	}
	return cmp.Or(err, s.failed)
}

// show gives something to the worker of an LP.
func (s *sender) show(lp wire.LP, visit func(*world.Visitor)) {
	s.to = s.k.layout.Worker(lp)
	if s.own == nil || s.to != s.own.worker {
		visit(&s.packer)
		return
	}
	s.own.Lock()
	defer s.own.Unlock()
	visit(&s.own.loader)
}

func (s *sender) add(record []byte) {
	load := s.loads[s.to]
	if len(load) == 0 {
		load = binary.LittleEndian.AppendUint32(load, uint32(s.to))
	}
	s.loads[s.to] = world.AppendRecord(load, record)
	if len(load) >= max(allLoads/len(s.loads), leastLoad) {
		s.flush(s.to)
	}
}

func (s *sender) flush(worker int) {
	load, rank := s.loads[worker], s.k.ranks[worker]
	s.loads[worker] = load[:0]
	switch {
	case len(load) == 0 || s.failed != nil:
	case rank == s.k.d.peers.rank:
		s.failed = s.unload(load)
	default:
		s.telling[rank].Lock()
		defer s.telling[rank].Unlock()
		s.failed = s.k.d.peers.tell(rank, load)
	}
}

var errMisdirected = errors.New("part of the world was sent to the wrong process")

func (t *transfer) unload(load []byte) error {
	if len(load) < loadHeader {
		return errMisdirected
	}
	docks := t.docksOf[int(binary.LittleEndian.Uint32(load))]
	if len(docks) == 0 {
		return errMisdirected
	}
	d := docks[int(t.unloaded.Add(1))%len(docks)]
	d.Lock()
	defer d.Unlock()
	return d.unpacker.Unpack(load[loadHeader:])
}

func (t *transfer) hear(rank int) (err error) {
	defer guard(&err)
	for {
		load, heardErr := t.k.d.peers.hear(rank)
		if heardErr != nil || len(load) == 0 {
			return cmp.Or(err, heardErr)
		}
		// After a failure it goes on listening, so that the sender is not left waiting.
		if err == nil {
			err = t.unload(load)
		}
	}
}

// loader is a visitor that loads what belongs to the worker, on one lane of its ALPs. It holds a
// lock for whatever the lanes have in common.
func (w *worker) loader(lane int, common *sync.Mutex) world.Visitor {
	s, layout := w.localLPs, w.layout
	first, hasGuests := layout.ALP(0), w.k.d.Spec.Addressed() && layout.Regions != nil
	loaders := make(map[wire.LP]*world.Visitor, len(w.alps))
	for _, a := range w.alps {
		loaders[a.Self()] = new(a.Loader(lane))
	}
	// Most workers have one ALP.
	var latest wire.LP
	var loader *world.Visitor
	loaderOf := func(alp wire.LP) *world.Visitor {
		if alp != latest || loader == nil {
			latest, loader = alp, loaders[alp]
		}
		return loader
	}
	return world.Visitor{
		Agent: func(agent *world.Agent) {
			host := layout.Host(agent.ID, agent.Cell)
			if layout.Worker(host) == w.id {
				loaderOf(host).Agent(agent)
			}
			if !hasGuests {
				return
			}
			if home := layout.Host(agent.ID, 0); home != host && layout.Worker(home) == w.id {
				common.Lock()
				defer common.Unlock()
				s.alps[home-first].LoadGuest(agent.ID, host)
			}
		},
		Mail: func(to vt.ID, mail *model.Mail) { loaderOf(layout.Host(to, 0)).Mail(to, mail) },
		Item: func(key vt.Key, value []byte) {
			owner := s.atlas.Owner(key)
			if layout.Partner(owner) == owner {
				common.Lock()
				defer common.Unlock()
			}
			s.clps[owner].Store.Load(key, value)
		},
		Effect: func(from vt.ID, seq int, e *model.Effect, data []byte) {
			owner := s.atlas.Owner(vt.Key(e.Target))
			if partner := layout.Partner(owner); partner != owner {
				loaderOf(partner).Effect(from, seq, e, data)
				return
			}
			common.Lock()
			defer common.Unlock()
			s.clps[owner].Store.Found(ssv.Change{Key: vt.Key(e.Target), Writer: from, Seq: uint32(seq), Op: e.Op}, data)
		},
	}
}
