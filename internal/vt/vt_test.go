package vt

import (
	"math"
	"testing"

	"pgregory.net/rapid"
)

func TestAfter(t *testing.T) {
	at := Step.Start() + 5
	for delay, want := range map[Time]string{0: "1 (round 6)", 1: "1.000001", Step: "2", MaxTime: "100000000", math.MaxInt64: "100000000"} {
		if got := at.After(delay).String(); got != want {
			t.Errorf("%s after %s is %s, want %s", delay, at, got, want)
		}
	}
	if end := MaxTime.Start(); end.After(Step) <= end || Never.After(0) != Never || Never.String() != "never" {
		t.Error("time does not go on to its end")
	}
}

func TestATimeParsesAsItPrints(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := Time(rapid.Int64Range(0, int64(MaxTime)).Draw(t, "ticks"))
		if got, err := ParseTime(want.String()); got != want || want.Start().Time() != want {
			t.Fatalf("%s parses as %d: %v", want, got, err)
		}
	})
	for _, bad := range []string{"", "soon", "-1", "NaN", "Inf", "1e9", "1e-7", "1,5"} {
		if got, err := ParseTime(bad); err == nil {
			t.Errorf("%q parses as %s", bad, got)
		}
	}
}

func TestNamesComeApart(t *testing.T) {
	if key := NewKey(249, math.MaxInt32); key.Var() != 249 || key.Index() != math.MaxInt32 || NewKey(0, 0) == 0 {
		t.Errorf("key %x", key)
	}
	if child := Child(7, 9, 1, MaxKinds-1, ChildBits); !child.IsChild() || child.ChildKind() != MaxKinds-1 || ID(math.MaxInt32).IsChild() {
		t.Errorf("child %x", child)
	}
}

// The first outputs of SplitMix64 from a state of zero.
func TestTheStreamIsSplitMix64(t *testing.T) {
	var s Stream
	for _, want := range []uint64{0xe220a8397b1dcdaf, 0x6e789e6aa1b965f4, 0x06c45d188009454f} {
		if got := s.Uint64(); got != want {
			t.Errorf("drew %#x, want %#x", got, want)
		}
	}
}

func TestNearbyKeysGiveUnrelatedNumbers(t *testing.T) {
	const side = 20
	seen, high := map[uint64]bool{}, 0
	for n := range uint64(side * side * side) {
		var s Stream
		seed, agent, at := n%side, ID(n/side%side), Instant(n/side/side)
		s.Key(seed, agent, at)
		for _, word := range []uint64{s.Uint64(), s.Uint64(), Priority(seed, at, agent)} {
			seen[word] = true
			high += int(word >> 63)
		}
	}
	if n := 3 * side * side * side; len(seen) != n || math.Abs(float64(high-n/2)) > 2*math.Sqrt(float64(n)) {
		t.Errorf("of %d numbers %d are distinct, and %d in the upper half", n, len(seen), high)
	}
}
