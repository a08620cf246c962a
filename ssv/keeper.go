package ssv

import (
	"encoding/binary"

	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// Keeper is the CLP that answers other LPs from a store, and keeps their readers.
type Keeper interface {
	Audience
	// Notify sends what has come of the latest changes.
	Notify()
}

// Keep gives the store its CLP, and returns the readers for that. Searched says that other LPs may
// search its indexes, which must then hear of each effect at once.
func (s *Store) Keep(keeper Keeper, searched bool) *Readers {
	s.keeper = keeper
	for i := range s.variables {
		s.variables[i].prompt = searched && s.spec.Vars[i].Indexed
	}
	s.remote = s.addReaders(keeper)
	return s.remote
}

// Notify lets the keeper act on the changes that the store's ALP has made.
func (s *Store) Notify() {
	if s.keeper != nil {
		s.keeper.Notify()
	}
}

// Answer appends the values of a part of another LP's read, which lies in an owned tile.
func (s *Store) Answer(data []byte, t *Tile, offset int, p *wire.Part, by *wire.Asker) []byte {
	if by.At > s.floor && t.history == nil && t.final.chains[t.number].Load() != nil {
		s.historyOf(t) // the reader sees the open period
	}
	data = binary.AppendUvarint(data, uint64(p.Number))
	if p.N == 0 {
		return wire.AppendPiece(append(data, 1), nil, s.remote.Won(p.First, by.At, by.Agent))
	}
	if p.N > 1 {
		t.final.NoteRange()
	}
	if run, joined := t.final.Tile(t.number).Run(offset, int(p.N)); joined && t.history == nil {
		return wire.AppendPiece(append(data, 1), run, true)
	}
	data = binary.AppendUvarint(data, uint64(p.N))
	for i := range int(p.N) {
		s.remote.values.Reset()
		value, held := s.remote.period(p.First+vt.Key(i), by.At, &s.remote.values)
		if !held {
			value, held = t.final.held(t.number, offset+i)
		}
		data = wire.AppendPiece(data, value, held)
	}
	return data
}

// Initial is the value that an item starts with.
func (s *Store) Initial(key vt.Key, scratch *Scratch) []byte {
	return scratch.initial(s.spec.Vars[key.Var()], key.Index())
}

// Demand is how much an ALP has pulled from a tile. It is the keeper's to use.
type Demand struct {
	ALP     wire.LP
	Offered bool
	Credit  int
	// Upkeep is the tile's, as of the latest read.
	Upkeep Upkeep
}

// Upkeep counts what a ghost of a tile would have been sent, since an ALP first pulled it.
type Upkeep struct{ Singles, Bundles, Bundled uint32 }

// Demand is that of an ALP, which is forgotten when that opens or closes a ghost.
func (t *Tile) Demand(alp wire.LP) *Demand {
	for i := range t.demands {
		if t.demands[i].ALP == alp {
			return &t.demands[i]
		}
	}
	t.demands = append(t.demands, Demand{ALP: alp, Upkeep: t.upkeep})
	return &t.demands[len(t.demands)-1]
}

// Upkeep is the tile's so far.
func (t *Tile) Upkeep() Upkeep { return t.upkeep }

// Size is the bytes of the tile's values, and whether a change lays them all out anew.
func (t *Tile) Size() (bytes int, rebuilt bool) {
	return t.final.Tile(t.number).Bytes(), t.final.form == tile.Packed
}
