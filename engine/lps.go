package engine

import (
	"cmp"

	"github.com/warptree/warptree/alp"
	"github.com/warptree/warptree/clp"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/internal/world"
	"github.com/warptree/warptree/ssv"
	"github.com/warptree/warptree/tree"
)

// localLPs is a process's LPs in one epoch. Those of other processes are nil.
type localLPs struct {
	layout *tree.Map
	atlas  *ssv.Atlas
	alps   []*alp.ALP
	clps   []*clp.CLP
}

// isLone reports whether a layout has one ALP that nothing can roll back. A watched one can
// be, since an activation that overruns needs to be told apart from the others of its instant.
func (d *driver) isLone(layout *tree.Map) bool {
	return isGathered(layout.Layout) && d.Drag == nil && d.Config.Watchdog == 0
}

// newAtlas cuts variables into the tiles that a layout shares out. One store can have larger ones.
func (d *driver) newAtlas(layout *tree.Map) *ssv.Atlas {
	if isGathered(layout.Layout) {
		return ssv.NewAtlas(d.Spec.Tilings(1, 1), nil)
	}
	return ssv.NewAtlas(layout.Tilings, layout.Owner)
}

// build makes empty LPs for a layout.
func (k *parallel) build(layout *tree.Map) *localLPs {
	d := k.d
	s := &localLPs{layout: layout, atlas: d.newAtlas(layout), alps: make([]*alp.ALP, len(layout.Leaves)), clps: make([]*clp.CLP, len(layout.Parents))}
	for _, w := range k.workers {
		w.localLPs = s
	}
	for lp := range wire.LP(layout.LPs()) {
		if k.ranks[layout.Worker(lp)] != d.peers.rank {
			continue
		}
		w := k.worker(layout.Worker(lp))
		if lp < layout.ALP(0) {
			s.clps[lp] = clp.New(clp.Setting{
				Spec: d.Spec, Layout: layout, Self: lp, Out: w, Lanes: w.team.Lanes(), NoPruning: d.Config.NoPruning,
				Tolerant: d.Config.Relaxed() && !d.Spec.HasTurns(),
			}, s.atlas)
			w.clps = append(w.clps, s.clps[lp])
			continue
		}
		setting := alp.Setting{
			Spec: d.Spec, Config: &d.Config, Layout: layout, Self: lp, Out: w, Team: w.team, Lone: d.isLone(layout),
			Sample: !d.Config.NoMigrate && layout.LPs() > 2, Tuning: k.tuning, Now: k.now, Invoke: w.invoker(),
		}
		if w.gauge != nil {
			setting.RolledBack = w.gauge.rolledBack
		}
		if partner := layout.Partner(lp); partner != lp {
			setting.Store = s.clps[partner].Store
		} else {
			setting.Store = ssv.NewStore(d.Spec, s.atlas, lp)
		}
		a := alp.New(setting)
		a.Throttle(d.throttleRule())
		s.alps[lp-layout.ALP(0)] = a
		w.alps = append(w.alps, a)
		if setting.Lone && w.team.Lanes() > 1 {
			w.optimism = newOptimism(a, w.team.Lanes())
		}
	}
	return s
}

// worthParting is the least size of a worker's share of the world, in bytes, that is streamed
// in a part for each thread of its team.
const worthParting = 256 << 10

func (k *parallel) parts() []world.Stream {
	var parts []world.Stream
	for _, w := range k.workers {
		alps, clps, each := w.alps, w.clps, 1
		if w.bytes() > worthParting {
			each = w.team.Lanes()
		}
		for part := range each {
			parts = append(parts, func(v world.Visitor) error {
				for _, a := range alps {
					a.Export(part, each, v)
				}
				for _, c := range clps {
					c.Export(part, each, v)
				}
				return nil
			})
		}
	}
	return parts
}

// bytes is about the size of the worker's agents and shared state.
func (w *worker) bytes() (total int64) {
	for _, a := range w.alps {
		total += a.AgentBytes()
	}
	for _, c := range w.clps {
		total += c.Store.Bytes()
	}
	return total
}

func (k *parallel) load(layout *tree.Map, parts func() []world.Stream, at vt.Time) error {
	if k.localLPs != nil {
		k.retire(layout)
	}
	k.employ(layout.Layout)
	k.localLPs = k.build(layout)
	if err := k.transfer(parts(), true); err != nil {
		return err
	}
	k.spend(loading)
	return k.start(at)
}

// start ends loading, at a fence.
func (k *parallel) start(at vt.Time) error {
	err := k.platform.sideBySide(len(k.workers), func(i int) (err error) {
		for _, a := range k.workers[i].alps {
			err = cmp.Or(err, a.Start())
		}
		for _, c := range k.workers[i].clps {
			c.Store.Advance(vt.Founding+1, nil)
		}
		return err
	})
	if err != nil {
		return err
	}
	// Guests' mail is on its way, and a fence has nothing in flight.
	_, err = k.advance(at.Start(), at.Start(), 0)
	k.meter = meter{before: k.reading()}
	return err
}
