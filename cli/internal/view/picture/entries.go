package picture

import (
	"encoding/binary"
	"iter"
	"math"
	"slices"

	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// This file has all that the package knows of how items are stored.

// extent is the part of a plane's description that spaces and layers can share.
type extent struct{ corner, size [3]float64 }

func extentOf(p *model.Plane) extent {
	return extent{[3]float64{p.Left, p.Top, p.Floor}, [3]float64{p.Width, p.Height, p.Depth}}
}

// word is one of the eight-byte numbers with which an entry starts.
func word(entry []byte, i int) uint64 { return binary.LittleEndian.Uint64(entry[8*i:]) }

// eachEntry yields those of a cell or of a node.
func eachEntry(v *model.Var, item []byte) iter.Seq[[]byte] { return slices.Chunk(item, v.Type.Size) }

// spotOf reads an occupant. After its X and Y comes its Z or its node, if it has one.
func spotOf(space *model.Var, entry []byte) spot {
	s := spot{ID: vt.ID(word(entry, 0))}
	s.At[0], s.At[1] = model.Position(entry)
	switch {
	case space.Plane == nil:
		s.Node = int(word(entry, 3))
	case space.Plane.Depth > 0:
		s.At[2] = math.Float64frombits(word(entry, 3))
	default:
		s.InCell = space.Plane.Discrete
	}
	return s
}

func addedNodeOf(entry []byte) addedNode {
	x, y := model.Position(entry)
	return addedNode{int(word(entry, 0)), point{x, y}}
}

func addedEdgeOf(entry []byte) link { return link{int(word(entry, 1)), int(word(entry, 2))} }

// cellType is that of one cell of a layer or a field.
func cellType(layer *model.Var) *codec.Type {
	if layer.Class == model.Block {
		return floatType
	}
	return layer.Type
}

var floatType, _ = codec.Of[float64]()

// itemOf is the item of a layer or a field that holds a cell, which is numbered row by row.
func itemOf(layer *model.Var, cell int) int {
	if layer.Class != model.Block {
		return cell
	}
	width := int(layer.Plane.Width)
	return cell/width/model.BlockSide*layer.Plane.Columns + cell%width/model.BlockSide
}

// cellIn finds a cell in the item that holds it.
func cellIn(layer *model.Var, item []byte, cell int) []byte {
	if layer.Class != model.Block {
		return item
	}
	width := int(layer.Plane.Width)
	return item[8*(cell/width%model.BlockSide*model.BlockSide+cell%width%model.BlockSide):][:8]
}

// eachCell visits those that an item holds.
func eachCell(layer *model.Var, index int, item []byte, visit func(cell int, value []byte)) {
	if layer.Class != model.Block {
		visit(index, item)
		return
	}
	p := layer.Plane
	left, top := index%p.Columns*model.BlockSide, index/p.Columns*model.BlockSide
	for y := range min(model.BlockSide, int(p.Height)-top) {
		for x := range min(model.BlockSide, int(p.Width)-left) {
			visit((top+y)*int(p.Width)+left+x, item[8*(y*model.BlockSide+x):][:8])
		}
	}
}

// targets yields the nodes that the edges in an item lead to.
func targets(v *model.Var, entries []byte) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		for entry := range eachEntry(v, entries) {
			if !yield(int(word(entry, 0)), 1) {
				return
			}
		}
	}
}

// inMemory is the value that some stored bytes encode. It must not be changed.
func inMemory(t *codec.Type, data []byte) raw.Pointer {
	if t.Flat && t.Size > 0 {
		return raw.First(data)
	}
	value := t.Allocate(1)
	t.Restore(data, value, nil)
	return value
}

// encode and decode carry questions and answers between the processes of one program.
func encode[T any](value *T) ([]byte, error) {
	t, err := codec.Of[T]()
	if err != nil {
		return nil, err
	}
	return t.Append(nil, raw.Address(value)), nil
}

func decode[T any](data []byte) (*T, error) {
	t, err := codec.Of[T]()
	if err != nil {
		return nil, err
	}
	value := new(T)
	return value, t.Decode(data, raw.Address(value))
}
