package warptree

import (
	"fmt"
	"math"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// Cell is a square of a [Board], counted from its origin.
type Cell struct{ X, Y int }

// Board is the extent of a [Grid] or a [Layer].
type Board struct {
	Width, Height int
	// Wrap joins opposite edges, making a torus.
	Wrap bool
	// WrapX joins only the first and the last column, and WrapY those rows.
	WrapX, WrapY bool
	// Origin is the cell with the least coordinates.
	Origin Cell
}

func (b *Board) wrapsX() bool { return b.Wrap || b.WrapX }
func (b *Board) wrapsY() bool { return b.Wrap || b.WrapY }

// Has reports whether a cell lies within the edges.
func (b Board) Has(c Cell) bool {
	return uint(c.X-b.Origin.X) < uint(b.Width) && uint(c.Y-b.Origin.Y) < uint(b.Height)
}

// Fit brings a cell onto the board: by wrapping where it wraps, else to the nearest edge.
func (b Board) Fit(c Cell) Cell {
	return Cell{fit(c.X, b.Origin.X, b.Width, b.wrapsX()), fit(c.Y, b.Origin.Y, b.Height, b.wrapsY())}
}

func fit(i, first, count int, wrap bool) int {
	if wrap {
		return first + modulo(i-first, count)
	}
	return min(max(i, first), first+count-1)
}

// Random draws a cell.
func (b Board) Random(a *Agent) Cell { return b.Cell(a.Rand().IntN(b.Width * b.Height)) }

// Cell is the ith cell, counting row by row.
func (b Board) Cell(i int) Cell { return Cell{b.Origin.X + i%b.Width, b.Origin.Y + i/b.Width} }

func (b Board) plane(builder *Builder, name string) *model.Plane {
	builder.Require(b.Width > 0 && b.Height > 0 && b.Width <= model.MaxItems/b.Height,
		fmt.Sprintf("%s is %d by %d; it must have from 1 to %d cells", name, b.Width, b.Height, model.MaxItems))
	builder.Require(min(b.Origin.X, b.Origin.Y) >= math.MinInt32 && max(b.Origin.X, b.Origin.Y) <= math.MaxInt32,
		fmt.Sprintf("%s starts at (%d, %d); an origin must be within 2^31 of zero", name, b.Origin.X, b.Origin.Y))
	return &model.Plane{
		Left: float64(b.Origin.X), Top: float64(b.Origin.Y),
		Width: float64(b.Width), Height: float64(b.Height), Columns: b.Width, Rows: b.Height, Discrete: true,
	}
}

// number counts the cells row by row. It is -1 beyond the edges.
func (b *Board) number(c Cell) int {
	if column, row := c.X-b.Origin.X, c.Y-b.Origin.Y; uint(column) < uint(b.Width) && uint(row) < uint(b.Height) {
		return row*b.Width + column
	}
	return -1
}

// locate wraps a cell of the named grid or layer, and gives its number. Where its call would tell, number comes first.
func (b *Board) locate(name string, c Cell) (Cell, int) {
	if i := b.number(c); i >= 0 {
		return c, i
	}
	on := b.Fit(c)
	if on.X != c.X && !b.wrapsX() || on.Y != c.Y && !b.wrapsY() {
		refuse(fmt.Sprintf("cell (%d, %d) is outside %s, which is %d by %d%s", c.X, c.Y, name, b.Width, b.Height, describeOrigin(b.Origin)))
	}
	return on, (on.Y-b.Origin.Y)*b.Width + on.X - b.Origin.X
}

// square is the fast path of around and cover, for a square that lies within the edges.
func (b *Board) square(centre Cell, radius int) (columns, rows span, inside bool) {
	x, y := centre.X-b.Origin.X, centre.Y-b.Origin.Y
	inside = radius >= 0 && min(x, y) >= radius && x < b.Width-radius && y < b.Height-radius
	return span{First: x - radius, N: 2*radius + 1}, span{First: y - radius, N: 2*radius + 1}, inside
}

// around is the corners of the square within radius of a cell.
func (b *Board) around(name string, centre Cell, radius int) (low, high Cell) {
	if radius < 0 {
		refuse(fmt.Sprintf("searched %s with a radius of %d; it must be 0 or more", name, radius))
	}
	centre, _ = b.locate(name, centre)
	radius = min(radius, max(b.Width, b.Height))
	return Cell{centre.X - radius, centre.Y - radius}, Cell{centre.X + radius, centre.Y + radius}
}

// cover finds the columns and rows of a box, which count from 0.
func (b *Board) cover(name string, spans *[2][2]span, low, high Cell) (columns, rows []span) {
	const far = 1 << 40
	if low.X > high.X || low.Y > high.Y || min(low.X, low.Y) < -far || max(high.X, high.Y) > far {
		refuse(fmt.Sprintf("searched %s from (%d, %d) to (%d, %d); the lower corner must come first, and both be within 2^40", name, low.X, low.Y, high.X, high.Y))
	}
	return cover(&spans[0], low.X-b.Origin.X, high.X-b.Origin.X, b.Width, b.wrapsX()),
		cover(&spans[1], low.Y-b.Origin.Y, high.Y-b.Origin.Y, b.Height, b.wrapsY())
}

// Patch is a cell of a [Layer], with its value.
type Patch[T any] struct {
	At    Cell
	Value T
}

// Layer is a shared variable for each cell of a board, such as its grass.
type Layer[T any] struct {
	board Board
	cells *Var[T]
	// shelved is the width, or zero for a board of one column, which is tiled as a row. Number is that of the variable.
	shelved, number int
}

// NewLayer declares a layer. Initial is as for [NewVar].
func NewLayer[T any](b *Builder, name string, board Board, initial func(c Cell) T) *Layer[T] {
	plane := board.plane(b, name)
	var byIndex func(int) T
	if initial != nil {
		byIndex = func(i int) T { return initial(board.Cell(i)) }
	}
	cells := NewVar(b, name, board.Width*board.Height, byIndex)
	cells.v.Plane = plane
	lends[Patch[T]](b)
	return &Layer[T]{board, cells, board.Width * oneIf(board.Width > 1), cells.number}
}

func (l *Layer[T]) index(c Cell) int {
	_, i := l.board.locate(l.cells.v.Name, c)
	return i
}

// Read is [Var.Read] for a cell.
func (l *Layer[T]) Read(a *Agent, c Cell) (value T) {
	if x, y := c.X-l.board.Origin.X, c.Y-l.board.Origin.Y; uint(x) < uint(l.shelved) && uint(y) < uint(l.board.Height) && !a.f.View.Watching {
		if at := inPlane(&a.f.View.Final[l.number], x, y, raw.SizeOf[T]()); at != nil {
			a.f.Counts[model.Reads]++
			return *(*T)(at)
		}
	}
	return l.readAny(a, c)
}

// readAny is apart, so that Read has nothing to save for a call.
func (l *Layer[T]) readAny(a *Agent, c Cell) T {
	i := l.board.number(c)
	if i < 0 {
		c, i = l.board.locate(l.cells.v.Name, c)
	}
	at := inPlane(&a.f.View.Final[l.number], c.X-l.board.Origin.X, c.Y-l.board.Origin.Y, raw.SizeOf[T]())
	if at == nil || l.shelved == 0 {
		return readAnyValue[T](a, &l.cells.shared, i)
	}
	if a.f.Counts[model.Reads]++; a.f.View.Watching {
		a.f.View.Watch(l.cells.first + vt.Key(i))
	}
	return *(*T)(at)
}

// Write is [Var.Write] for a cell.
func (l *Layer[T]) Write(a *Agent, c Cell, value T) {
	s, b := &l.cells.shared, &l.board
	i := b.number(c)
	if i < 0 {
		c, i = b.locate(s.v.Name, c)
	}
	if s.mayStore(a) && l.shelved > 0 {
		if at := inPlane(&a.f.View.Final[l.number], c.X-b.Origin.X, c.Y-b.Origin.Y, raw.SizeOf[T]()); at != nil {
			store(a, s.v.Type, at, value)
			return
		}
	}
	emit(a, model.OpWrite, model.Writes, s.first+vt.Key(i), s.v.Type, value)
}

// Claim is [Var.Claim] for a cell.
func (l *Layer[T]) Claim(a *Agent, c Cell, expected, value T) {
	l.cells.Claim(a, l.index(c), expected, value)
}

// Sum is [Var.Sum] over the cells.
func (l *Layer[T]) Sum(term func(value T) float64) Measure { return l.cells.Sum(term) }

// Near reads the square of cells within radius of centre, each once, row by row.
func (l *Layer[T]) Near(a *Agent, centre Cell, radius int) []Patch[T] {
	low, high := l.board.around(l.cells.v.Name, centre, radius)
	return l.Within(a, low, high)
}

// Within is Near for the box with the given corners, which may reach beyond the board.
func (l *Layer[T]) Within(a *Agent, low, high Cell) []Patch[T] {
	var spans [2][2]span
	f, t := &a.f, l.cells.v.Type
	columns, rows := l.board.cover(l.cells.v.Name, &spans, low, high)
	l.cells.gather(f, columns, rows)
	patches := model.Lend[Patch[T]](f, cells(columns)*cells(rows), t.Flat)
	next, origin := 0, l.board.Origin
	for _, r := range rows {
		for y := r.First; y < r.First+r.N; y++ {
			for _, c := range columns {
				for x := c.First; x < c.First+c.N; x++ {
					patches[next].At = Cell{origin.X + x, origin.Y + y}
					next++
				}
			}
		}
	}
	rest := patches
	for _, run := range f.View.Runs {
		values := valuesOf[T](t, run)
		for i := range rest[:len(values)] {
			rest[i].Value = values[i]
		}
		rest = rest[len(values):]
	}
	return patches
}

func cells(spans []span) (n int) {
	for i := range spans {
		n += spans[i].N
	}
	return n
}
