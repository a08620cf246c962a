package geo

import "math"

// meshParts is how many parts a mesh has each way.
const meshParts = 128

// A mesh places a projected raster on the plane. GDAL has converted its knots, which are so
// close that a straight line between two is true to a small part of a cell.
type mesh struct {
	knots []point
	// grid is the raster, in columns and rows.
	grid box
}

func (m *mesh) toPlane(grid point) point {
	part := func(share float64) (index int, rest float64) {
		whole := min(max(math.Floor(share*meshParts), 0), meshParts-1)
		if math.IsNaN(whole) {
			whole = 0
		}
		return int(whole), share*meshParts - whole
	}
	column, across := part(grid.X / m.grid.width())
	row, up := part(grid.Y / m.grid.height())
	south, north := m.knots[row*(meshParts+1)+column:], m.knots[(row+1)*(meshParts+1)+column:]
	return between(between(south[0], south[1], across), between(north[0], north[1], across), up)
}

// toGrid is the inverse, by Newton's method. It is NaN for a point far from the raster.
func (m *mesh) toGrid(p point) point {
	const mostSteps, closeMetres, nudge = 12, 1e-6, 1e-3
	grid := m.grid.centre()
	for range mostSteps {
		at := m.toPlane(grid)
		if distance(at, p) < closeMetres {
			return grid
		}
		east, north := m.toPlane(point{X: grid.X + nudge, Y: grid.Y}), m.toPlane(point{X: grid.X, Y: grid.Y + nudge})
		whole := turn(at, east, north)
		grid = point{X: grid.X + nudge*turn(at, p, north)/whole, Y: grid.Y + nudge*turn(at, east, p)/whole}
	}
	return point{X: math.NaN(), Y: math.NaN()}
}

// turn is twice the area of a triangle, and is negative if its corners go clockwise.
func turn(a, b, c point) float64 { return (b.X-a.X)*(c.Y-a.Y) - (b.Y-a.Y)*(c.X-a.X) }
