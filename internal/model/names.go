package model

import (
	"fmt"
	"math"

	"github.com/warptree/warptree/internal/vt"
)

// AnyItem stands for the items of a variable, where it is not known which.
func AnyItem(variable int) vt.Key { return vt.NewKey(variable, 0) | math.MaxUint32 }

// AttributeIn is the attribute that lies in a variable, and its kind, or nil.
func (s *Spec) AttributeIn(variable int) (*Attribute, *Kind) {
	for _, kind := range s.Kinds {
		for _, a := range kind.Attributes {
			if a.Founders.Var() == variable || a.Children.Var() == variable {
				return a, kind
			}
		}
	}
	return nil, nil
}

// VarName is what the model calls a variable. The two that hold an attribute have its name.
func (s *Spec) VarName(variable int) string {
	if a, _ := s.AttributeIn(variable); a != nil {
		variable = a.Founders.Var()
	}
	return s.Vars[variable].Name
}

// ItemName names an item for a person: by its index, by its place, or by the founder whose attribute it is.
func (s *Spec) ItemName(key vt.Key) string {
	v, index := s.Vars[key.Var()], key.Index()
	switch a, kind := s.AttributeIn(key.Var()); {
	case key == AnyItem(key.Var()) || a != nil && a.Children.Var() == key.Var():
		return s.VarName(key.Var())
	case a != nil:
		return v.Name + " of " + s.AgentName(kind.First+vt.ID(index))
	case v.Plane == nil:
		return fmt.Sprintf("%s[%d]", v.Name, index)
	}
	p := v.Plane
	x, y := v.Corner(index)
	switch {
	case v.Class == Block:
		return fmt.Sprintf("%s[%d..%d,%d..%d]", v.Name, x, min(x+BlockSide, int(p.Left+p.Width))-1, y, min(y+BlockSide, int(p.Top+p.Height))-1)
	case p.Discrete:
		return fmt.Sprintf("%s[%d,%d]", v.Name, x, y)
	}
	column, row := float64(index%p.Columns)+0.5, float64(index/p.Columns)+0.5
	return fmt.Sprintf("%s near (%.3g, %.3g)", v.Name, p.Left+column*p.Width/float64(p.Columns), p.Top+row*p.Height/float64(p.Rows))
}

// Corner is the cell of an item of a board, or the first cell of a block.
func (v *Var) Corner(index int) (x, y int) {
	p, side := v.Plane, 1
	if v.Class == Block {
		side = BlockSide
	}
	return int(p.Left) + index%p.Columns*side, int(p.Top) + index/p.Columns*side
}

// PortName is what the model calls a sort of mail.
func (s *Spec) PortName(port uint8) string {
	switch port {
	case BirthPort:
		return "(birth)"
	case KillPort:
		return "(kill)"
	}
	return s.Ports[port].Name
}
