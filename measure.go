package warptree

import (
	"fmt"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// Measure is a number computed from the whole world, for [Builder.Metric].
// Sums are exact before their one rounding, so no layout changes them.
type Measure struct {
	value func(*model.Totals) float64
}

// Metric makes a measure one of the model's results. It is reported at the end
// of a run, and over time as the run's series. Give times in steps.
func (b *Builder) Metric(name, doc string, m Measure) {
	b.declare("metric", name, len(b.spec.Metrics))
	if m.value == nil {
		refuse(fmt.Sprintf("metric %s has no measure", name))
	}
	b.spec.Metrics = append(b.spec.Metrics, model.Metric{Name: name, Doc: doc, Value: m.value})
}

// Combine measures a function of other measures, whose values it is given in order.
func Combine(combine func(values []float64) float64, measures ...Measure) Measure {
	return Measure{func(t *model.Totals) float64 {
		values := make([]float64, len(measures))
		for i, m := range measures {
			values[i] = m.value(t)
		}
		return combine(values)
	}}
}

// TimeAverage measures the mean of m at the times from, from+every and so on, as far
// as the run has come; 0 before the first. A sample, like a row of the series, shows
// the world before any instant of its time, and pauses the run. The mean is NaN once
// a sample is one that a [FloatTally] would refuse.
func (b *Builder) TimeAverage(m Measure, from, every Time) Measure {
	if m.value == nil {
		refuse("a time average has no measure")
	}
	b.Require(from >= 0 && every > 0, fmt.Sprintf("a time average starts at %s with a period of %s; the start cannot be negative, and the period must be positive", from, every))
	first := b.tallies(fmt.Sprintf("time average %d", len(b.spec.Averages)+1), model.AverageTallies)
	average := model.Average{Sample: m.value, From: vt.Time(min(from, MaxTime)), Every: vt.Time(min(every, MaxTime)), Tally: int(first)}
	b.spec.Averages = append(b.spec.Averages, average)
	return Measure{average.Value}
}

// addFold returns the fold's number.
func (b *Builder) addFold(fold model.Fold) int {
	b.open()
	b.spec.Folds = append(b.spec.Folds, fold)
	return len(b.spec.Folds) - 1
}

func (b *Builder) fold(fold model.Fold) Measure {
	i := b.addFold(fold)
	return Measure{func(t *model.Totals) float64 { return t.Folds[i] }}
}

func (k *Kind[S]) fold(term func(s *S) float64) model.Fold {
	return model.Fold{Index: k.kind.Index, Agent: func(state raw.Pointer) float64 { return term((*S)(state)) }}
}

// Count measures how many of the kind are alive.
func (k *Kind[S]) Count() Measure { return k.Sum(func(*S) float64 { return 1 }) }

// Sum measures the total of a term over the living. Term must not change the state.
func (k *Kind[S]) Sum(term func(s *S) float64) Measure { return k.b.fold(k.fold(term)) }

// Mean measures the average of a term over the living; 0 if there are none.
func (k *Kind[S]) Mean(term func(s *S) float64) Measure {
	return Combine(func(v []float64) float64 { return v[0] / max(v[1], 1) }, k.Sum(term), k.Count())
}

// Max measures the greatest term among the living; 0 if there are none.
func (k *Kind[S]) Max(term func(s *S) float64) Measure {
	fold := k.fold(term)
	fold.Max = true
	return k.b.fold(fold)
}

// Min measures the least term among the living; 0 if there are none.
func (k *Kind[S]) Min(term func(s *S) float64) Measure {
	negated := k.Max(func(s *S) float64 { return -term(s) })
	// Unlike negation, subtraction never gives -0.
	return Combine(func(v []float64) float64 { return 0 - v[0] }, negated)
}
