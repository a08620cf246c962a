package model

import (
	"math"
	"sync/atomic"

	"github.com/warptree/warptree/internal/exact"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// Fold reduces the agents of a kind, or the items of a variable, to the sum of a term.
type Fold struct {
	// Index is the kind's if Agent is set, else the variable's.
	Index int
	Agent func(state raw.Pointer) float64
	Item  func(value []byte) float64
	// Attribute, if set, overrides Index. Item is then given each agent's value.
	Attribute *Attribute
	// Max takes the greatest term instead of the sum. Only agents have it.
	Max bool
	// Keep takes all the terms.
	Keep bool
}

// Covers reports whether the fold takes terms from a variable.
func (f *Fold) Covers(variable int) bool {
	if a := f.Attribute; a != nil {
		return variable == a.Founders.Var() || variable == a.Children.Var()
	}
	return f.Item != nil && variable == f.Index
}

// EachTerm shows the terms of an item, of a variable that the fold covers.
func (f *Fold) EachTerm(variable int, item []byte, visit func(term float64)) {
	if f.Attribute == nil {
		visit(f.Item(item))
		return
	}
	f.Attribute.Each(variable, item, func(value []byte) { visit(f.Item(value)) })
}

// Totals is a world as measures see it.
type Totals struct {
	// Folds and Terms are by fold. Terms are in ascending order, NaN first.
	Folds   []float64
	Terms   [][]float64
	Tallies []int64
	// Time is the run's; if it is idle, that of its last activation.
	Time vt.Time
	// Horizon is Time, except in an idle run that has a set end, where it is that end.
	Horizon vt.Time
	// World is for surveys, whose values are kept in surveyed.
	World    World
	surveyed map[*Survey][]float64
}

// Metric is a named result.
type Metric struct {
	Name, Doc string
	Value     func(*Totals) float64
}

// Average is the mean of a measure's samples, which are taken at From and after each
// period Every. It keeps its account in tallies, and so a checkpoint has it.
type Average struct {
	Sample      func(*Totals) float64
	From, Every vt.Time
	// Tally is the first of its AverageTallies.
	Tally int
}

// The tallies of an average. Those of the sum come first.
const (
	sampleCount = exact.Digits + iota
	// spoiltCount counts the samples that were out of the sum's range.
	spoiltCount
	// sampledUntil is one tick past the latest sample.
	sampledUntil
	AverageTallies
)

// Next is the first time after now at which a sample is to be taken.
func (a *Average) Next(now vt.Time) vt.Time {
	if now < a.From {
		return a.From
	}
	return min(now+a.Every-(now-a.From)%a.Every, vt.MaxTime)
}

// Due reports whether a sample belongs to this time, and has not been taken.
func (a *Average) Due(now vt.Time, tallies []int64) bool {
	return a.Next(now-1) == now && int64(now) >= tallies[a.Tally+sampledUntil]
}

// Take adds a sample to the tallies.
func (a *Average) Take(now vt.Time, t *Totals) {
	own := t.Tallies[a.Tally:]
	digits, fits := exact.Split(a.Sample(t))
	for i, digit := range digits {
		own[i] += digit
	}
	if !fits {
		own[spoiltCount]++
	}
	own[sampleCount]++
	own[sampledUntil] = int64(now) + 1
}

// Value is the mean so far, or 0 before the first sample.
func (a *Average) Value(t *Totals) float64 {
	own := t.Tallies[a.Tally:]
	if own[spoiltCount] > 0 {
		return math.NaN()
	}
	return exact.Join(own) / float64(max(own[sampleCount], 1))
}

// Statistic is a measure that agents read. It is sampled at a fence, at time 0 and after
// each period. It keeps its account in tallies, and so a checkpoint has it.
type Statistic struct {
	Sample func(*Totals) float64
	Every  vt.Time
	// Tally is the first of its StatisticTallies.
	Tally int
	// shown is the one part of a Spec that changes, and does so only at fences.
	shown atomic.Uint64
}

// The tallies of a statistic.
const (
	// statisticBits is the latest sample, and statisticUntil one tick past its time.
	statisticBits = iota
	statisticUntil
	StatisticTallies
)

// Next is the first time after now at which a sample is to be taken.
func (s *Statistic) Next(now vt.Time) vt.Time { return min(now+s.Every-now%s.Every, vt.MaxTime) }

// Due reports whether a sample belongs to this time, and has not been taken.
func (s *Statistic) Due(now vt.Time, tallies []int64) bool {
	return now%s.Every == 0 && int64(now) >= tallies[s.Tally+statisticUntil]
}

// Take puts a sample in the tallies.
func (s *Statistic) Take(now vt.Time, t *Totals) {
	sample := s.Sample(t)
	if math.IsNaN(sample) {
		sample = math.NaN() // its bits reach the digest, so all NaNs must be one
	}
	t.Tallies[s.Tally+statisticBits] = int64(math.Float64bits(sample))
	t.Tallies[s.Tally+statisticUntil] = int64(now) + 1
}

// Show gives the agents of this process the sample that is in the tallies.
func (s *Statistic) Show(tallies []int64) { s.shown.Store(uint64(tallies[s.Tally+statisticBits])) }

// Value is the sample that was shown last.
func (s *Statistic) Value() float64 { return math.Float64frombits(s.shown.Load()) }

// NextSample is the first time after now at which any statistic is sampled, or vt.MaxTime.
func (s *Spec) NextSample(now vt.Time) vt.Time {
	soonest := vt.MaxTime
	for _, statistic := range s.Statistics {
		soonest = min(soonest, statistic.Next(now))
	}
	return soonest
}
