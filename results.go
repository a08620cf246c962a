package warptree

import (
	"fmt"
	"reflect"
	"unsafe"

	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/model"
)

// Measure is a number computed from the whole world, for [Builder.Metric].
// Sums are exact before their one rounding, so no layout changes them.
type Measure struct {
	value func(folds []float64, tallies []int64) float64
}

// Metric makes a measure one of the model's results. It is reported at the end
// of a run, and over time as the run's series. Give times in steps.
func (b *Builder) Metric(name, doc string, m Measure) {
	if b.declare("metric", name, len(b.spec.Metrics)); m.value == nil {
		refuse(fmt.Sprintf("metric %s has no measure", name))
	}
	b.spec.Metrics = append(b.spec.Metrics, model.Metric{Name: name, Doc: doc, Value: m.value})
}

// Combine measures a function of other measures, whose values it is given in order.
func Combine(combine func(values []float64) float64, measures ...Measure) Measure {
	return Measure{func(folds []float64, tallies []int64) float64 {
		values := make([]float64, len(measures))
		for i, m := range measures {
			values[i] = m.value(folds, tallies)
		}
		return combine(values)
	}}
}

func (b *Builder) fold(fold model.Fold) Measure {
	b.open()
	i := len(b.spec.Folds)
	b.spec.Folds = append(b.spec.Folds, fold)
	return Measure{func(folds []float64, _ []int64) float64 { return folds[i] }}
}

func (k *Kind[S]) fold(term func(s *S) float64, greatest bool) Measure {
	return k.b.fold(model.Fold{Index: k.kind.Index, Max: greatest, Agent: func(state unsafe.Pointer) float64 { return term((*S)(state)) }})
}

// Count measures how many of the kind are alive.
func (k *Kind[S]) Count() Measure { return k.Sum(func(*S) float64 { return 1 }) }

// Sum measures the total of a term over the living. Term must not change the state.
func (k *Kind[S]) Sum(term func(s *S) float64) Measure { return k.fold(term, false) }

// Mean measures the average of a term over the living; 0 if there are none.
func (k *Kind[S]) Mean(term func(s *S) float64) Measure {
	return Combine(func(v []float64) float64 { return v[0] / max(v[1], 1) }, k.Sum(term), k.Count())
}

// Max measures the greatest term among the living; 0 if there are none.
func (k *Kind[S]) Max(term func(s *S) float64) Measure { return k.fold(term, true) }

// Tally counts events. Agents add to it and cannot read it, so it costs almost
// nothing and never causes a rollback.
type Tally struct{ index uint8 }

// Tally declares a tally, and a metric of the same name for its total.
func (b *Builder) Tally(name, doc string) Tally {
	t := Tally{uint8(len(b.spec.Tallies))}
	b.Metric(name, doc, t.Total())
	b.spec.Tallies = append(b.spec.Tallies, name)
	return t
}

// Add adds n to the tally.
func (t Tally) Add(a *Agent, n int) {
	a.f.Emit(model.OpTally, t.index, uint64(n), a.f.At, len(a.f.Data))
}

// Total measures the tally.
func (t Tally) Total() Measure {
	return Measure{func(_ []float64, tallies []int64) float64 { return float64(tallies[t.index]) }}
}

// Records is a table of results. Its rows reach the outside once, when their
// instant is committed, in the order of instant, agent and adding.
type Records[T any] struct {
	b     *Builder
	index uint8
	table *model.Table
}

// NewRecords declares a table. Its columns are the time, the agent, and the
// fields of T in snake case: numbers, booleans, strings and structs of them.
func NewRecords[T any](b *Builder, name string) *Records[T] {
	b.declare("table", name, len(b.spec.Tables))
	columns, err := model.Columns(reflect.TypeFor[T](), reflect.TypeFor[Time]())
	if err != nil {
		refuse(fmt.Sprintf("table %s: %v", name, err))
	}
	table := &model.Table{Name: name, Type: plan[T]("table", name), Columns: columns}
	b.spec.Tables = append(b.spec.Tables, table)
	return &Records[T]{b, uint8(len(b.spec.Tables) - 1), table}
}

// Add records a row.
func (r *Records[T]) Add(a *Agent, row T) {
	f := &a.f
	start := len(f.Data)
	f.Data = codec.Put(r.table.Type, f.Data, row)
	f.Emit(model.OpRow, r.index, 0, f.At, start)
}

// OnCommit has each row shown to hook, one at a time and in one process. Unlike
// a handler, a hook may act on the outside; agents must not see what it does.
func (r *Records[T]) OnCommit(hook func(at Time, agent ID, row T)) {
	r.b.open()
	r.table.OnCommit = func(row model.Row) {
		hook(Time(row.At.Time()), ID(row.Agent), codec.Get[T](r.table.Type, row.Data))
	}
}
