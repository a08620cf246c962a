package warptree

import (
	"fmt"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// Statistic is a number about the whole world that agents can read, such as the mean
// price or the share who are ill.
type Statistic struct{ sampled *model.Statistic }

// Statistic lets agents read a measure. It is sampled at time 0 and after each period.
// A sample, like a row of the series, shows the world before any instant of its time,
// and pauses the run.
func (b *Builder) Statistic(m Measure, every Time) Statistic {
	if m.value == nil {
		refuse("a statistic has no measure")
	}
	b.Require(every > 0, fmt.Sprintf("a statistic has a period of %s; it must be positive", every))
	first := b.tallies(fmt.Sprintf("statistic %d", len(b.spec.Statistics)+1), model.StatisticTallies)
	s := &model.Statistic{Sample: m.value, Every: vt.Time(min(every, MaxTime)), Tally: int(first)}
	b.spec.Statistics = append(b.spec.Statistics, s)
	return Statistic{s}
}

// Read returns the latest sample. It never causes a rollback.
func (s Statistic) Read(a *Agent) float64 {
	if a.f.At == vt.Founding {
		refuse("read a statistic while being created, before there is a world to measure: read in its first step")
	}
	if a.f.ID == 0 {
		refuse("read a statistic in a survey: use Combine with the statistic's measure")
	}
	return s.sampled.Value()
}

// Clock measures the time in steps. In a run that has fallen idle, it is the time of the
// last activation.
func Clock() Measure {
	return Measure{func(t *model.Totals) float64 { return t.Time.Steps() }}
}
