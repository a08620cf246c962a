package output

import (
	"iter"
	"reflect"
	"slices"
	"strings"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// variableSubject has a row for each item, or for each cell, occupant or edge that its items hold.
func variableSubject(spec *model.Spec, index int) (s subject, possible bool) {
	v := spec.Vars[index]
	s = subject{name: v.Name, fields: model.Table{Type: v.Type}, vars: []int{index}}
	s.flatten(v.Type.GoType())
	switch graph := spec.Looks.Graphs[index]; {
	case v.Aside || v.Class == model.Log || holdsAddedEdges(spec, index) || holdsAttribute(spec, index):
		return s, false
	case v.Class == model.Cells:
		s.nameOccupants(isVolume(spec, index) || isOnGraph(spec, index))
		s.entries = entriesOf(index, v, func(int) []model.Cell { return nil })
	case graph != nil:
		s.keys = ColumnsOf(model.IntCell, "from")
		s.entries = entriesOf(index, v, numbered)
		if graph.Grows {
			s.addLaterEdges(graph.AddedEdges, spec.Vars[graph.AddedEdges])
		}
		if graph.Shrinks {
			s.dropLooseEdges(spec, graph)
		}
	case v.Class == model.Edges:
		s.entries = entriesOf(index, v, func(int) []model.Cell { return nil })
	case v.Class == model.Block:
		s.keys = ColumnsOf(model.IntCell, "x", "y")
		s.flatten(reflect.TypeFor[float64]())
		s.entries = fieldEntries(index, v.Plane)
	case v.Plane != nil:
		s.keys = ColumnsOf(model.IntCell, "x", "y")
		s.entries = entriesOf(index, v, func(item int) []model.Cell { return cellAt(v.Plane, item%v.Plane.Columns, item/v.Plane.Columns) })
	default:
		s.keys = ColumnsOf(model.IntCell, "index")
		s.entries = entriesOf(index, v, numbered)
	}
	return s, true
}

func numbered(item int) []model.Cell { return []model.Cell{{Int: int64(item)}} }

func cellAt(p *model.Plane, column, row int) []model.Cell {
	return []model.Cell{{Int: int64(p.Left) + int64(column)}, {Int: int64(p.Top) + int64(row)}}
}

// nameOccupants gives an occupant's columns the names that a user knows. It starts with
// its agent's id, x and y. If wrapped, its value is a z or a node, and then the user's.
func (s *subject) nameOccupants(wrapped bool) {
	columns := s.fields.Columns
	columns[0].Name = agentColumn.Name
	for i := 0; wrapped && i < len(columns); i++ {
		columns[i].Name = strings.TrimPrefix(columns[i].Name, "value_")
	}
}

func entriesOf(index int, v *model.Var, keysOf func(item int) []model.Cell) func(*scene) iter.Seq2[[]model.Cell, []byte] {
	return func(scene *scene) iter.Seq2[[]model.Cell, []byte] {
		return func(yield func([]model.Cell, []byte) bool) {
			for item := range v.Len {
				value, keys := scene.item(vt.NewKey(index, item)), keysOf(item)
				if v.Stride == 0 && !yield(keys, value) {
					return
				}
				for ; v.Stride > 0 && len(value) > 0; value = value[v.Type.Size:] {
					if !yield(keys, value[:v.Type.Size]) {
						return
					}
				}
			}
		}
	}
}

func holdsAddedEdges(spec *model.Spec, index int) bool {
	for _, graph := range spec.Looks.Graphs {
		if graph.Grows && graph.AddedEdges == index {
			return true
		}
	}
	return false
}

// addLaterEdges lets the edges that leave a graph's added nodes follow the others. Each
// is stored after two words: an id, and the node that it leaves.
func (s *subject) addLaterEdges(index int, v *model.Var) {
	first, later := s.entries, entriesOf(index, v, numbered)
	s.vars = append(s.vars, index)
	s.entries = func(scene *scene) iter.Seq2[[]model.Cell, []byte] {
		return func(yield func([]model.Cell, []byte) bool) {
			for keys, edge := range first(scene) {
				if !yield(keys, edge) {
					return
				}
			}
			for _, entry := range later(scene) {
				if !yield(numbered(int(wordOf(entry, 1))), entry[2*wordBytes:]) {
					return
				}
			}
		}
	}
}

// dropLooseEdges leaves out those of which an end has been removed.
func (s *subject) dropLooseEdges(spec *model.Spec, graph *model.GraphParts) {
	stored := s.entries
	s.vars = append(s.vars, graph.RemovedNodes)
	if graph.Grows {
		s.vars = append(s.vars, graph.AddedNodes)
	}
	has := func(scene *scene, node int) bool {
		if node < spec.Vars[graph.RemovedNodes].Len {
			return scene.items[vt.NewKey(graph.RemovedNodes, node)] == nil
		}
		added := spec.Vars[graph.AddedNodes]
		_, present := tile.Search(scene.items[vt.NewKey(graph.AddedNodes, node%added.Len)], added.Stride, uint64(node))
		return present
	}
	s.entries = func(scene *scene) iter.Seq2[[]model.Cell, []byte] {
		return func(yield func([]model.Cell, []byte) bool) {
			for keys, edge := range stored(scene) {
				if has(scene, int(keys[0].Int)) && has(scene, int(wordOf(edge, 0))) && !yield(keys, edge) {
					return
				}
			}
		}
	}
}

// fieldEntries goes row by row, and so across one row of blocks at a time.
func fieldEntries(index int, p *model.Plane) func(*scene) iter.Seq2[[]model.Cell, []byte] {
	const side = model.BlockSide
	return func(scene *scene) iter.Seq2[[]model.Cell, []byte] {
		return func(yield func([]model.Cell, []byte) bool) {
			blocks := make([][]byte, p.Columns)
			for row := range int(p.Height) {
				for i := 0; row%side == 0 && i < len(blocks); i++ {
					blocks[i] = slices.Clone(scene.item(vt.NewKey(index, row/side*p.Columns+i)))
				}
				for column := range int(p.Width) {
					offset := (row%side*side + column%side) * wordBytes
					if !yield(cellAt(p, column, row), blocks[column/side][offset:]) {
						return
					}
				}
			}
		}
	}
}
