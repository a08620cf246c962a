package ssv

import (
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// Atlas says how each variable is cut into tiles, and which CLP owns each tile. It is
// read-only, and shared by the stores of a process.
type Atlas struct {
	tilings []tile.Tiling
	owners  [][]wire.LP
}

// NewAtlas asks for the owner of each tile, by its first item. If ownerOf is nil, CLP 0 owns them all.
func NewAtlas(tilings []tile.Tiling, ownerOf func(vt.Key) wire.LP) *Atlas {
	a := &Atlas{tilings: tilings}
	for variable, tiling := range tilings {
		owners := make([]wire.LP, tiling.Tiles())
		for number := 0; ownerOf != nil && number < len(owners); number++ {
			owners[number] = ownerOf(vt.NewKey(variable, tiling.Index(number, 0)))
		}
		a.owners = append(a.owners, owners)
	}
	return a
}

// Owner is the CLP that holds an item.
func (a *Atlas) Owner(key vt.Key) wire.LP {
	number, _ := a.tilings[key.Var()].Locate(key.Index())
	return a.owners[key.Var()][number]
}
