package warptree

import (
	"fmt"
	"iter"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
)

// Survey measures any function of the whole world. Look is given an agent that is nobody and
// can only read. Its queries see the world as every measure does, and [Kind.States] shows it what
// is otherwise private. Its random stream is fixed by the seed and the time.
//
// All of each kind and variable that look reads is first copied to one process, and that
// again for each row of the series. So prefer the other measures where they will do.
func (b *Builder) Survey(look func(a *Agent) float64) Measure {
	if look == nil {
		refuse("a survey has no function")
	}
	s := b.survey(func(a *Agent) []float64 { return []float64{look(a)} })
	return Measure{func(t *model.Totals) float64 { return s.Values(t)[0] }}
}

func (b *Builder) survey(look func(a *Agent) []float64) *model.Survey {
	b.open()
	// An Agent is a Frame.
	return &model.Survey{Spec: b.spec, Look: func(f *model.Frame) []float64 { return look(raw.As[Agent](raw.Address(f))) }}
}

// surveyed is the distribution of what a survey finds, which is no NaN.
func (b *Builder) surveyed(look func(a *Agent) []float64) Distribution {
	s := b.survey(func(a *Agent) []float64 {
		values := look(a)
		slices.Sort(values)
		return values
	})
	return Distribution{b, new(s.Values)}
}

// States ranges over the living, by ID, with a copy of each one's state. Only the agent of
// a [Builder.Survey] can see them.
func (k *Kind[S]) States(a *Agent) iter.Seq2[ID, *S] {
	world, surveying := a.f.View.Source.(model.World)
	if !surveying {
		refuse(fmt.Sprintf("asked for the states of kind %s outside a survey: they are private, so use a Roster and an Attribute", k.kind.Name))
	}
	return func(yield func(ID, *S) bool) {
		for id, state := range world.States(k.kind) {
			if !yield(ID(id), (*S)(state)) {
				return
			}
		}
	}
}
