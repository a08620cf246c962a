package queue

import (
	"fmt"

	"github.com/warptree/warptree"
)

// WarmUp leaves the time before end out of the metrics of all the model's resources, stores and
// containers. They are 0 until then. A wait counts in full if it ends at that time or later.
func WarmUp(b *warptree.Builder, end warptree.Time) {
	b.Require(end >= 0, fmt.Sprintf("the warm-up is to end at %s; that cannot be negative", end))
	booksOf(b).warmUp = end
}

// moment is an activation of an agent that keeps statistics.
type moment struct {
	a           *warptree.Agent
	now, warmUp warptree.Time
}

func (k *books) moment(a *warptree.Agent) moment { return moment{a, a.Now(), k.warmUp} }

// counts reports whether the warm-up is over.
func (m moment) counts() bool { return m.now >= m.warmUp }

// level is a number that changes over time.
type level[N int | float64] struct {
	count N
	since warptree.Time
	// area is the integral of the count from the end of the warm-up until since, in steps.
	area float64
}

func (l *level[N]) set(m moment, count N) {
	if from := max(l.since, m.warmUp); from < m.now {
		l.area += float64(l.count) * (m.now - from).Steps()
	}
	l.count, l.since = count, m.now
}

// counted measures the steps that averages cover. It is negative during the warm-up.
func (k *books) counted() warptree.Measure {
	return ofHorizon(func(horizon warptree.Time) float64 { return (horizon - k.warmUp).Steps() })
}

// afterWarmUp is a measure, or 0 during the warm-up.
func (k *books) afterWarmUp(m warptree.Measure) warptree.Measure {
	return warptree.Combine(func(v []float64) float64 {
		if v[1] < 0 {
			return 0
		}
		return v[0]
	}, m, k.counted())
}

// meanLevel measures the total of the agents' levels, averaged over the time that is counted.
func meanLevel[S any, N int | float64](k *books, kind *warptree.Kind[S], of func(*S) *level[N]) warptree.Measure {
	// The integral until now is area + count*(now-since), whose terms can be summed apart.
	count := kind.Sum(func(s *S) float64 { return float64(of(s).count) })
	rest := kind.Sum(func(s *S) float64 {
		l := of(s)
		return l.area - float64(l.count)*max(l.since-k.warmUp, 0).Steps()
	})
	return k.afterWarmUp(warptree.Combine(func(v []float64) float64 { return v[0] + v[1] }, count, ratio(rest, k.counted())))
}

// ratio measures x/y, or 0 while y is 0.
func ratio(x, y warptree.Measure) warptree.Measure {
	return warptree.Combine(func(v []float64) float64 {
		if v[1] == 0 {
			return 0
		}
		return v[0] / v[1]
	}, x, y)
}

// lineMetrics declares those of one line of each agent of a kind. Asks names what waits there.
func lineMetrics[S, T any](k *books, name, asks string, kind *warptree.Kind[S], of func(*S) *line[T]) {
	b, served := k.b, kind.Sum(func(s *S) float64 { return float64(of(s).served) })
	b.Metric(name+"_served", asks+" that were served", served)
	b.Metric(name+"_wait", "their mean wait", ratio(kind.Sum(func(s *S) float64 { return of(s).waited }), served))
	b.Metric(name+"_reneged", asks+" that were given up", kind.Sum(func(s *S) float64 { return float64(of(s).reneged) }))
	b.Metric(name+"_waiting", asks+" waiting, on average over time", meanLevel(k, kind, func(s *S) *level[int] { return &of(s).length }))
	// A line may not have changed since the warm-up.
	longest := kind.Max(func(s *S) float64 { return float64(max(of(s).longest, of(s).length.count)) })
	b.Metric(name+"_longest", "most that waited in one line", k.afterWarmUp(longest))
}
