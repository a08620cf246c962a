package model

import (
	"iter"

	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// World is the whole of one at a fence. What it returns stays valid, and must not be changed.
type World interface {
	Source
	// States ranges over the living agents of a kind, by id.
	States(kind *Kind) iter.Seq2[vt.ID, raw.Pointer]
}

// Survey is the part of a measure that looks at the whole world. It does so through a frame of
// its own, whose agent is nobody, and whose source is a World.
type Survey struct {
	Spec *Spec
	Look func(f *Frame) []float64
}

// onlooker is the kind of that agent.
var onlooker = &Kind{Name: "onlooker", Keeps: true}

// Values is what the survey finds. It is taken once for all measures that use it.
func (s *Survey) Values(t *Totals) []float64 {
	if values, taken := t.surveyed[s]; taken {
		return values
	}
	f := NewFrame(s.Spec, t.World)
	// The first round of time 0 is that of founding, in which nothing can be read.
	f.Kind, f.At = onlooker, t.Time.Start()+1
	values := s.Look(f)
	if len(f.Out.Effects) > 0 || f.deferred.pending != 0 || f.Outcome != (Outcome{}) || f.Core != (Core{}) {
		panic(Misuse("acted in a survey, whose agent can only read: it cannot write, move, send, spawn, log or set a timer"))
	}
	if t.surveyed == nil {
		t.surveyed = map[*Survey][]float64{}
	}
	t.surveyed[s] = values
	return values
}
