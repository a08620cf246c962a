package engine

import (
	"testing"
	"time"
)

// sharedPart runs long waves by a made-up clock, on which they take one time if they are
// shared and another if not. It returns the part of them that were shared.
func sharedPart(begin func(c *sharePolicy, sort, size int) bool, shared, alone time.Duration) float64 {
	const waves, size = 2000, 4096
	var now time.Duration
	var c sharePolicy
	c.init(2, func() time.Duration { return now })
	count := 0
	for range waves {
		if begin(&c, 0, size) {
			count++
			now += shared
		} else {
			now += alone
		}
		c.End()
	}
	return float64(count) / waves
}

func TestLongWindowsOfTurnsAreSharedOnlyWhereThatIsFaster(t *testing.T) {
	const quick, slow = 4 * time.Millisecond, 5 * time.Millisecond
	if part := sharedPart((*sharePolicy).BeginTurns, quick, slow); part < 0.95 {
		t.Errorf("where sharing gains, only %.2f of the windows were shared", part)
	}
	if part := sharedPart((*sharePolicy).BeginTurns, slow, quick); part > 0.05 {
		t.Errorf("where sharing loses, %.2f of the windows were shared", part)
	}
}

func TestLongWavesAreSharedWithoutATrial(t *testing.T) {
	if part := sharedPart((*sharePolicy).Begin, 5*time.Millisecond, 4*time.Millisecond); part != 1 {
		t.Errorf("%.2f of the waves were shared", part)
	}
}
