package picture

import (
	"reflect"
	"slices"
	"strconv"
	"sync"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/describe"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

var (
	timeType = reflect.TypeFor[warptree.Time]()
	idType   = reflect.TypeFor[warptree.ID]()
)

// lookOf is how the agents of a kind look, whether the model has said so or not.
func lookOf(spec *model.Spec, kind *model.Kind) func(state raw.Pointer) model.Look {
	if by := spec.Looks.Attributes[kind.Index]; by != nil {
		// This is the look of an agent whose attribute has never been set. The items that hold the others tell theirs.
		blank := sync.OnceValue(func() model.Look { return inColourOf(kind, by.Look(make([]byte, by.Size))) })
		return func(raw.Pointer) model.Look { return blank() }
	}
	if own := spec.Looks.Agents[kind.Index]; own != nil {
		return func(state raw.Pointer) model.Look { return inColourOf(kind, own(state)) }
	}
	// With one kind, colour is free to tell something else.
	columns, _ := model.Flatten(kind.State.GoType(), timeType)
	if at := slices.IndexFunc(columns, isCategory); at >= 0 && len(spec.Kinds) == 1 {
		return byCategory(&columns[at])
	}
	usual := inColourOf(kind, model.Look{})
	return func(raw.Pointer) model.Look { return usual }
}

// inColourOf gives a look that has no colour that of the kind.
func inColourOf(kind *model.Kind, look model.Look) model.Look {
	if look.Colour == 0 {
		look.Colour = uint32(warptree.Palette(kind.Index))
	}
	return look
}

// isCategory guesses whether a field takes only a few values.
func isCategory(c model.Column) bool {
	t := c.GoType()
	isWhole := c.Type == model.IntCell || c.Type == model.UintCell
	isNamed := t.PkgPath() != "" && t != idType
	return c.Type == model.BoolCell || isWhole && (t.Size() == 1 || isNamed)
}

// byCategory gives each value of a field a colour, and the small ones a label.
func byCategory(c *model.Column) func(state raw.Pointer) model.Look {
	const leastLabelled, mostLabelled = -1, 7
	var labels []string
	for value := leastLabelled; value <= mostLabelled; value++ {
		labels = append(labels, c.Name+"="+showValue(c, float64(value)))
	}
	return func(state raw.Pointer) model.Look {
		value := int(c.Number(state))
		look := model.Look{Colour: uint32(warptree.Palette(value))}
		if value >= leastLabelled && value <= mostLabelled {
			look.Label = labels[value-leastLabelled]
		}
		return look
	}
}

// showValue words a number that a column has held, by its name if its type gives one.
func showValue(c *model.Column, value float64) string {
	if c.Type == model.BoolCell {
		return strconv.FormatBool(value == 1)
	}
	if name, isNamed := describe.Name(c.GoType(), int64(value)); isNamed && c.Type != model.TimeCell {
		return name
	}
	return strconv.FormatFloat(value, 'g', 6, 64)
}

// A shade turns the cells of a layer into numbers and colours.
type shade struct {
	// own is nil for a heat map.
	own func(cell int, value []byte, now vt.Time) uint32
	// column is the first number in a cell of type t, or nil. Field names it.
	column *model.Column
	t      *codec.Type
	field  string
}

// shadeOf is nil for a layer that has neither colours nor a number.
func shadeOf(spec *model.Spec, layer int) *shade {
	v := spec.Vars[layer]
	s := &shade{own: spec.Looks.Layers[layer], t: cellType(v), field: v.Name}
	columns, _ := model.Flatten(s.t.GoType(), timeType)
	at := slices.IndexFunc(columns, func(c model.Column) bool { return c.Type != model.TextCell })
	switch {
	case at < 0 && s.own == nil:
		return nil
	case at < 0 || s.own != nil && spec.Looks.LayerKeys[layer] != nil:
		return s
	}
	s.column = &columns[at]
	if s.column.GoType() != s.t.GoType() {
		s.field += " " + s.column.Name
	}
	return s
}

// read takes a cell's number in the lattice, and that on the board.
func (s *shade) read(cell, index int, value []byte, now vt.Time) patch {
	p := patch{Cell: int32(cell)}
	if s.own != nil {
		p.Colour = s.own(index, value, now)
	}
	if s.column != nil {
		p.Value = s.column.Number(inMemory(s.t, value))
	}
	return p
}
