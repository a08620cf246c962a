package cli

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// SetGrace lets the tests of signals choose how long they wait.
func SetGrace(fence, stall time.Duration) { terminationGrace = grace{fence, stall} }

func TestProgressExtendsTheGrace(t *testing.T) {
	for _, c := range []struct {
		// The run makes progress from the one time to the other.
		from, to, want time.Duration
		why            string
	}{
		{time.Hour, time.Hour, 10 * time.Second, "did not stop within 10s"},
		{9 * time.Second, 9 * time.Second, 69 * time.Second, "no progress for 1m0s"},
		{0, time.Hour, time.Hour + time.Minute, "no progress for 1m0s"},
	} {
		synctest.Test(t, func(t *testing.T) {
			start := time.Now()
			why := terminationGrace.outlast(func() bool { return time.Since(start) >= c.from && time.Since(start) <= c.to })
			if took := time.Since(start); took != c.want || !strings.Contains(why, c.why) {
				t.Errorf("with progress from %s to %s: after %s, %q; want %s, %q", c.from, c.to, took, why, c.want, c.why)
			}
		})
	}
}
