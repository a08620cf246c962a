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
	// onMap says that it is drawn on the model's map.
	onMap bool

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

// planeSubject is a space or a layer, with all others of the same extent. On a map, a space
// and a board go together although their extents differ.
func planeSubject(spec *model.Spec, variable int) *subject {
	own, m := spec.Vars[variable], spec.Looks.Map
	s := &subject{name: own.Name, onMap: m.Holds(own.Plane), plane: own.Plane, graph: none}
	var around []int
	for i, v := range spec.Vars {
		if v.Plane != nil && (extentOf(v.Plane) == extentOf(own.Plane) || s.onMap && m.Holds(v.Plane)) {
			around = append(around, i)
		}
	}
	isGrid := func(i int) bool { return spec.Vars[i].Class == model.Cells && spec.Vars[i].Plane.Discrete }
	s.ground = groundOf(spec, variable, around)
	if s.ground != none {
		s.plane = spec.Vars[s.ground].Plane
	} else if at := slices.IndexFunc(around, isGrid); at >= 0 && s.onMap && !own.Plane.Discrete {
		s.plane = spec.Vars[around[at]].Plane
	}
	for _, i := range around {
		switch v := spec.Vars[i]; {
		case v.Plane.Discrete && extentOf(v.Plane) != extentOf(s.plane):
		case v.Class == model.Cells:
			s.spaces = append(s.spaces, i)
		default:
			s.layers = append(s.layers, i)
		}
	}
	return s
}

// groundOf chooses among some variables the layer that goes under one: itself, or else one that the
// model has styled, or else any that can be drawn, unless that would hide the shading of a map.
func groundOf(spec *model.Spec, variable int, around []int) int {
	own, m := spec.Vars[variable].Plane, spec.Looks.Map
	isShaded := m.Holds(own) && slices.ContainsFunc(m.Keys, func(k model.Key) bool { return len(k.Colours) > 1 })
	layers := slices.DeleteFunc(slices.Clone(around), func(i int) bool {
		return spec.Vars[i].Class == model.Cells || own.Discrete && extentOf(spec.Vars[i].Plane) != extentOf(own)
	})
	isOwn := func(i int) bool { return i == variable }
	isStyled := func(i int) bool { return spec.Looks.Layers[i] != nil }
	isDrawable := func(i int) bool { return shadeOf(spec, i) != nil && !isShaded }
	for _, preferred := range []func(int) bool{isOwn, isStyled, isDrawable} {
		if at := slices.IndexFunc(layers, preferred); at >= 0 {
			return layers[at]
		}
	}
	return none
}

// graphSubject takes the first kind that has as many founders as the graph has nodes
// to be those nodes, unless agents stand on them.
func graphSubject(spec *model.Spec, variable int) *subject {
	v := spec.Vars[variable]
	s := &subject{name: v.Name, nodes: v.Len, graph: variable, parts: *spec.Looks.Graphs[variable], ground: none}
	s.spaces, s.onMap = s.parts.Spaces, spec.Looks.Map != nil && s.parts.Position != nil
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
