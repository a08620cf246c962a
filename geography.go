package warptree

import (
	"iter"

	"github.com/warptree/warptree/internal/model"
)

// Geography puts a model on a map, on which positions are metres, with X eastward and Y
// northward. The geo kit gives one. It affects pictures and snapshots, and no result.
//
// On the map are each [Space] that covers it, each [Graph] whose nodes have positions, and
// each grid, layer and field of one of the Boards.
type Geography struct {
	// Low and High are the corners of the map.
	Low, High Point
	// LonLat gives the degrees of a position. It is nil if they are not known.
	LonLat func(p Point) (longitude, latitude float64)
	// Shapes are drawn under the agents, and Keys explain their colours.
	Shapes iter.Seq[Shape]
	Keys   []Key
	Boards []MapBoard
}

// Shape is a part of a map. Colour 0 stands for none.
type Shape struct {
	// Lines are drawn in the colour of Stroke. One of a single point is a dot.
	Lines [][]Point
	// Fill covers what lies within an odd number of the lines, which must end where they start.
	Stroke, Fill Colour
}

// MapBoard lays the cells of a board on a map.
type MapBoard interface {
	Board() Board
	// CellAt finds the cell that holds a position, if any does.
	CellAt(p Point) (Cell, bool)
	Centre(c Cell) Point
}

// DrawMap sets the model's geography. The last that is set counts.
func (b *Builder) DrawMap(g Geography) {
	b.open()
	m := &model.Map{Low: model.Point(g.Low), High: model.Point(g.High), Keys: plainKeys(g.Keys)}
	if g.LonLat != nil {
		m.LonLat = func(p model.Point) (float64, float64) { return g.LonLat(Point(p)) }
	}
	m.Shapes = func(yield func(model.Shape) bool) {
		if g.Shapes != nil {
			g.Shapes(func(s Shape) bool { return yield(s.plain()) })
		}
	}
	for _, board := range g.Boards {
		m.Boards = append(m.Boards, plainBoard(board))
	}
	b.spec.Looks.Map = m
}

func (s Shape) plain() model.Shape {
	plain := model.Shape{Stroke: uint32(s.Stroke), Fill: uint32(s.Fill)}
	for _, line := range s.Lines {
		points := make([]model.Point, len(line))
		for i, p := range line {
			points[i] = model.Point(p)
		}
		plain.Lines = append(plain.Lines, points)
	}
	return plain
}

func plainBoard(on MapBoard) *model.MapBoard {
	board := on.Board()
	return &model.MapBoard{
		Left: board.Origin.X, Top: board.Origin.Y, Width: board.Width, Height: board.Height,
		CellAt: func(p model.Point) (x, y int, found bool) {
			c, found := on.CellAt(Point(p))
			return c.X, c.Y, found
		},
		Centre: func(x, y int) model.Point { return model.Point(on.Centre(Cell{x, y})) },
	}
}
