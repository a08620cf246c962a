package picture

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// The longer side of a picture, in pixels.
const (
	DefaultSide = 800
	MinSide     = 100
	MaxSide     = 4000
)

// maxMarks is about how many agents are drawn one by one.
const maxMarks = 100_000

// Options is what to draw.
type Options struct {
	// Subject is a place among the Subjects.
	Subject int
	// Turn is how far a volume is turned about its Z axis from the usual view, in degrees.
	Turn   float64
	Chosen Choice
}

// Choice is what is to be described beside a picture.
type Choice struct {
	Agent   vt.ID
	Cell    int
	HasCell bool
}

// Ask gives a question to the Surveyor of every process, and returns their answers.
type Ask func(question []byte) (answers [][]byte, err error)

// Painter makes the pictures of one run.
type Painter struct {
	spec     *model.Spec
	side     int
	subjects []*subject
	// excerpts is by subject, and for Gather alone.
	excerpts map[*subject]*excerpt

	// drawing guards the webs and the charts.
	drawing sync.Mutex
	webs    map[*subject]*web
	charts  map[*subject]*chart
}

// NewPainter prepares for a model. Side is the most pixels that a picture may have either way.
func NewPainter(spec *model.Spec, side int) *Painter {
	return &Painter{
		spec: spec, side: side, subjects: subjectsOf(spec),
		excerpts: map[*subject]*excerpt{}, webs: map[*subject]*web{}, charts: map[*subject]*chart{},
	}
}

// Scene is what has been gathered for one picture. It refers to no part of the world.
type Scene struct {
	painter  *Painter
	subject  *subject
	options  Options
	question question
	census   census
	answers  []*answer
	excerpt  *excerpt
	problem  string
}

// Gather asks for a scene. It fails only if the processes cannot be asked.
func (p *Painter) Gather(ask Ask, now vt.Time, o Options) (*Scene, error) {
	s := &Scene{painter: p, subject: p.subjects[o.Subject], options: o, census: newCensus(p.spec)}
	s.question = question{Census: true, Subject: o.Subject, Now: now, Chosen: o.Chosen}
	if err := s.ask(ask); err != nil {
		return nil, err
	}
	for _, a := range s.answers {
		s.census.merge(&a.Census)
	}
	s.plan()
	if s.problem != "" {
		return s, nil
	}
	return s, s.ask(ask)
}

func (s *Scene) ask(ask Ask) error {
	request, err := encode(&s.question)
	if err != nil {
		return err
	}
	replies, err := ask(request)
	if err != nil {
		return err
	}
	s.answers = nil
	for rank, reply := range replies {
		a, err := decode[answer](reply)
		if err != nil {
			return fmt.Errorf("cannot read what process %d has to draw: %w", rank, err)
		}
		s.answers = append(s.answers, a)
		s.problem = max(s.problem, a.Problem)
	}
	return nil
}

// plan makes the second question, so that its answers are of bounded size.
func (s *Scene) plan() {
	defer blame(&s.problem)
	q, present := &s.question, s.census.Present
	q.Census = false
	s.countUnseen()
	switch {
	case present == 0:
	case present <= maxMarks || s.subject.members != nil:
		q.Threshold = math.MaxUint64
	default:
		q.Threshold = math.MaxUint64 / present * maxMarks
	}
	if s.subject.isNetwork() {
		if s.painter.excerpts[s.subject] == nil {
			s.painter.excerpts[s.subject] = excerptOf(s.subject)
		}
		s.excerpt = s.painter.excerpts[s.subject]
		q.Nodes = s.excerpt.nodes
	}
	if p := s.subject.plane; p != nil && p.Discrete {
		q.Stride = divideUp(int(max(p.Width, p.Height)), s.painter.side)
		isLoose := func(space int) bool { return !s.painter.spec.Vars[space].Plane.Discrete }
		// The lattice is used if it would show more agents than the sample.
		q.Crowd = present/uint64(q.Stride*q.Stride) > maxMarks && !slices.ContainsFunc(s.subject.spaces, isLoose)
		// An agent's attribute may be on another process, so only a sample can be matched with theirs.
		q.Crowd = q.Crowd && len(s.painter.spec.Looks.Attributes) == 0 && !s.subject.onMap
	}
}

// Draw makes the picture. Any goroutine may call it. The error is a fault in the model's looks.
func (s *Scene) Draw() (*Picture, error) {
	problem := s.problem
	var picture *Picture
	if problem == "" {
		func() {
			defer blame(&problem)
			picture = s.draw()
		}()
	}
	if problem != "" {
		return nil, errors.New(problem)
	}
	return picture, nil
}

// collect joins one list of all the answers.
func collect[T any](answers []*answer, list func(*answer) []T) []T {
	var all []T
	for _, a := range answers {
		all = append(all, list(a)...)
	}
	return all
}
