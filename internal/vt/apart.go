package vt

// Apart ends a struct that one worker keeps changing, so that the next in memory,
// which may be another worker's, shares no cache line with it.
type Apart [128]byte
