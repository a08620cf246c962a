package sweep

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/warptree/warptree/internal/arithmetic"
	"github.com/warptree/warptree/internal/chart"
)

// Program is what a run was done with. Older journals do not say.
type Program struct {
	// Binary is the start of its SHA-256.
	Binary     string `json:"binary,omitempty"`
	Arithmetic string `json:"arithmetic,omitempty"`
}

// How many finished runs are repeated before a sweep goes on. The same program can still
// give other results, as when the model reads a file that is no parameter.
const (
	repeatsOfOtherProgram = 8
	repeatsOfSameProgram  = 3
)

// ToRepeat picks a few of the finished runs, evenly. They are those of other programs, and
// foreign is how many there are of them. If there are none, they are of this shard's runs.
func (j *Journal) ToRepeat(finished []*Outcome, inShard func(number int) bool) (picked []*Outcome, foreign int) {
	var others, own []*Outcome
	for _, o := range finished {
		if o.Program != j.options.Program {
			others = append(others, o)
		} else if inShard(o.Run) {
			own = append(own, o)
		}
	}
	if len(others) > 0 {
		return chart.Spaced(others, repeatsOfOtherProgram), len(others)
	}
	return chart.Spaced(own, repeatsOfSameProgram), 0
}

// Finished is those of a sweep's outcomes that have a result, point by point.
func (p *Plan) Finished(outcomes []*Outcome) (finished []*Outcome) {
	s := study{Plan: p, outcomes: outcomes}
	for point := 1; point <= s.points; point++ {
		finished = append(finished, s.done(point)...)
	}
	return finished
}

// Compare says how a repetition differs from the outcome, or returns nil. Metrics are
// compared too, since they are not in the digest.
func (o *Outcome) Compare(again *Outcome) error {
	if again.Digest != o.Digest {
		return fmt.Errorf("run %d now has the digest %s, and had %s", o.Run, again.Digest, o.Digest)
	}
	for _, had := range o.Metrics {
		for _, has := range again.Metrics {
			if has.Name == had.Name && has.Value != had.Value {
				return fmt.Errorf("run %d now has %s = %s, and had %s", o.Run, has.Name, has.Value, had.Value)
			}
		}
	}
	return nil
}

// Review warns of what shows only once the runs of all shards are seen together.
func (j *Journal) Review(outcomes []*Outcome) {
	used := map[string]bool{}
	for _, o := range outcomes {
		if o == nil || o.Stop == Failed {
			continue
		}
		j.checkPairing(o)
		if o.Arithmetic != "" {
			used[o.Arithmetic] = true
		}
	}
	if len(used) > 1 {
		j.options.Warn(fmt.Sprintf("the runs differ in their floating-point arithmetic (%s), so a row may not repeat on every host; the cause is %s",
			strings.Join(slices.Sorted(maps.Keys(used)), ", "), arithmetic.Causes))
	}
}
