package warptree

import (
	"fmt"
	"iter"
	"slices"

	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// Colour is red, green and blue, written as 0xRRGGBB.
type Colour uint32

var (
	palette  = []Colour{0x5cc8ff, 0xff8a5c, 0x6fe3a5, 0xffd166, 0xc79bff, 0xff7eb6, 0x4fd8d0, 0xc5ced9}
	heatRamp = []Colour{0x1b1f4b, 0x31588c, 0x24918c, 0x6cc25c, 0xf6e35a}
)

// Palette is the ith of eight colours that are easy to tell apart. After that they repeat.
func Palette(i int) Colour { return palette[modulo(i, len(palette))] }

// Heat is the colour of a heat map: dark blue at 0 or less, then green, and yellow at 1 or more.
func Heat(share float64) Colour {
	at := unit(share) * float64(len(heatRamp)-1)
	below := min(int(at), len(heatRamp)-2)
	return Blend(heatRamp[below], heatRamp[below+1], at-float64(below))
}

// Blend is from at a share of 0 or less, to at 1 or more, and a mixture in between.
func Blend(from, to Colour, share float64) Colour {
	weight := Colour(unit(share) * 256)
	const redAndBlue, green = 0xff00ff, 0x00ff00
	outer := (from&redAndBlue)*(256-weight) + (to&redAndBlue)*weight
	inner := (from&green)*(256-weight) + (to&green)*weight
	return outer>>8&redAndBlue | inner>>8&green
}

// unit brings a number into the range from 0 to 1. NaN gives 0.
func unit(x float64) float64 {
	if x > 0 {
		return min(x, 1)
	}
	return 0
}

// Look is how an agent is drawn. The zero Look is a disc in the colour of its kind.
type Look struct {
	// Colour 0 stands for that of the kind, so black is 0x000001.
	Colour Colour
	// Label names the colour in the legend, which counts the agents that have it.
	Label string
	// Size multiplies the usual width, by at most 8. Zero stands for 1, and less hides the agent.
	Size float64
	// Heading, unless it is zero, makes the agent an arrow that points that way.
	Heading Point
	// Climb is the third coordinate of the heading, in a space that has one.
	Climb float64
}

// Draw sets how the kind's agents look in the live view and in pictures. It affects
// no result. Look must not change the state.
func (k *Kind[S]) Draw(look func(s *S) Look) {
	k.b.open()
	put(&k.b.spec.Looks.Agents, k.kind.Index, func(state raw.Pointer) model.Look { return look((*S)(state)).plain() })
	delete(k.b.spec.Looks.Attributes, k.kind.Index)
}

// Draw is [Kind.Draw] for a look that follows from the attribute. A kind has one look, the last that was set.
func (at *Attribute[T]) Draw(look func(value T) Look) {
	b, t := at.founders.b, plan[T]("attribute", at.name)
	b.open()
	put(&b.spec.Looks.Attributes, at.kind.Index, &model.AttributeLook{
		Attribute: at.stored, Look: func(value []byte) model.Look { return look(codec.Get[T](t, value)).plain() },
	})
}

func (l Look) plain() model.Look {
	return model.Look{Colour: uint32(l.Colour), Label: l.Label, Size: l.Size, Heading: [3]float64{l.Heading.X, l.Heading.Y, l.Climb}}
}

// Key explains colours in the legend of a picture. With one colour it is a named swatch.
// With more it is a scale, on which they blend from Low to High.
type Key struct {
	Name      string
	Colours   []Colour
	Low, High float64
}

// HeatKey is the scale of a look that passes from Heat(0) at low to Heat(1) at high.
func HeatKey(name string, low, high float64) Key { return Key{name, slices.Clone(heatRamp), low, high} }

// DrawKey explains the colours of those agents whose [Look] has no label.
func (k *Kind[S]) DrawKey(keys ...Key) {
	k.b.open()
	put(&k.b.spec.Looks.AgentKeys, k.kind.Index, plainKeys(keys))
}

// DrawKey explains the colours that [Layer.Draw] gives.
func (l *Layer[T]) DrawKey(keys ...Key) { explainCells(&l.cells.shared, keys) }

// DrawKey is [Layer.DrawKey] for a field.
func (f *Field) DrawKey(keys ...Key) { explainCells(&f.blocks, keys) }

func explainCells(cells *shared, keys []Key) {
	cells.b.open()
	put(&cells.b.spec.Looks.LayerKeys, cells.first.Var(), plainKeys(keys))
}

func plainKeys(keys []Key) (plain []model.Key) {
	for _, key := range keys {
		if len(key.Colours) == 0 {
			refuse(fmt.Sprintf("the key %q has no colours; give it one, or several for a scale", key.Name))
		}
		colours := make([]uint32, len(key.Colours))
		for i, colour := range key.Colours {
			colours[i] = uint32(colour)
		}
		plain = append(plain, model.Key{Name: key.Name, Colours: colours, Low: key.Low, High: key.High})
	}
	return plain
}

// DrawLinks has the created agents drawn as a network that does not change. Links
// yields the index of each agent that one is linked to, and a weight that is not
// used, as the Neighbours of a network from the network kit does. A [Graph] is drawn
// without this.
func (k *Kind[S]) DrawLinks(links func(index int) iter.Seq2[int, float64]) {
	k.b.open()
	put(&k.b.spec.Looks.Links, k.kind.Index, links)
}

// Draw sets the colour of each cell, given its value and the time. Without it, the layer is
// drawn as a heat map of the first number in T. It affects no result.
func (l *Layer[T]) Draw(colour func(c Cell, value T, now Time) Colour) {
	drawCells(&l.cells.shared, l.board, colour)
}

// Draw is [Layer.Draw] for a field.
func (f *Field) Draw(colour func(c Cell, value float64, now Time) Colour) {
	drawCells(&f.blocks, f.board, colour)
}

func drawCells[T any](cells *shared, board Board, colour func(c Cell, value T, now Time) Colour) {
	cells.b.open()
	t := plan[T]("layer", cells.v.Name)
	put(&cells.b.spec.Looks.Layers, cells.first.Var(), func(cell int, value []byte, now vt.Time) uint32 {
		return uint32(colour(board.Cell(cell), codec.Get[T](t, value), Time(now)))
	})
}

// DrawHexagons has the cells of every grid and layer drawn as hexagons, each row with
// an odd Y half a cell further along X.
func (b *Builder) DrawHexagons() {
	b.open()
	b.spec.Looks.Hexagons = true
}

// describe tells pictures which variables make up the graph.
func (g *Graph[T]) describe() {
	parts := &model.GraphParts{Grows: g.nodes.Growth > 0, AddedNodes: g.nodes.added.first.Var(), AddedEdges: g.later.first.Var()}
	if g.nodes.Removable {
		parts.Shrinks, parts.RemovedNodes = true, g.nodes.removed.number
	}
	if position := g.nodes.Position; position != nil {
		parts.Position = func(node int) (x, y float64) {
			at := position(node)
			return at.X, at.Y
		}
	}
	put(&g.b.spec.Looks.Graphs, g.first.Var(), parts)
}

func (g *Graph[T]) describeSpace(space *place) {
	parts := g.b.spec.Looks.Graphs[g.first.Var()]
	parts.Spaces = append(parts.Spaces, space.first.Var())
}

func put[V any](m *map[int]V, key int, value V) {
	if *m == nil {
		*m = map[int]V{}
	}
	(*m)[key] = value
}
