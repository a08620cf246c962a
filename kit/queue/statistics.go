package queue

import "github.com/warptree/warptree"

// level is a count that changes over time.
type level struct {
	count int
	since warptree.Time
	// area is the integral of the count until since, in steps.
	area float64
}

func (l *level) set(now warptree.Time, count int) {
	l.area += float64(l.count) * (now - l.since).Steps()
	l.count, l.since = count, now
}

// meanLevel measures the total of the agents' levels, averaged over the time up to the horizon.
func meanLevel[S any](kind *warptree.Kind[S], of func(*S) *level) warptree.Measure {
	// The integral until now is area + count*(now-since), whose terms can be summed apart.
	count := kind.Sum(func(s *S) float64 { return float64(of(s).count) })
	rest := kind.Sum(func(s *S) float64 { return of(s).area - float64(of(s).count)*of(s).since.Steps() })
	mean := ratio(rest, horizon())
	return warptree.Combine(func(v []float64) float64 { return v[0] + v[1] }, count, mean)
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
func lineMetrics[S, T any](b *warptree.Builder, name, asks string, kind *warptree.Kind[S], of func(*S) *line[T]) {
	served := kind.Sum(func(s *S) float64 { return float64(of(s).served) })
	b.Metric(name+"_served", asks+" that were served", served)
	b.Metric(name+"_wait", "their mean wait", ratio(kind.Sum(func(s *S) float64 { return of(s).waited }), served))
	b.Metric(name+"_reneged", asks+" that were given up", kind.Sum(func(s *S) float64 { return float64(of(s).reneged) }))
	b.Metric(name+"_waiting", asks+" waiting, on average over time", meanLevel(kind, func(s *S) *level { return &of(s).length }))
	b.Metric(name+"_longest", "most that waited in one line", kind.Max(func(s *S) float64 { return float64(of(s).longest) }))
}
