package output

import (
	"cmp"
	"iter"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// subject is a kind or a variable, as a snapshot shows it.
type subject struct {
	name, table string
	// fields are the columns of a stored value, and keys those before them.
	keys    []model.Column
	fields  model.Table
	misfits []model.Misfit
	// kinds and vars are those that the rows are made of.
	kinds, vars []int
	// entries gives each row's keys, and its value as it is stored.
	entries func(s *scene) iter.Seq2[[]model.Cell, []byte]
}

const snapshotPrefix = "snapshot-"

// subjectsOf lists all that a snapshot can be taken of.
func subjectsOf(spec *model.Spec) (all []subject) {
	for _, kind := range spec.Kinds {
		all = append(all, kindSubject(spec, kind))
	}
	for index := range spec.Vars {
		if s, possible := variableSubject(spec, index); possible {
			if hasLonLat(spec, index) {
				s.addLonLat(spec, index)
			}
			all = append(all, s)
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

// flatten makes the fields those of a type.
func (s *subject) flatten(t reflect.Type) {
	s.fields.Columns, s.misfits = model.Flatten(t, reflect.TypeFor[warptree.Time]())
}

// ColumnsOf makes a column of one type for each name.
func ColumnsOf(t model.CellType, names ...string) (columns []model.Column) {
	for _, name := range names {
		columns = append(columns, model.Column{Name: name, Type: t})
	}
	return columns
}

// coordinate is a column that says where agents stand.
type coordinate struct {
	model.Column
	// word is where an occupant has it, in the spaces that have it at all.
	word  int
	hasIt func(spec *model.Spec, space int) bool
}

var coordinates = []coordinate{
	{model.Column{Name: "x", Type: model.FloatCell}, 1, func(*model.Spec, int) bool { return true }},
	{model.Column{Name: "y", Type: model.FloatCell}, 2, func(*model.Spec, int) bool { return true }},
	{model.Column{Name: "z", Type: model.FloatCell}, 3, isVolume},
	{model.Column{Name: "node", Type: model.IntCell}, 3, isOnGraph},
}

func isVolume(spec *model.Spec, space int) bool {
	plane := spec.Vars[space].Plane
	return plane != nil && plane.Depth > 0
}

func isOnGraph(spec *model.Spec, space int) bool { return spec.Vars[space].Plane == nil }

// of is NaN or -1 for an agent that has no such coordinate.
func (c *coordinate) of(spec *model.Spec, place vt.Key, occupant []byte) model.Cell {
	if occupant == nil || !c.hasIt(spec, place.Var()) {
		return model.Cell{Int: -1, Float: math.NaN()}
	}
	bits := wordOf(occupant, c.word)
	return model.Cell{Int: int64(bits), Float: math.Float64frombits(bits)}
}

// kindSubject has a row for each living agent, by id, with its position and public attributes.
func kindSubject(spec *model.Spec, kind *model.Kind) subject {
	s := subject{name: kind.Name, keys: []model.Column{agentColumn}, fields: model.Table{Type: kind.State}, kinds: []int{kind.Index}}
	s.flatten(kind.State.GoType())
	for i, v := range spec.Vars {
		if v.Class == model.Cells {
			s.vars = append(s.vars, i)
		}
	}
	var used []coordinate
	for _, c := range coordinates {
		if slices.ContainsFunc(s.vars, func(space int) bool { return c.hasIt(spec, space) }) {
			used = append(used, c)
			s.keys = append(s.keys, c.Column)
		}
	}
	onMap := slices.ContainsFunc(s.vars, func(space int) bool { return hasLonLat(spec, space) })
	if onMap {
		s.keys = append(s.keys, lonLatColumns...)
	}
	var attributes []attribute
	for _, stored := range kind.Attributes {
		a := newAttribute(spec, stored)
		attributes = append(attributes, a)
		s.keys = append(s.keys, a.fields.Columns...)
		s.misfits = append(s.misfits, a.misfits...)
		s.vars = append(s.vars, a.Founders.Var(), a.Children.Var())
	}
	s.entries = func(scene *scene) iter.Seq2[[]model.Cell, []byte] {
		return func(yield func([]model.Cell, []byte) bool) {
			agents, keys := scene.agents[kind.Index], make([]model.Cell, len(s.keys))
			slices.SortFunc(agents, func(a, b storedAgent) int { return cmp.Compare(a.id, b.id) })
			for _, a := range agents {
				keys = append(keys[:0], model.Cell{Uint: uint64(a.id)})
				occupant := scene.occupant(a)
				for i := range used {
					keys = append(keys, used[i].of(spec, a.place, occupant))
				}
				if onMap {
					lonLat := lonLatOfOccupant(spec, a.place.Var(), occupant)
					keys = append(keys, lonLat[:]...)
				}
				for i := range attributes {
					keys = attributes[i].appendCells(keys, scene, kind, a.id)
				}
				if !yield(keys, a.state) {
					return
				}
			}
		}
	}
	return s
}
