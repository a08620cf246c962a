package ssv

import (
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// Rehome gives tiles new owners, at a fence. Those that the store no longer owns are shown
// to leave, item by item, and dropped. So are its ghosts of tiles that change hands,
// since their new owners know of no subscribers. All other ghosts stay.
func (s *Store) Rehome(ownerOf func(vt.Key) wire.LP, leave func(key vt.Key, value []byte)) {
	s.ownerOf = ownerOf
	for _, tiles := range s.tiles {
		for number, t := range tiles {
			if t == nil || ownerOf(t.first) == t.owner {
				continue
			}
			if !t.owned {
				s.dropGhost(t)
			}
			tiles[number] = nil
		}
	}
	for variable := range s.owned {
		v := &s.owned[variable]
		for number := 0; v.opened && number < v.Tiles(); number++ {
			values := v.Tile(number)
			if values == nil || ownerOf(vt.NewKey(variable, v.Index(number, 0))) == s.self {
				continue
			}
			v.Each(number, func(offset, index int) {
				if value, held := values.Get(offset); held {
					leave(vt.NewKey(variable, index), value)
				}
			})
			v.put(number, nil)
			v.cool(number)
		}
	}
}
