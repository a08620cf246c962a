package geo

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/warptree/warptree"
)

// Streets is a network of junctions, which are numbered from 0.
type Streets struct {
	// Graph has an edge for each way that a street can be taken, whose value is its length in
	// metres. Of parallel streets it has the shortest. Agents may change it, as any other.
	Graph *warptree.Graph[float64]
	// Names has each junction's id in the file. It is nil if the model made the streets.
	Names []string

	junctions []point
	index     func() *boxTree
	// courses has the points of a street from end to end, by its junctions.
	courses map[[2]int][]point
	// directness is the least ratio of a street's length to the distance between its ends, or 1.
	directness float64
}

// A street is one as a file or a model gives it.
type street struct {
	from, to int
	oneWay   bool
	// length is NaN if it is that of the course.
	length float64
	course []point
}

// NewStreets puts streets that a model has made on the map, and declares their graph by a
// name. Each runs straight between two junctions, and can be taken both ways.
func NewStreets(m *Map, name string, junctions []warptree.Point, pairs [][2]int) *Streets {
	const source = "the model's streets"
	var streets []street
	for _, pair := range pairs {
		if min(pair[0], pair[1]) < 0 || max(pair[0], pair[1]) >= len(junctions) {
			m.check(source, fmt.Errorf("one joins junctions %d and %d, but there are %d", pair[0], pair[1], len(junctions)))
			return new(Streets)
		}
		streets = append(streets, street{pair[0], pair[1], false, math.NaN(), []point{junctions[pair[0]], junctions[pair[1]]}})
	}
	err := m.adopt([][]point{junctions})
	if len(junctions) == 0 {
		err = errors.New("there are no junctions")
	}
	if !m.check(source, err) {
		return new(Streets)
	}
	return newStreets(m, name, slices.Clone(junctions), streets)
}

func newStreets(m *Map, name string, junctions []point, streets []street) *Streets {
	s := &Streets{junctions: junctions, courses: map[[2]int][]point{}, directness: 1}
	s.index = sync.OnceValue(func() *boxTree {
		return newBoxTree(len(junctions), func(i int) box { return box{junctions[i], junctions[i]} })
	})
	// Each edge first has the number of its street.
	choices, drawn := make([][]warptree.Edge[int], len(junctions)), make([][]point, len(streets))
	for i := range streets {
		st := &streets[i]
		if drawn[i] = st.course; math.IsNaN(st.length) {
			st.length = lengthOf(st.course)
		}
		if st.from == st.to { // no shortest way takes a loop
			continue
		}
		choices[st.from] = append(choices[st.from], warptree.Edge[int]{To: st.to, Value: i})
		if !st.oneWay {
			choices[st.to] = append(choices[st.to], warptree.Edge[int]{To: st.from, Value: i})
		}
		if apart := distance(junctions[st.from], junctions[st.to]); apart > 0 {
			s.directness = min(s.directness, st.length/apart)
		}
	}
	edges := make([][]warptree.Edge[float64], len(junctions))
	for from := range choices {
		for _, e := range warptree.Cheapest(choices[from], func(e warptree.Edge[int]) float64 { return streets[e.Value].length }) {
			st := &streets[e.Value]
			edges[from] = append(edges[from], warptree.Edge[float64]{To: e.To, Value: st.length})
			if len(st.course) > 2 {
				s.courses[[2]int{from, e.To}] = startingAt(junctions[from], st.course)
			}
		}
	}
	s.Graph = warptree.NewGraphOn(m.b, name, warptree.Nodes{Count: len(junctions), Position: s.Position}, func(from int) []warptree.Edge[float64] { return edges[from] })
	m.showStreets(name, drawn)
	return s
}

func lengthOf(course []point) (length float64) {
	for i := 1; i < len(course); i++ {
		length += distance(course[i-1], course[i])
	}
	return length
}

// startingAt is a course, or a copy that is turned round if its end is the nearer to a point.
func startingAt(start point, course []point) []point {
	if distance(start, course[len(course)-1]) < distance(start, course[0]) {
		course = slices.Clone(course)
		slices.Reverse(course)
	}
	return course
}

// Len is the number of junctions.
func (s *Streets) Len() int { return len(s.junctions) }

// Position is where a junction lies.
func (s *Streets) Position(junction int) warptree.Point { return s.junctions[junction] }

// Nearest finds the junction that is nearest to a point. Of equals it gives the first.
func (s *Streets) Nearest(p warptree.Point) (junction int) {
	return s.index().nearest(p, nearby{0, math.Inf(1)}).item
}

// Route plans a trip: straight to the nearest junction, by the shortest way to the junction
// nearest its end, and straight on from there. It reports false if there is no such way.
// It reads the graph, so an agent cannot call it as it is created.
func (s *Streets) Route(a *warptree.Agent, from, to warptree.Point) (Trip, bool) {
	last := s.Nearest(to)
	goal := s.junctions[last]
	// Taking off what a street gains towards the goal keeps the search narrow. That is the A* algorithm.
	route, found := s.Graph.Route(a, s.Nearest(from), last, func(junction int, e warptree.Edge[float64]) float64 {
		gain := distance(s.junctions[junction], goal) - distance(s.junctions[e.To], goal)
		return max(e.Value-s.directness*gain, 0)
	})
	if !found {
		return Trip{At: from}, false
	}
	trip := Straight(from, s.junctions[route.Nodes[0]])
	trip.ahead = append(trip.ahead, s.Along(a, route.Nodes).ahead...)
	trip.ahead = append(trip.ahead, Straight(goal, to).ahead...)
	return trip, true
}

// Along plans a trip through some junctions, such as those of a route that the model has priced itself.
func (s *Streets) Along(a *warptree.Agent, junctions []int) Trip {
	trip := Trip{At: s.junctions[junctions[0]]}
	for i, to := range junctions[1:] {
		from := junctions[i]
		edges := s.Graph.Edges(a, from)
		at := slices.IndexFunc(edges, func(e warptree.Edge[float64]) bool { return e.To == to })
		if at < 0 {
			a.Fail(fmt.Sprintf("planned a trip from junction %d to %d, which no street joins that way", from, to))
		}
		course := s.courses[[2]int{from, to}]
		drawn := lengthOf(course)
		if drawn == 0 {
			trip.ahead = append(trip.ahead, leg{s.junctions[to], edges[at].Value})
			continue
		}
		// The bends share the street's length.
		for j := 1; j < len(course); j++ {
			trip.ahead = append(trip.ahead, leg{course[j], edges[at].Value * distance(course[j-1], course[j]) / drawn})
		}
	}
	return trip
}
