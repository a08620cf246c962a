package picture

import (
	"fmt"
	"reflect"
	"slices"
	"sync"

	"github.com/warptree/warptree"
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
		if c.Type == model.BoolCell {
			labels = append(labels, fmt.Sprintf("%s=%t", c.Name, value == 1))
		} else {
			labels = append(labels, fmt.Sprintf("%s=%d", c.Name, value))
		}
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

// A shade turns the cells of a layer into numbers.
type shade struct {
	read func(cell int, value []byte, now vt.Time) float64
	// field names what is read for a heat map. If it is empty, the numbers are colours.
	field  string
	isBool bool
}

// shadeOf is nil for a layer that has neither colours nor a number.
func shadeOf(spec *model.Spec, layer int) *shade {
	if own := spec.Looks.Layers[layer]; own != nil {
		return &shade{read: func(cell int, value []byte, now vt.Time) float64 { return float64(own(cell, value, now)) }}
	}
	v := spec.Vars[layer]
	t := cellType(v)
	columns, _ := model.Flatten(t.GoType(), timeType)
	at := slices.IndexFunc(columns, func(c model.Column) bool { return c.Type != model.TextCell })
	if at < 0 {
		return nil
	}
	column := &columns[at]
	s := &shade{field: v.Name, isBool: column.Type == model.BoolCell}
	if column.GoType() != t.GoType() {
		s.field += " " + column.Name
	}
	s.read = func(_ int, value []byte, _ vt.Time) float64 { return column.Number(inMemory(t, value)) }
	return s
}
