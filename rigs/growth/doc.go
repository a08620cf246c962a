// Package growth tests that no operation of the API costs more than in proportion to the job.
//
// Work is counted, not timed: it is the statements that a run executes, by Go's coverage counters.
package growth
