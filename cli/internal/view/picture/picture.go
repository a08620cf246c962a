package picture

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"slices"
	"strconv"

	"github.com/warptree/warptree/internal/describe"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// Picture is a scene as it is drawn.
type Picture struct {
	Image  *image.RGBA
	Legend []Key
	// Scales explain the colours that the Legend does not.
	Scales []model.Key
	// Notes say what has been left out.
	Notes []string
	// Details describe what was chosen.
	Details []Detail
	// Turnable says that Options.Turn has an effect.
	Turnable bool

	// dots are in the order in which they were drawn.
	dots []dot
	// board is nil unless the picture has cells.
	board   cellPlacer
	tenants []tenant
	layered bool
}

// A cellPlacer has the cells of a lattice in a picture.
type cellPlacer interface {
	project(s spot) point
	cellAt(x, y float64) (cell int, margin float64)
	index(cell int) int
	coordinates(index int) [3]float64
}

// Detail describes an agent or a cell.
type Detail struct {
	Title  string
	Fields []Field
	// At is the pixel where it is, or nil if it is not in the picture.
	At *point
}

type point struct{ X, Y float64 }

// A dot is a mark in its place.
type dot struct {
	mark
	at      point
	heading point
	radius  float64
}

func (s *Scene) draw() *Picture {
	p := &Picture{Legend: s.census.legend(s.painter.spec)}
	for i := 0; i < len(p.Legend) && s.census.Present == 0; i++ { // no agent's colour is in the picture
		p.Legend[i].Colour = 0
	}
	marks := s.marks()
	switch plane := s.subject.plane; {
	case s.subject.isNetwork():
		s.drawNetwork(p, marks)
	case plane == nil:
		s.drawRows(p, marks)
	case s.subject.onMap:
		s.drawMap(p, marks)
	case plane.Depth > 0:
		s.drawVolume(p, marks)
	default:
		s.drawPlane(p, marks)
	}
	for _, kind := range s.painter.spec.Kinds {
		p.explain(s.painter.spec.Looks.AgentKeys[kind.Index]...)
	}
	if present := s.census.Present; present > maxMarks && !s.question.Crowd && s.subject.members == nil {
		p.Notes = append(p.Notes, fmt.Sprintf("about 1 agent in %.2g is drawn", float64(present)/maxMarks))
	}
	for i := range p.dots {
		if s.subject.onMap { // north is up
			p.dots[i].heading.Y *= -1
		}
		canvas{p.Image}.dot(&p.dots[i])
	}
	s.describeAgent(p)
	s.describeCell(p)
	return p
}

// marks is those that can be seen, in the order of their ids.
func (s *Scene) marks() []mark {
	marks := collect(s.answers, func(a *answer) []mark { return a.Marks })
	slices.SortFunc(marks, func(a, b mark) int { return cmp.Compare(a.ID, b.ID) })
	for _, restyled := range collect(s.answers, func(a *answer) []mark { return a.Restyled }) {
		if at, found := slices.BinarySearchFunc(marks, restyled.ID, func(m mark, id vt.ID) int { return cmp.Compare(m.ID, id) }); found {
			marks[at] = restyled
		}
	}
	return slices.DeleteFunc(marks, func(m mark) bool { return m.Size < 0 })
}

// usualRadius leaves most of an area empty, if the dots are spread evenly over it.
func usualRadius(area float64, dots int) float64 {
	return min(max(0.22*math.Sqrt(area/float64(max(dots, 1))), 0.6), 7)
}

func flatDot(m mark, at point, radius float64) dot {
	return dot{m, at, point{float64(m.Heading[0]), float64(m.Heading[1])}, radius * float64(m.Size)}
}

// drawRows stands in for the space of agents that have none.
func (s *Scene) drawRows(p *Picture, marks []mark) {
	side := s.painter.side
	p.Image = newCanvas(side, side).RGBA
	columns := max(int(math.Ceil(math.Sqrt(float64(len(marks))))), 8)
	pitch := float64(side) / float64(columns)
	for i, m := range marks {
		at := point{(float64(i%columns) + 0.5) * pitch, (float64(i/columns) + 0.5) * pitch}
		p.dots = append(p.dots, flatDot(m, at, 0.36*pitch))
	}
	p.Notes = append(p.Notes, "in rows, in the order of their ids")
}

// placed pairs marks, which are in order, with their spots. An agent that has been taken has none.
func (s *Scene) placed(marks []mark, each func(mark, spot)) {
	spots := collect(s.answers, func(a *answer) []spot { return a.Spots })
	slices.SortFunc(spots, func(a, b spot) int {
		if a.ID != b.ID {
			return cmp.Compare(a.ID, b.ID)
		}
		return slices.Compare(a.At[:], b.At[:])
	})
	for _, m := range marks {
		for len(spots) > 0 && spots[0].ID < m.ID {
			spots = spots[1:]
		}
		if len(spots) > 0 && spots[0].ID == m.ID {
			each(m, spots[0])
		}
	}
}

func (s *Scene) describeAgent(p *Picture) {
	id := s.options.Chosen.Agent
	if id == 0 {
		return
	}
	d := Detail{Title: s.painter.spec.AgentName(id), Fields: collect(s.answers, func(a *answer) []Field { return a.Agent })}
	if len(d.Fields) == 0 {
		d.Title += " has died"
	} else {
		d.Fields = append(s.attributesOf(id), d.Fields...)
	}
	spots := collect(s.answers, func(a *answer) []spot { return a.Spots })
	if i := slices.IndexFunc(spots, func(s spot) bool { return s.ID == id }); i >= 0 && s.subject.isNetwork() {
		d.Fields = append(d.Fields, Field{Name: "(node)", Value: strconv.Itoa(spots[i].Node)})
	} else if i >= 0 {
		d.Fields = append(d.Fields, Field{Name: "(position)", Value: s.showPosition(spots[i].At)})
		d.Fields = append(d.Fields, s.lonLat(spots[i])...)
	}
	if i := slices.IndexFunc(p.dots, func(d dot) bool { return d.ID == id }); i >= 0 {
		d.At = &p.dots[i].at
	}
	p.Details = append(p.Details, d)
}

func (s *Scene) showPosition(at [3]float64) string {
	number := func(x float64) string { return strconv.FormatFloat(x, 'g', 10, 64) }
	text := number(at[0]) + ", " + number(at[1])
	if s.subject.plane.Depth > 0 {
		text += ", " + number(at[2])
	}
	return text
}

// lonLat describes a spot, if it is on a map whose place on the Earth is known.
func (s *Scene) lonLat(at spot) []Field {
	m, position := s.painter.spec.Looks.Map, model.Point{X: at.At[0], Y: at.At[1]}
	if !s.subject.onMap || m.LonLat == nil {
		return nil
	}
	if at.InCell {
		position = m.BoardOf(s.subject.plane).Centre(int(at.At[0]), int(at.At[1]))
	}
	longitude, latitude := m.LonLat(position)
	return []Field{{Name: "(lon, lat)", Value: fmt.Sprintf("%.6f, %.6f", longitude, latitude)}}
}

func (s *Scene) describeCell(p *Picture) {
	chosen := s.options.Chosen
	if !chosen.HasCell || !p.layered || chosen.Cell >= int(s.subject.plane.Width*s.subject.plane.Height) {
		return
	}
	at := p.board.coordinates(chosen.Cell)
	centre := p.board.project(spot{At: at, InCell: true})
	d := Detail{Title: "cell " + s.showPosition(at), At: &centre, Fields: s.lonLat(spot{At: at, InCell: true})}
	held := collect(s.answers, func(a *answer) []variableFields { return a.Cell })
	for _, layer := range s.subject.layers {
		if i := slices.IndexFunc(held, func(l variableFields) bool { return l.Variable == layer }); i >= 0 {
			d.Fields = append(d.Fields, held[i].Fields...)
		} else {
			v := s.painter.spec.Vars[layer]
			d.Fields = append(d.Fields, describeCell(v, v.Start(nil, itemOf(v, chosen.Cell)), chosen.Cell)...)
		}
	}
	p.Details = append(p.Details, d)
}

// Pick finds what is at a pixel: the nearest agent within a finger's width, and the cell of any layer.
func (p *Picture) Pick(x, y float64) Choice {
	const slackPixels = 4
	var choice Choice
	nearest := math.Inf(1)
	for i := range p.dots {
		d := &p.dots[i]
		if distance := math.Hypot(d.at.X-x, d.at.Y-y); distance <= min(d.radius+slackPixels, nearest) && d.ID != 0 {
			choice.Agent, nearest = d.ID, distance
		}
	}
	if p.board == nil {
		return choice
	}
	if cell, _ := p.board.cellAt(x, y); cell >= 0 {
		choice.Cell, choice.HasCell = p.board.index(cell), p.layered
		if p.tenants != nil {
			choice.Agent = p.tenants[cell].ID
		}
	}
	return choice
}

// Field is a part of a state, for a person to read.
type Field = describe.Field
