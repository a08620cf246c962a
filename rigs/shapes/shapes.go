// Package shapes has models unlike the bundled ones, written as a new user would
// write them. They keep the engine from being fast only where it was tuned.
package shapes

import "github.com/warptree/warptree"

// All returns the models, by name.
func All() []*warptree.Model { return []*warptree.Model{Diffusion, Gossip, Ising, Life, Traffic} }

// adjacent is the four cells that share an edge with c.
func adjacent(c warptree.Cell) [4]warptree.Cell {
	return [4]warptree.Cell{{X: c.X - 1, Y: c.Y}, {X: c.X + 1, Y: c.Y}, {X: c.X, Y: c.Y - 1}, {X: c.X, Y: c.Y + 1}}
}
