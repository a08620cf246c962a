package model

import (
	"iter"
	"reflect"

	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// Looks is what a model says of how it is drawn. No kernel reads it.
type Looks struct {
	// Agents and Links are by the index of a kind, and Layers by that of a variable.
	Agents map[int]func(state raw.Pointer) Look
	Links  map[int]func(index int) iter.Seq2[int, float64]
	Layers map[int]func(cell int, value []byte, now vt.Time) (colour uint32)
	// Attributes is by kind too, and takes the place of Agents.
	Attributes map[int]*AttributeLook
	Hexagons   bool
	// Graphs is by the variable that has the edges of the first nodes.
	Graphs map[int]*GraphParts
}

// AttributeLook is a look that follows from a public attribute.
type AttributeLook struct {
	*Attribute
	Look func(value []byte) Look
}

// GraphParts is what belongs to a graph, besides that variable.
type GraphParts struct {
	// Position may be nil.
	Position func(node int) (x, y float64)
	// If the graph Grows, AddedNodes has entries of a node, X and Y, and AddedEdges
	// entries of an id and two nodes.
	Grows                  bool
	AddedNodes, AddedEdges int
	// Spaces are the variables in which agents stand on nodes. An occupant's value starts with its node.
	Spaces []int
}

// BlockSide is the number of columns and of rows in an item of class Block.
const BlockSide = 32

// Look is the root package's, in plain numbers.
type Look struct {
	Colour  uint32
	Label   string
	Size    float64
	Heading [3]float64
}

// GoType is the type of the column's field.
func (c *Column) GoType() reflect.Type { return c.goType }

// Number reads the column from a value in memory, with a time in steps and true as 1.
// A column of text gives 0.
func (c *Column) Number(row raw.Pointer) float64 {
	at := raw.Add(row, c.offset)
	if c.Type == TimeCell {
		return raw.As[vt.Time](at).Steps()
	}
	switch c.goType.Kind() {
	case reflect.Bool, reflect.Uint8:
		return float64(*raw.As[uint8](at))
	case reflect.Uint16:
		return float64(*raw.As[uint16](at))
	case reflect.Uint32:
		return float64(*raw.As[uint32](at))
	case reflect.Uint64:
		return float64(*raw.As[uint64](at))
	case reflect.Uint, reflect.Uintptr:
		return float64(*raw.As[uint](at))
	case reflect.Int8:
		return float64(*raw.As[int8](at))
	case reflect.Int16:
		return float64(*raw.As[int16](at))
	case reflect.Int32:
		return float64(*raw.As[int32](at))
	case reflect.Int64:
		return float64(*raw.As[int64](at))
	case reflect.Int:
		return float64(*raw.As[int](at))
	case reflect.Float32:
		return float64(*raw.As[float32](at))
	case reflect.Float64:
		return *raw.As[float64](at)
	}
	return 0
}
