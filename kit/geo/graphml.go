package geo

import (
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/twpayne/go-geom"
	"github.com/twpayne/go-geom/encoding/wkt"

	"github.com/warptree/warptree/kit/table"
)

// ReadStreets reads GraphML as osmnx saves it, and declares its graph by a name. Nodes have
// an x and a y. An edge may have a length in metres and a geometry, and is otherwise straight.
// Projected coordinates need GDAL's programs.
func ReadStreets(m *Map, name, path string) *Streets {
	s, err := readStreets(m, name, path)
	if !m.check(path, err) {
		return new(Streets)
	}
	return s
}

func readStreets(m *Map, name, path string) (*Streets, error) {
	net, err := table.ReadNetwork(path, table.Options{Columns: "weight=none,time=none,end=none"})
	if err != nil {
		return nil, fileError{err}
	}
	junctions, err := junctionsOf(net)
	if err != nil {
		return nil, err
	}
	from, err := m.systemOf(net.GraphAttribute("crs"), boxOf(junctions))
	if err != nil {
		return nil, err
	}
	// The lines are each junction, and then each street.
	var lines [][]point
	for i := range junctions {
		lines = append(lines, junctions[i:i+1])
	}
	var streets []street
	describe := func(line int) string {
		if line < len(junctions) {
			return "node " + quote(net.Names[line])
		}
		st := streets[line-len(junctions)]
		return fmt.Sprintf("the street from %s to %s", quote(net.Names[st.from]), quote(net.Names[st.to]))
	}
	lengths, courses := net.EdgeAttribute("length"), net.EdgeAttribute("geometry")
	for i, e := range net.Edges() {
		streets = append(streets, street{e.From, e.To, net.Directed != nil && net.Directed[i], math.NaN(), []point{junctions[e.From], junctions[e.To]}})
		if err := streets[i].parse(valueAt(lengths, i), valueAt(courses, i)); err != nil {
			return nil, fmt.Errorf("line %d: %s %w", e.Line, describe(len(lines)), err)
		}
		lines = append(lines, streets[i].course)
	}
	if err := m.place(lines, from, describe); err != nil {
		return nil, adviseConversion(err, "in "+from.String(), "in osmnx, save project_graph(G, to_latlong=True)")
	}
	s := newStreets(m, name, junctions, streets)
	s.Names = net.Names
	m.b.Note(fmt.Sprintf("read %s as %s and %s in %v", path, counted(len(junctions), "junction"), counted(len(streets), "street"), from))
	return s, nil
}

func valueAt(values []string, i int) string {
	if values == nil {
		return ""
	}
	return values[i]
}

func junctionsOf(net *table.NetworkFile) ([]point, error) {
	xs, ys := net.NodeAttribute("x"), net.NodeAttribute("y")
	junctions := make([]point, len(net.Names))
	for i, name := range net.Names {
		x, badX := strconv.ParseFloat(valueAt(xs, i), 64)
		y, badY := strconv.ParseFloat(valueAt(ys, i), 64)
		if badX != nil || badY != nil || math.IsNaN(x-x+y-y) {
			return nil, fmt.Errorf("node %s has the x %s and the y %s; give each node both as numbers, as osmnx's save_graphml does",
				quote(name), quote(valueAt(xs, i)), quote(valueAt(ys, i)))
		}
		junctions[i] = point{X: x, Y: y}
	}
	return junctions, nil
}

// parse takes a street's attributes, which may be empty. It returns the end of a sentence about the street.
func (s *street) parse(length, course string) (err error) {
	if length != "" {
		if s.length, err = strconv.ParseFloat(length, 64); err != nil || !(s.length >= 0 && s.length <= math.MaxFloat64) {
			return fmt.Errorf("has the length %s; give its metres as a number, 0 or more", quote(length))
		}
	}
	if course == "" {
		return nil
	}
	shape, _ := wkt.Unmarshal(course)
	line, isLine := shape.(*geom.LineString)
	if !isLine || line.NumCoords() < 2 {
		return errors.New("has the geometry " + quote(course) + "; give one such as LINESTRING (0 51, 0.1 51.1), or none")
	}
	s.course = pointsOf(line)
	return nil
}
