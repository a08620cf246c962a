package output

import (
	"slices"
	"strings"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// attribute is a public attribute, as columns in the snapshots of its kind.
type attribute struct {
	*model.Attribute
	fields  model.Table
	misfits []model.Misfit
}

func newAttribute(spec *model.Spec, stored *model.Attribute) attribute {
	founders := spec.Vars[stored.Founders.Var()]
	// A founder's register starts with the value.
	var value subject
	value.flatten(founders.Type.GoType().Field(0).Type)
	for i, c := range value.fields.Columns {
		value.fields.Columns[i].Name = strings.TrimSuffix(founders.Name+"_"+c.Name, "_value")
	}
	for i := range value.misfits {
		value.misfits[i].Name = founders.Name + "_" + value.misfits[i].Name
	}
	return attribute{stored, model.Table{Type: founders.Type, Columns: value.fields.Columns}, value.misfits}
}

// appendCells appends a living agent's value.
func (a *attribute) appendCells(cells []model.Cell, s *scene, kind *model.Kind, id vt.ID) []model.Cell {
	if !id.IsChild() {
		return a.fields.Cells(cells, s.item(a.Founders+vt.Key(id-kind.First)))
	}
	for _, bucket := range [][]byte{s.items[a.Bucket(id)], s.items[a.NearBucket(id)]} {
		if at, present := tile.Search(bucket, wordBytes+len(a.Blank), uint64(id)); present {
			return a.fields.Cells(cells, bucket[at+wordBytes:])
		}
	}
	return a.fields.Cells(cells, a.Blank)
}

func holdsAttribute(spec *model.Spec, index int) bool {
	return slices.ContainsFunc(spec.Kinds, func(kind *model.Kind) bool {
		return slices.ContainsFunc(kind.Attributes, func(a *model.Attribute) bool {
			return a.Founders.Var() == index || a.Children.Var() == index || a.Roster.Holds(index)
		})
	})
}
