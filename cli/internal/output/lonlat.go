package output

import (
	"iter"
	"math"
	"slices"

	"github.com/warptree/warptree/internal/model"
)

var lonLatColumns = ColumnsOf(model.FloatCell, "longitude", "latitude")

// hasLonLat reports whether a variable lies on a map whose place on the Earth is known.
func hasLonLat(spec *model.Spec, variable int) bool {
	m := spec.Looks.Map
	if m == nil || m.LonLat == nil {
		return false
	}
	for _, graph := range spec.Looks.Graphs {
		if graph.Position != nil && slices.Contains(graph.Spaces, variable) {
			return true
		}
	}
	return m.Holds(spec.Vars[variable].Plane)
}

// lonLatOf takes a position in such a variable. That of a cell stands for its centre.
func lonLatOf(spec *model.Spec, variable int, x, y float64) [2]model.Cell {
	m, at := spec.Looks.Map, model.Point{X: x, Y: y}
	if board := m.BoardOf(spec.Vars[variable].Plane); board != nil {
		at = board.Centre(int(x), int(y))
	}
	longitude, latitude := m.LonLat(at)
	return [2]model.Cell{{Float: longitude}, {Float: latitude}}
}

// lonLatOfOccupant is NaN for an agent that does not stand on the map.
func lonLatOfOccupant(spec *model.Spec, space int, occupant []byte) [2]model.Cell {
	if occupant == nil || !hasLonLat(spec, space) {
		return [2]model.Cell{{Float: math.NaN()}, {Float: math.NaN()}}
	}
	x, y := model.Position(occupant)
	return lonLatOf(spec, space, x, y)
}

// addLonLat gives the columns to the subject of a space, a layer or a field.
func (s *subject) addLonLat(spec *model.Spec, variable int) {
	plain := s.entries
	s.keys = slices.Concat(s.keys, lonLatColumns)
	s.entries = func(scene *scene) iter.Seq2[[]model.Cell, []byte] {
		return func(yield func([]model.Cell, []byte) bool) {
			for keys, value := range plain(scene) {
				var place [2]model.Cell
				if spec.Vars[variable].Class == model.Cells {
					place = lonLatOfOccupant(spec, variable, value)
				} else {
					place = lonLatOf(spec, variable, float64(keys[0].Int), float64(keys[1].Int))
				}
				if !yield(slices.Concat(keys, place[:]), value) {
					return
				}
			}
		}
	}
}
