package engine

import (
	"cmp"
	"encoding/binary"
	"errors"
	"sync"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/internal/world"
)

// Records for another worker are collected until there are about so many bytes for all
// workers together, but at least leastLoad for each.
const allLoads, leastLoad = 256 << 10, 4 << 10

// transfer takes each thing in this process's share of a world to the worker where it
// belongs, and loads what other processes send. Parts of the share go side by side.
type transfer struct {
	k *parallel
	// docks is by this process's workers, and telling by rank.
	docks   []dock
	telling []sync.Mutex
}

// dock is where things are loaded into one worker's LPs, by one goroutine at a time.
type dock struct {
	sync.Mutex
	loader   world.Visitor
	unpacker *world.Unpacker
	_        vt.Apart
}

// transfer returns once every process has sent all that it has.
func (k *parallel) transfer(parts []world.Stream) error {
	p := &k.d.peers
	t := &transfer{k: k, docks: make([]dock, len(k.workers)), telling: make([]sync.Mutex, p.size)}
	for i, w := range k.workers {
		t.docks[i].loader = k.loader(w)
		t.docks[i].unpacker = world.NewUnpacker(k.d.Spec, t.docks[i].loader)
	}
	heard := make(chan error, p.size)
	for rank := range p.size {
		if rank != p.rank {
			go func() { heard <- t.hear(rank) }()
		}
	}
	failed := k.sideBySide(len(parts), func(i int) error { return t.send(parts[i], k.first+i%max(len(k.workers), 1)) })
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

// sideBySide does some jobs on goroutines of their own, or in order if the run must replay.
func (k *parallel) sideBySide(jobs int, do func(i int) error) error {
	if k.scheduler != nil || k.modelled != nil {
		for i := range jobs {
			if err := do(i); err != nil {
				return err
			}
		}
		return nil
	}
	numbers := make([]int, jobs)
	for i := range numbers {
		numbers[i] = i
	}
	_, err := eachPart(numbers, func(i int) (struct{}, error) { return struct{}{}, do(i) })
	return err
}

// sender is the part of a transfer that one goroutine does.
type sender struct {
	*transfer
	// What is for the worker own is loaded at once, without being encoded.
	own int
	// loads is by worker. Each starts with that worker's number.
	loads  [][]byte
	to     int
	packer world.Visitor
	failed error
}

const loadHeader = 4

func (t *transfer) send(part world.Stream, own int) error {
	places, addressed := t.k.places, t.k.d.Spec.Addressed()
	s := &sender{transfer: t, own: own, loads: make([][]byte, len(t.k.ranks))}
	s.packer = world.Pack(t.k.d.Spec, s.add)
	err := part(world.Visitor{
		Agent: func(a *world.Agent) {
			host := places.Host(a.ID, a.Cell)
			s.show(host, func(v *world.Visitor) { v.Agent(a) })
			if !addressed {
				return
			}
			if home, _ := places.Address(a.ID); places.Worker(home) != places.Worker(host) {
				s.show(home, func(v *world.Visitor) { v.Agent(a) })
			}
		},
		Mail: func(to vt.ID, m *model.Mail) {
			home, _ := places.Address(to)
			s.show(home, func(v *world.Visitor) { v.Mail(to, m) })
		},
		Item: func(key vt.Key, value []byte) {
			s.show(places.Owner(key), func(v *world.Visitor) { v.Item(key, value) })
		},
		Effect: func(from vt.ID, seq int, e *model.Effect, data []byte) {
			s.show(places.Owner(vt.Key(e.Target)), func(v *world.Visitor) { v.Effect(from, seq, e, data) })
		},
	})
	for worker := range s.loads {
		s.flush(worker)
	}
	return cmp.Or(err, s.failed)
}

// show gives something to the worker of an LP.
func (s *sender) show(lp wire.LP, visit func(*world.Visitor)) {
	s.to = s.k.places.Worker(lp)
	if s.to != s.own {
		visit(&s.packer)
		return
	}
	d := &s.docks[s.own-s.k.first]
	d.Lock()
	defer d.Unlock()
	visit(&d.loader)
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
	worker := int(binary.LittleEndian.Uint32(load)) - t.k.first
	if worker < 0 || worker >= len(t.docks) {
		return errMisdirected
	}
	d := &t.docks[worker]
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

// loader is a visitor that loads what belongs to one worker.
func (k *parallel) loader(w *worker) world.Visitor {
	s, first, addressed := k.localLPs, k.places.ALP(0), k.d.Spec.Addressed()
	loaders := make(map[wire.LP]world.Visitor, len(w.alps))
	for _, a := range w.alps {
		loaders[a.Self] = a.Loader(0)
	}
	var m wire.Message
	return world.Visitor{
		Agent: func(agent *world.Agent) {
			host := s.places.Host(agent.ID, agent.Cell)
			if s.places.Worker(host) == w.id {
				loaders[host].Agent(agent)
			}
			if !addressed {
				return
			}
			if home, _ := s.places.Address(agent.ID); home != host && s.places.Worker(home) == w.id {
				s.alps[home-first].LoadGuest(agent.ID, host)
			}
		},
		Mail: func(to vt.ID, mail *model.Mail) {
			home, _ := s.places.Address(to)
			loaders[home].Mail(to, mail)
		},
		Item: func(key vt.Key, value []byte) { s.clps[s.places.Owner(key)].Store.Load(key, value) },
		Effect: func(from vt.ID, seq int, e *model.Effect, data []byte) {
			m = wire.Message{Effect: *e, From: from, Seq: uint32(seq)}
			s.clps[s.places.Owner(vt.Key(e.Target))].Handle(&m, data)
		},
	}
}
