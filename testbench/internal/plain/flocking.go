package plain

import "math"

const vision, cohere, separate, match = 15.0, 0.03, 0.015, 0.05

type boid struct{ x, y, vx, vy float64 }

// flock is a torus of n by n cells, each at least as wide as a bird sees.
type flock struct {
	side float64
	n    int
	// The birds of cell c are sorted[start[c]:start[c+1]].
	sorted []boid
	start  []int
}

// flocking sorts the birds by cell in each step. Its check is their alignment.
func flocking(birds int, seed uint64) Loop {
	random, side := stream(seed), math.Sqrt(56.25*float64(birds))
	n := max(int(side/vision), 1)
	f := &flock{side, n, make([]boid, birds), make([]int, n*n+2)}
	now := make([]boid, birds)
	for i := range now {
		b := &now[i]
		b.x, b.y = side*random.Float64(), side*random.Float64()
		b.vy, b.vx = math.Sincos(2 * math.Pi * random.Float64())
	}
	return func(steps int) (work int, check float64) {
		for range steps {
			f.sort(now)
			for i := range now {
				now[i] = f.fly(i)
			}
		}
		var vx, vy float64
		for _, b := range now {
			vx, vy = vx+b.vx, vy+b.vy
		}
		return birds * steps, math.Hypot(vx, vy) / float64(birds)
	}
}

func (f *flock) cell(b *boid) (column, row int) {
	perUnit := float64(f.n) / f.side
	return min(int(b.x*perUnit), f.n-1), min(int(b.y*perUnit), f.n-1)
}

// sort is a counting sort. The counts stand two places up, so that placing the
// birds leaves each cell's start where it belongs.
func (f *flock) sort(birds []boid) {
	clear(f.start)
	for i := range birds {
		column, row := f.cell(&birds[i])
		f.start[row*f.n+column+2]++
	}
	for c := range f.start[1:] {
		f.start[c+1] += f.start[c]
	}
	for i := range birds {
		column, row := f.cell(&birds[i])
		free := &f.start[row*f.n+column+1]
		f.sorted[*free] = birds[i]
		*free++
	}
}

// around brings a row or column into the torus, and says how far that moves its birds.
func (f *flock) around(line int) (inside int, shift float64) {
	if line < 0 {
		return line + f.n, -f.side
	}
	if line >= f.n {
		return line - f.n, f.side
	}
	return line, 0
}

func (f *flock) fly(i int) boid {
	me := &f.sorted[i]
	var pullX, pullY float64
	seen := 0
	myColumn, myRow := f.cell(me)
	for up := -1; up <= 1; up++ {
		row, shiftY := f.around(myRow + up)
		for right := -1; right <= 1; right++ {
			column, shiftX := f.around(myColumn + right)
			c := row*f.n + column
			for j := f.start[c]; j < f.start[c+1]; j++ {
				other := &f.sorted[j]
				dx, dy := other.x+shiftX-me.x, other.y+shiftY-me.y
				if far := dx*dx + dy*dy; far <= vision*vision && other != me {
					gain := cohere
					if far < 1 {
						gain -= separate
					}
					pullX += gain*dx + match*other.vx
					pullY += gain*dy + match*other.vy
					seen++
				}
			}
		}
	}
	count := float64(max(seen, 1))
	vx, vy := me.vx+pullX/count, me.vy+pullY/count
	speed := math.Sqrt(vx*vx + vy*vy)
	vx, vy = vx/speed, vy/speed
	x, y := me.x+vx, me.y+vy
	return boid{x - f.side*math.Floor(x/f.side), y - f.side*math.Floor(y/f.side), vx, vy}
}
