package picture

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/warptree/warptree/internal/model"
)

// An edge is between two nodes by their places in a web.
type edge struct{ from, to int32 }

// A web is the picture of a network without its agents. It is kept while the network stays the same.
type web struct {
	// nodes is in order. Edges has each linked pair once.
	nodes []int
	edges []edge
	// layout and pixels are by the place of a node.
	layout layout
	pixels []point
	canvas canvas
}

func (w *web) place(node int) (at int, isDrawn bool) {
	if node < len(w.nodes) && w.nodes[node] == node {
		return node, true
	}
	return slices.BinarySearch(w.nodes, node)
}

// web takes the chart that the network lies on, or nil.
func (s *Scene) web(under *chart) *web {
	s.painter.drawing.Lock()
	defer s.painter.drawing.Unlock()
	former := s.painter.webs[s.subject]
	if former != nil && s.subject.graph == none {
		return former
	}
	added := firstAdded(collect(s.answers, func(a *answer) []addedNode { return a.Added }))
	first := s.firstNodes()
	w := &web{nodes: slices.Clone(first)}
	for _, a := range added {
		w.nodes = append(w.nodes, a.Node)
	}
	w.connect(s.links())
	if former != nil && slices.Equal(w.nodes, former.nodes) && slices.Equal(w.edges, former.edges) {
		return former
	}
	w.layout.points = s.positions(first, added)
	if w.layout.points == nil {
		w.layout = layOut(len(w.nodes), w.edges, w.inherit(former))
	}
	w.spin(s.painter.side, under)
	s.painter.webs[s.subject] = w
	return w
}

// firstNodes is those of the excerpt that have not been removed.
func (s *Scene) firstNodes() []int {
	removed := collect(s.answers, func(a *answer) []int { return a.Removed })
	slices.Sort(removed)
	return slices.DeleteFunc(slices.Clone(s.excerpt.nodes), func(node int) bool {
		_, gone := slices.BinarySearch(removed, node)
		return gone
	})
}

// links is those of the start, but for the nodes that the processes have told of.
func (s *Scene) links() []link {
	changed := map[int]bool{}
	for _, node := range collect(s.answers, func(a *answer) []int { return a.Changed }) {
		changed[node] = true
	}
	links := slices.DeleteFunc(slices.Clone(s.excerpt.links), func(l link) bool { return changed[l.From] })
	return append(links, collect(s.answers, func(a *answer) []link { return a.Links })...)
}

func (w *web) connect(links []link) {
	for _, l := range links {
		from, hasFrom := w.place(l.From)
		to, hasTo := w.place(l.To)
		if hasFrom && hasTo && from != to {
			w.edges = append(w.edges, edge{int32(min(from, to)), int32(max(from, to))})
		}
	}
	slices.SortFunc(w.edges, func(a, b edge) int { return cmp.Or(int(a.from-b.from), int(a.to-b.to)) })
	w.edges = slices.Compact(w.edges)
}

// positions is where the model puts the nodes, or nil if it puts them all in one place.
func (s *Scene) positions(first []int, added []addedNode) []point {
	positions := make([]point, len(first))
	if position := s.subject.parts.Position; position != nil {
		for i, node := range first {
			if x, y := position(node); !math.IsNaN(x-x) && !math.IsNaN(y-y) { // they are finite
				positions[i] = point{x, y}
			}
		}
	}
	for _, a := range added {
		positions = append(positions, a.At)
	}
	if !slices.ContainsFunc(positions, func(at point) bool { return at != positions[0] }) {
		return nil
	}
	return positions
}

// inherit is where a former web had the nodes. A new one starts at a neighbour. It is empty if
// the network has changed too much for that to help.
func (w *web) inherit(former *web) layout {
	if former == nil || 2*len(former.edges) < len(w.edges) {
		return layout{}
	}
	points, known := make([]point, len(w.nodes)), make([]bool, len(w.nodes))
	for i, node := range w.nodes {
		if at, isDrawn := former.place(node); isDrawn {
			points[i], known[i] = former.layout.points[at], true
		}
	}
	for _, e := range w.edges {
		if !known[e.to] {
			points[e.to] = points[e.from]
		} else if !known[e.from] {
			points[e.from] = points[e.to]
		}
	}
	return layout{points, former.layout.clustered}
}

// fit puts the layout into a square.
func (w *web) fit(side int) {
	low, high := point{math.Inf(1), math.Inf(1)}, point{math.Inf(-1), math.Inf(-1)}
	for _, at := range w.layout.points {
		low = point{min(low.X, at.X), min(low.Y, at.Y)}
		high = point{max(high.X, at.X), max(high.Y, at.Y)}
	}
	// Halves keep the differences finite.
	centre, middle := point{low.X/2 + high.X/2, low.Y/2 + high.Y/2}, float64(side)/2
	reach := max(high.X-centre.X, high.Y-centre.Y, 1e-300)
	for _, at := range w.layout.points {
		w.pixels = append(w.pixels, point{middle * (1 + 0.95*(at.X-centre.X)/reach), middle * (1 + 0.95*(at.Y-centre.Y)/reach)})
	}
	w.canvas = newCanvas(side, side)
}

// spin places the nodes, on a chart unless that is nil, and draws the edges: the more there are, the fainter.
func (w *web) spin(side int, under *chart) {
	if under == nil {
		w.fit(side)
	} else {
		w.canvas = under.draw(nil)
		for _, at := range w.layout.points {
			w.pixels = append(w.pixels, under.pixel(model.Point(at)))
		}
	}
	length := 1.0
	for _, e := range w.edges {
		from, to := w.pixels[e.from], w.pixels[e.to]
		length += math.Hypot(to.X-from.X, to.Y-from.Y)
	}
	opacity := min(max(0.3*float64(side*side)/length, 0.03), 0.6)
	for _, e := range w.edges {
		w.canvas.line(w.pixels[e.from], w.pixels[e.to], edgeInk, opacity)
	}
}

func (s *Scene) drawNetwork(p *Picture, marks []mark) {
	var under *chart
	if s.subject.onMap {
		under = s.chart()
		p.explain(s.painter.spec.Looks.Map.Keys...)
	}
	w, area := s.web(under), float64(s.painter.side*s.painter.side)
	p.Image = w.canvas.clone().RGBA
	radius := usualRadius(area, len(w.nodes))
	if members := s.subject.members; members != nil {
		// Larger marks go on top, as the model means them to be noticed.
		slices.SortStableFunc(marks, func(a, b mark) int { return cmp.Compare(a.Size, b.Size) })
		for _, m := range marks {
			if at, isDrawn := w.place(int(m.ID - members.First)); isDrawn {
				p.dots = append(p.dots, flatDot(m, w.pixels[at], radius))
			}
		}
	} else {
		for _, at := range w.pixels {
			canvas{p.Image}.dot(&dot{mark: mark{Colour: uint32(edgeInk)}, at: at, radius: radius / 2})
		}
		s.drawVisitors(p, w, marks, usualRadius(area, max(len(marks), len(w.nodes)/4)))
	}
	all := s.subject.nodes
	for _, a := range s.answers {
		all += a.Growth
	}
	if len(w.nodes) < all {
		p.Notes = append(p.Notes, fmt.Sprintf("%d of %d nodes are drawn", len(w.nodes), all))
	}
}

// drawVisitors puts those who share a node round it, as the seeds of a sunflower lie.
func (s *Scene) drawVisitors(p *Picture, w *web, marks []mark, radius float64) {
	goldenAngle := math.Pi * (3 - math.Sqrt(5))
	seated := make([]int, len(w.nodes))
	s.placed(marks, func(m mark, where spot) {
		at, isDrawn := w.place(where.Node)
		if !isDrawn {
			return
		}
		seat := float64(seated[at])
		seated[at]++
		sin, cos := math.Sincos(seat * goldenAngle)
		out := radius * math.Sqrt(seat)
		p.dots = append(p.dots, flatDot(m, point{w.pixels[at].X + out*cos, w.pixels[at].Y + out*sin}, radius))
	})
}
