package ssv

import (
	"iter"
	"slices"

	"github.com/warptree/warptree/internal/invariant"
	"github.com/warptree/warptree/internal/prefetch"
	"github.com/warptree/warptree/internal/wire"
)

// Crew is some threads, each of which has a journal.
type Crew interface {
	// Share has each of some tasks done once, by any thread, and returns when all are.
	Share(tasks int, do func(thread, task int))
}

// A journal's chains are folded in about so many tasks, of at most so many each.
const foldTasks, taskChains = 8, 64

// A bundle ends with the first block that takes it past this size.
const bundleBytes = 1 << 20

// openPeriod is the write period of the floor, for all tiles. A tile's part of it is a list
// of chains, unless the tile has a history: that takes over each chain once it is sealed.
type openPeriod struct {
	store *Store
	// journals has one for each thread of the ALP. The last is for what arrives from elsewhere.
	journals []*Journal
	// wave numbers the chains that are not yet sealed. It is never zero.
	wave uint32
	// noticed is the tiles that became known during the wave, after their chains had begun.
	noticed []*Tile

	// Scratch.
	sealing  []*chain
	bundle   [][]byte
	tasks    []foldTask
	foldTask func(thread, task int)
}

// foldTask is some chains of a journal.
type foldTask struct {
	chains []*chain
	// open is that journal, unless the chains have been ended.
	open *Journal
}

func (p *openPeriod) init(s *Store) {
	p.store, p.wave = s, 1
	p.journals = []*Journal{newJournal(s)}
	p.foldTask = func(thread, task int) { p.journals[thread].fold(p.tasks[task]) }
}

func (p *openPeriod) addJournals(threads int) []*Journal {
	for range threads {
		p.journals = append(p.journals, newJournal(p.store))
	}
	return p.journals[:threads]
}

func (p *openPeriod) arrivals() *Journal { return p.journals[len(p.journals)-1] }

// notice is told of a tile that has just become known.
func (p *openPeriod) notice(t *Tile) {
	if t.final.chains[t.number].Load() != nil {
		p.noticed = append(p.noticed, t)
	}
}

// join adds a bundle that has arrived, as a chain.
func (p *openPeriod) join(t *Tile, m *wire.Message, bundle []byte) {
	var c *chain
	if m.Port == wire.Kept {
		c = p.arrivals().link(t.first.Var(), t.number, 0)
		c.log = bundle
	} else {
		c = p.arrivals().link(t.first.Var(), t.number, len(bundle))
		c.log = append(c.log, bundle...)
	}
	c.records = int32(m.Effects())
}

// sealed ranges over the blocks of a tile's sealed chains.
func (p *openPeriod) sealed(t *Tile) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for c := t.final.chains[t.number].Load(); c != nil; c = c.next {
			for log := range c.logs {
				if c.wave != p.wave && !yield(log) {
					return
				}
			}
		}
	}
}

// dropSealed removes those chains.
func (p *openPeriod) dropSealed(t *Tile) {
	list := &t.final.chains[t.number]
	if list.Load() == nil {
		return
	}
	for c := list.Swap(nil); c != nil; {
		next := c.next
		if c.wave == p.wave {
			c.next = list.Swap(c)
		}
		c = next
	}
}

// Found records an effect of a founder, in a store that no ALP is loading.
func (s *Store) Found(c Change, data []byte) {
	s.variables[c.Key.Var()].use()
	s.open.arrivals().Add(c, data, 0)
}

// OpenChains counts those of the open period.
func (s *Store) OpenChains() (n int) {
	for _, j := range s.open.journals {
		n += len(j.chains)
	}
	return n
}

// BeginWave lets the journals take the effects of one, at the floor.
func (s *Store) BeginWave() {
	s.packRanged()
	s.ResumeWave()
}

// ResumeWave lets them take more, after a Seal in the middle of one. Those make bundles of their own.
func (s *Store) ResumeWave() {
	for _, j := range s.open.journals {
		j.endChains(j.chains[j.ended:])
		j.ended = len(j.chains)
	}
}

// Export is shown a bundle of so many records, in blocks that last until the store is next used.
type Export func(t *Tile, bundle [][]byte, records int)

// Seal ends a wave, or a part of one. It shows export a bundle of the wave's records on each tile that another
// LP owns or has a ghost of. Tiles that concern nobody else are not even looked at.
func (s *Store) Seal(export Export) {
	p := &s.open
	p.sealing = p.sealing[:0]
	for _, j := range p.journals {
		p.sealing, j.shared = append(p.sealing, j.shared...), j.shared[:0]
	}
	for i, c := range p.sealing {
		s.warmUpSeal(p.sealing[i:])
		if c.wave == p.wave {
			s.seal(s.numbered(int(c.variable), int(c.tile)), export)
		}
	}
	for _, t := range p.noticed {
		s.seal(t, export)
	}
	p.noticed = p.noticed[:0]
	p.wave = max(p.wave+1, 1)
	if s.floor < s.latestRead { // the wave has come late for them
		p.handOver()
	}
}

// warmUpSeal prefetches for the chains that are about to be sealed, one pointer further in each stage.
func (s *Store) warmUpSeal(chains []*chain) {
	const stage = 2
	if len(chains) <= 4*stage {
		return
	}
	known := func(c *chain) **Tile { return &s.variables[c.variable].known[c.tile] }
	far, near, nearest := chains[3*stage], chains[2*stage], chains[stage]
	prefetch.Value(chains[4*stage])
	prefetch.Value(known(far))
	prefetch.Value(&s.variables[far.variable].chains[far.tile])
	prefetch.Value(*known(near))
	prefetch.Value(near.first)
	if t := *known(nearest); t != nil {
		prefetch.Slice(t.subscribers)
	}
}

// handOver gives every tile that has chains a history, which takes them. All are sealed.
func (p *openPeriod) handOver() {
	for _, j := range p.journals {
		for _, c := range j.chains {
			if p.store.variables[c.variable].chains[c.tile].Load() != nil {
				p.store.historyOf(p.store.numbered(int(c.variable), int(c.tile)))
			}
		}
	}
	p.fold(nil)
}

func (s *Store) seal(t *Tile, export Export) {
	p, list := &s.open, &t.final.chains[t.number]
	exported, follows := t.ConcernsOthers(), t.Follows(s.floor)
	if len(t.demands) > 0 {
		p.countUpkeep(t)
	}
	if t.owned && t.final.prompt && list.Load() != nil {
		s.historyOf(t)
	}
	if !exported && t.history == nil {
		return
	}
	bundle, bytes, records := p.bundle[:0], 0, 0
	giveOut := func() {
		if exported {
			export(t, bundle, records)
		}
		for i := 0; i < len(bundle) && follows && t.history != nil; i++ {
			s.enterMany(t, s.floor, bundle[i], s.floor < s.latestRead)
		}
		bundle, bytes, records = bundle[:0], 0, 0
	}
	for c := list.Load(); c != nil; c = c.next {
		if c.wave != p.wave {
			continue
		}
		c.wave = 0
		records += int(c.records)
		for log := range c.logs {
			bundle, bytes = append(bundle, log), bytes+len(log)
			if bytes > bundleBytes {
				giveOut()
			}
		}
	}
	if len(bundle) > 0 {
		giveOut()
	}
	p.bundle = bundle
	if !follows || t.history != nil {
		list.Store(nil)
	}
}

// countUpkeep counts the bundle that the wave would send a ghost of a tile.
func (p *openPeriod) countUpkeep(t *Tile) {
	t.upkeep.Bundles++
	for c := t.final.chains[t.number].Load(); c != nil; c = c.next {
		if c.wave == p.wave {
			t.upkeep.Bundled += uint32(c.records)
		}
	}
}

// fold applies the period to the final values, and empties it.
func (p *openPeriod) fold(crew Crew) {
	if p.store.OpenChains() == 0 {
		return
	}
	p.tasks = p.tasks[:0]
	for _, j := range p.journals {
		p.addTasks(j.chains[:j.ended], nil)
		p.addTasks(j.chains[j.ended:], j)
	}
	if crew != nil && len(p.tasks) > 1 {
		crew.Share(len(p.tasks), p.foldTask)
	} else {
		for _, task := range p.tasks {
			p.journals[0].fold(task)
		}
	}
	for _, c := range p.arrivals().chains {
		c.log = nil
	}
	for _, j := range p.journals {
		p.store.bytes += j.grown
		j.grown = 0
		j.reset()
	}
	p.noticed = p.noticed[:0]
}

func (p *openPeriod) addTasks(chains []*chain, open *Journal) {
	for some := range slices.Chunk(chains, min(len(chains)/foldTasks+1, taskChains)) {
		p.tasks = append(p.tasks, foldTask{some, open})
	}
}

// fold applies all chains of the tiles for which a task has the longest. So a tile is folded
// once, and mostly stays in one thread's cache.
func (j *Journal) fold(task foldTask) {
	s := j.store
	if task.open != nil {
		task.open.endChains(task.chains)
	}
	for i, c := range task.chains {
		j.warmUp(task.chains[i:])
		v := &s.variables[c.variable]
		list := v.chains[c.tile].Load()
		if !c.leads(list) {
			continue
		}
		v.chains[c.tile].Store(nil)
		if t := v.known[c.tile]; invariant.Enabled && t != nil {
			invariant.Check(t.history == nil && t.Follows(s.floor), "a tile with chains is followed, and has no history")
		}
		j.rules.records = j.rules.records[:0]
		for each := list; each != nil; each = each.next {
			j.rules.records = each.list(j.rules.records)
		}
		j.grown += int64(v.apply(&j.rules, int(c.tile), s.floor, j.rules.records))
		if len(j.rules.winners) > 0 {
			j.announce(v.known[c.tile], j.rules.winners)
		}
	}
}

// announce tells the client which of its claims have won. The other winners are kept with the tile
// by its owner, whom they may ask. It is known, since their claims have arrived for it.
func (j *Journal) announce(t *Tile, winners []*record) {
	s, others := j.store, winners[:0]
	for _, claim := range winners {
		if by := claim.claimant(); by.store == s.self {
			s.client.Won(by.tag)
		} else if t.owned {
			others = append(others, claim)
		}
	}
	if len(others) > 0 {
		t.won.set(s.floor, others)
	}
}

// warmUp prefetches for the chains that are about to be folded.
func (j *Journal) warmUp(chains []*chain) {
	const usualRecordBytes = 32
	if len(chains) > 2 {
		c := chains[2]
		prefetch.Value(j.store.shelves[c.variable].Tile(int(c.tile)))
		prefetch.Value(c.first)
	}
	if len(chains) > 1 {
		c := chains[1]
		v := &j.store.variables[c.variable]
		prefetch.Slice(c.log)
		// A tile that another chain leads may be changing on another thread.
		if c.leads(v.chains[c.tile].Load()) {
			v.Tile(int(c.tile)).Prefetch(usualRecordBytes * int(c.records))
		}
		if c.first != nil {
			prefetch.Slice(c.first.log)
		}
	}
}
