package output

import (
	"cmp"
	"iter"
	"reflect"
	"slices"
	"strings"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// subject is a kind or a variable, as a snapshot shows it.
type subject struct {
	name, table string
	// keys are the columns that say whose a row is, and fields those of its value.
	keys    []model.Column
	fields  model.Table
	misfits []model.Misfit
	// needs marks the kinds and variables that the rows are made of.
	needs func(kinds, vars []bool)
	// rows begins each row with start.
	rows func(s *scene, start []model.Cell) iter.Seq[[]model.Cell]
}

const snapshotPrefix = "snapshot-"

// subjectsOf lists all that a snapshot can be taken of.
func subjectsOf(spec *model.Spec) (all []subject) {
	for _, kind := range spec.Kinds {
		all = append(all, kindSubject(spec, kind))
	}
	for index, v := range spec.Vars {
		if v.Class != model.Log {
			all = append(all, variableSubject(index, v))
		}
	}
	for i := range all {
		all[i].table = snapshotPrefix + all[i].name
		// A variable may be named like a kind, and some file systems ignore case.
		for slices.ContainsFunc(all[:i], func(other subject) bool { return strings.EqualFold(other.table, all[i].table) }) {
			all[i].table += "_"
		}
	}
	return all
}

func newSubject(name string, t *codec.Type) subject {
	s := subject{name: name, fields: model.Table{Type: t}}
	s.fields.Columns, s.misfits = model.Flatten(t.GoType(), reflect.TypeFor[warptree.Time]())
	return s
}

func coordinates(t model.CellType) []model.Column {
	return []model.Column{{Name: "x", Type: t}, {Name: "y", Type: t}}
}

// kindSubject has a row for each living agent, by id, with its position if the model has a space.
func kindSubject(spec *model.Spec, kind *model.Kind) subject {
	s, placed := newSubject(kind.Name, kind.State), spec.Space() != nil
	s.keys = []model.Column{agentColumn}
	if placed {
		s.keys = append(s.keys, coordinates(model.FloatCell)...)
	}
	s.needs = func(kinds, vars []bool) {
		kinds[kind.Index] = true
		for i, v := range spec.Vars {
			vars[i] = vars[i] || v.Class == model.Cells
		}
	}
	s.rows = func(scene *scene, start []model.Cell) iter.Seq[[]model.Cell] {
		return func(yield func([]model.Cell) bool) {
			agents, row := scene.agents[kind.Index], start
			slices.SortFunc(agents, func(a, b storedAgent) int { return cmp.Compare(a.id, b.id) })
			for _, a := range agents {
				row = append(row[:len(start)], model.Cell{Uint: uint64(a.id)})
				if placed {
					x, y := scene.position(a)
					row = append(row, model.Cell{Float: x}, model.Cell{Float: y})
				}
				row = s.fields.Cells(row, a.state)
				if !yield(row) {
					return
				}
			}
		}
	}
	return s
}

// variableSubject has a row for each item, or for each occupant or edge that an item holds.
func variableSubject(index int, v *model.Var) subject {
	s := newSubject(v.Name, v.Type)
	key := func(row []model.Cell, item int) []model.Cell { return append(row, model.Cell{Int: int64(item)}) }
	switch {
	case v.Class == model.Cells:
		// An occupant starts with its agent's id and position.
		s.fields.Columns[0].Name = agentColumn.Name
		key = func(row []model.Cell, _ int) []model.Cell { return row }
	case v.Class == model.Edges:
		s.keys = []model.Column{{Name: "from", Type: model.IntCell}}
	case v.Plane != nil:
		s.keys = coordinates(model.IntCell)
		key = func(row []model.Cell, item int) []model.Cell {
			return append(row, model.Cell{Int: int64(item % v.Plane.Columns)}, model.Cell{Int: int64(item / v.Plane.Columns)})
		}
	default:
		s.keys = []model.Column{{Name: "index", Type: model.IntCell}}
	}
	s.needs = func(_, vars []bool) { vars[index] = true }
	s.rows = func(scene *scene, start []model.Cell) iter.Seq[[]model.Cell] {
		return func(yield func([]model.Cell) bool) {
			row := start
			for item := range v.Len {
				for value := range entriesOf(v, scene.item(vt.NewKey(index, item))) {
					row = s.fields.Cells(key(row[:len(start)], item), value)
					if !yield(row) {
						return
					}
				}
			}
		}
	}
	return s
}

func entriesOf(v *model.Var, item []byte) iter.Seq[[]byte] {
	if v.Stride > 0 {
		return slices.Chunk(item, v.Stride)
	}
	return func(yield func([]byte) bool) { yield(item) }
}
