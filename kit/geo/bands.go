package geo

// bands finds whether a polygon holds a point. It cuts the polygon into level bands of one
// height, and lists the edges that reach into each.
type bands struct {
	edges []edge
	// A band is 1/perMetre high, from bottom on.
	bottom, perMetre float64
	// members numbers the edges of one band after another. Those of band i begin at starts[i].
	starts, members []int32
}

func newBands(edges []edge, extent box) bands {
	var climb float64
	for _, e := range edges {
		climb += e.high.Y - e.low.Y
	}
	// With so many bands, an edge reaches into two on average.
	count := int(float64(len(edges))*extent.height()/climb) + 1
	b := bands{edges: edges, bottom: extent.low.Y, perMetre: float64(count) / extent.height(), starts: make([]int32, count+1)}
	for _, e := range edges {
		for band := b.at(e.low.Y); band <= b.at(e.high.Y); band++ {
			b.starts[band]++
		}
	}
	for band := range count {
		b.starts[band+1] += b.starts[band]
	}
	// Each band is filled from its end, which leaves its start behind.
	b.members = make([]int32, b.starts[count])
	for i, e := range edges {
		for band := b.at(e.low.Y); band <= b.at(e.high.Y); band++ {
			b.starts[band]--
			b.members[b.starts[band]] = int32(i)
		}
	}
	return b
}

func (b *bands) at(y float64) int { return min(int((y-b.bottom)*b.perMetre), len(b.starts)-2) }

// holds takes a point within the polygon's extent, and counts the edges east of it. So a
// point on a border that two polygons share is in just one.
func (b *bands) holds(p point) (inside bool) {
	band := b.at(p.Y)
	for _, i := range b.members[b.starts[band]:b.starts[band+1]] {
		e := &b.edges[i]
		if e.low.Y <= p.Y && p.Y < e.high.Y && (p.X-e.low.X)*(e.high.Y-e.low.Y) < (p.Y-e.low.Y)*(e.high.X-e.low.X) {
			inside = !inside
		}
	}
	return inside
}
