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
	places *tree.Map
	alps   []*alp.ALP
	clps   []*clp.CLP
	// alone is the ALP, if it is the only one and the process's team shares its waves.
	alone *alp.ALP
}

// isLone reports whether a layout's ALP is alone. A watched one cannot be, since an
// activation that overruns needs to be told apart from the rest of a wave.
func (k *parallel) isLone(places *tree.Map) bool {
	d := k.d
	return places.LPs() == 2 && places.Partner(0) != 0 && (d.peers.size == 1 || k.total == 1) && d.Drag == nil && d.Config.Watchdog == 0
}

func (k *parallel) rankOf(places *tree.Map, lp wire.LP) int { return k.ranks[places.Worker(lp)] }

// build makes empty LPs for a layout.
func (k *parallel) build(places *tree.Map) *localLPs {
	d, lone := k.d, k.isLone(places)
	s := &localLPs{places: places, alps: make([]*alp.ALP, len(places.Leaves)), clps: make([]*clp.CLP, len(places.Parents))}
	for _, w := range k.workers {
		w.localLPs, w.alps, w.clps = s, nil, nil
	}
	for lp := range wire.LP(places.LPs()) {
		if k.rankOf(places, lp) != d.peers.rank {
			continue
		}
		w := k.workers[places.Worker(lp)-k.first]
		if lp < places.ALP(0) {
			s.clps[lp] = clp.New(d.Spec, places, lp, k.newStore(places, lp), w)
			w.clps = append(w.clps, s.clps[lp])
			continue
		}
		setting := alp.Setting{
			Spec: d.Spec, Config: &d.Config, Places: places, Self: lp, Out: w, Now: k.now, Invoke: w.invoker(), Cores: k.coresInAll,
			Sample: !d.Config.NoMigrate && places.LPs() > 2, Cramped: k.scheduler != nil && k.scheduler.cramped,
		}
		if partner := places.Partner(lp); partner != lp {
			setting.Store = s.clps[partner].Store
		}
		if lone {
			setting.Team = k.team
		}
		a := alp.New(setting)
		s.alps[lp-places.ALP(0)] = a
		w.alps = append(w.alps, a)
	}
	if lone {
		s.alone = s.alps[0]
	}
	return s
}

func (k *parallel) newStore(places *tree.Map, clp wire.LP) *ssv.Store {
	if k.isLone(places) {
		return ssv.NewWholeStore(k.d.Spec)
	}
	return ssv.NewStore(k.d.Spec, places.Tilings, clp, places.Owner)
}

// worthParting is the least size of a world, in bytes of items and 64 for each agent,
// that is streamed in several parts when one ALP has it all.
const worthParting = 256 << 10

func (k *parallel) parts() []world.Stream {
	each := 1
	if k.alone != nil && 64*int64(k.alone.Agents())+k.alone.Store.Bytes() > worthParting {
		each = k.team.Lanes()
	}
	var parts []world.Stream
	for _, w := range k.workers {
		alps, clps := w.alps, w.clps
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

func (k *parallel) load(places *tree.Map, parts []world.Stream, at vt.Time) (err error) {
	if k.localLPs != nil {
		k.retire(places)
	}
	k.localLPs = k.build(places)
	if k.alone != nil && k.d.peers.size == 1 {
		err = k.loadAlone(parts)
	} else {
		err = k.transfer(parts)
	}
	if err != nil {
		return err
	}
	if k.modelled != nil {
		k.modelled.chargeMove()
	}
	return k.start(at)
}

// loadAlone loads parts on the lanes of the team.
func (k *parallel) loadAlone(parts []world.Stream) error {
	errs := make([]error, len(parts))
	load := func(lane, part int) { errs[part] = parts[part](k.alone.Loader(lane)) }
	if len(parts) == 1 {
		load(0, 0)
	} else {
		k.team.Share(len(parts), load)
	}
	return cmp.Or(errs...)
}

// start ends loading, at a fence.
func (k *parallel) start(at vt.Time) error {
	_, err := eachPart(k.workers, func(w *worker) (done struct{}, err error) {
		for _, c := range w.clps {
			c.Store.Advance(vt.Founding + 1)
		}
		for _, a := range w.alps {
			err = cmp.Or(err, a.Start())
		}
		return done, err
	})
	if err != nil {
		return err
	}
	// Guests' mail is on its way, and a fence has nothing in flight.
	_, err = k.advance(at.Start(), at.Start(), 0)
	k.meter = meter{before: k.reading()}
	return err
}
