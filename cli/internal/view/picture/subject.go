// Package picture draws a world at a fence, for the live view and for files.
//
// A [Surveyor] on each process answers the questions of a [Painter] on rank 0, which
// gathers a [Scene] of bounded size while the run waits, and can draw it later. What is
// drawn depends on the world alone, and never on which process held what.
package picture

import (
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/warptree/warptree/internal/model"
)

// none stands for no variable.
const none = -1

// A subject is what one picture shows: a plane, a network or, with neither, all
// agents in rows.
type subject struct {
	name string

	plane *model.Plane
	// spaces and layers are the variables that cover the plane, or the nodes. Ground is the layer that is drawn.
	spaces, layers []int
	ground         int

	nodes int
	// links gives the edges at the start. Only those of a graph can change.
	links func(node int) iter.Seq2[int, float64]
	graph int
	parts model.GraphParts
	// The founders of members, if there is such a kind, are the nodes.
	members *model.Kind
}

func (s *subject) isNetwork() bool { return s.links != nil }

// subjectsOf lists what a model has to show, the most telling first.
func subjectsOf(spec *model.Spec) []*subject {
	var spaces, layers, networks []*subject
	for _, kind := range spec.Kinds {
		if links := spec.Looks.Links[kind.Index]; links != nil {
			networks = append(networks, &subject{name: kind.Name + "-links", nodes: kind.Count, links: links, members: kind, graph: none, ground: none})
		}
	}
	for i, v := range spec.Vars {
		switch {
		case spec.Looks.Graphs[i] != nil && len(spec.Looks.Graphs[i].Spaces) > 0:
			spaces = append(spaces, graphSubject(spec, i))
		case spec.Looks.Graphs[i] != nil:
			networks = append(networks, graphSubject(spec, i))
		case v.Plane == nil:
		case v.Class == model.Cells:
			spaces = append(spaces, planeSubject(spec, i))
		case shadeOf(spec, i) != nil:
			layers = append(layers, planeSubject(spec, i))
		}
	}
	return slices.Concat(spaces, layers, networks, []*subject{{name: "all-agents", graph: none, ground: none}})
}

// planeSubject is a space or a layer, with all others of the same extent.
func planeSubject(spec *model.Spec, variable int) *subject {
	own := spec.Vars[variable]
	s := &subject{name: own.Name, plane: own.Plane, graph: none, ground: none}
	for i, v := range spec.Vars {
		switch {
		case v.Plane == nil || extentOf(v.Plane) != extentOf(own.Plane):
		case v.Class == model.Cells:
			s.spaces = append(s.spaces, i)
		default:
			s.layers = append(s.layers, i)
		}
	}
	isOwn := func(i int) bool { return i == variable }
	isStyled := func(i int) bool { return spec.Looks.Layers[i] != nil }
	isDrawable := func(i int) bool { return shadeOf(spec, i) != nil }
	for _, preferred := range []func(int) bool{isOwn, isStyled, isDrawable} {
		if at := slices.IndexFunc(s.layers, preferred); at >= 0 {
			s.ground = s.layers[at]
			s.plane = spec.Vars[s.ground].Plane
			break
		}
	}
	return s
}

// graphSubject takes the first kind that has as many founders as the graph has nodes
// to be those nodes, unless agents stand on them.
func graphSubject(spec *model.Spec, variable int) *subject {
	v := spec.Vars[variable]
	s := &subject{name: v.Name, nodes: v.Len, graph: variable, parts: *spec.Looks.Graphs[variable], ground: none}
	s.spaces = s.parts.Spaces
	s.links = func(node int) iter.Seq2[int, float64] { return targets(v, v.Start(nil, node)) }
	if at := slices.IndexFunc(spec.Kinds, func(k *model.Kind) bool { return k.Count == v.Len }); at >= 0 && len(s.spaces) == 0 {
		s.members = spec.Kinds[at]
	}
	return s
}

// Subjects names what can be drawn of a model. The first is drawn unless another is asked for.
func Subjects(spec *model.Spec) []string {
	var names []string
	for _, s := range subjectsOf(spec) {
		names = append(names, s.name)
	}
	return names
}

// Find is the place of a name among the Subjects. No name means the first.
func Find(spec *model.Spec, name string) (int, error) {
	names := Subjects(spec)
	if at := slices.Index(names, name); at >= 0 || name == "" {
		return max(at, 0), nil
	}
	return 0, fmt.Errorf("model %s has nothing named %q to draw; choose from %s", spec.Name, name, strings.Join(names, ", "))
}
