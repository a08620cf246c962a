package model

import "iter"

// Point is the root package's.
type Point struct{ X, Y float64 }

// Map is the root package's Geography, in plain numbers.
type Map struct {
	Low, High Point
	// LonLat may be nil.
	LonLat func(p Point) (longitude, latitude float64)
	Shapes iter.Seq[Shape]
	Keys   []Key
	Boards []*MapBoard
}

// Shape is the root package's.
type Shape struct {
	Lines        [][]Point
	Stroke, Fill uint32
}

// MapBoard is the root package's. Left and Top are the least coordinates of its cells.
type MapBoard struct {
	Left, Top, Width, Height int
	CellAt                   func(p Point) (x, y int, found bool)
	Centre                   func(x, y int) Point
}

// Key is the root package's.
type Key struct {
	Name      string
	Colours   []uint32
	Low, High float64
}

// BoardOf is where the cells of a plane lie, or nil if it is no board of the map. The map may be nil.
func (m *Map) BoardOf(p *Plane) *MapBoard {
	if m == nil || p == nil || !p.Discrete {
		return nil
	}
	for _, b := range m.Boards {
		if [4]int{b.Left, b.Top, b.Width, b.Height} == [4]int{int(p.Left), int(p.Top), int(p.Width), int(p.Height)} {
			return b
		}
	}
	return nil
}

// Holds reports whether a plane is a board of the map, or a flat space that covers it. The map may be nil.
func (m *Map) Holds(p *Plane) bool {
	if m == nil || p == nil || p.Discrete {
		return m.BoardOf(p) != nil
	}
	return p.Depth == 0 && p.Left <= m.Low.X && p.Top <= m.Low.Y && p.Left+p.Width >= m.High.X && p.Top+p.Height >= m.High.Y
}
