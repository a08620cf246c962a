package tree

import (
	"time"

	"github.com/warptree/warptree/internal/vt"
)

// What an Access is to, if not a variable.
const (
	// Running counts the crowd's activations.
	Running = -1
	// Mailing counts mail to the group in Unit.
	Mailing = -2
	// Polling counts polls of the mailboxes of the group in Unit.
	Polling = -3
)

// Access is a crowd, as hosted on one ALP, using one unit.
type Access struct {
	ALP   uint16
	Crowd uint16 // as Map.Crowd gives it
	// Var is a variable, of which Unit is a block, or one of the constants above.
	Var   int16
	Unit  uint16
	Write bool
}

// Count is how often an access was made, estimated from a sample.
type Count struct {
	Access
	N float64
}

// Usage is what a run did between two fences. Its size follows what was used,
// and never what lay idle.
type Usage struct {
	Counts []Count
	// Activations counts those that were executed, on each ALP, and Undone those
	// of them that were rolled back.
	Activations, Undone []uint64
	// Agents counts those that each ALP hosts.
	Agents []uint64
	// Bytes is about the size of the agents and of shared state.
	Bytes int64
	// Traffic counts the messages that reached or passed each CLP.
	Traffic []uint64
	// Handled counts the single messages that reached their LPs, and HandledInBulk the effects
	// that did so in bundles and sacks.
	Handled, HandledInBulk uint64
	// Busy is each worker's time at work, less that spent on sending, out of Elapsed.
	Busy    []time.Duration
	Elapsed time.Duration
	// Lately is like Busy, for the last few seconds under this layout. It may be nil.
	Lately []time.Duration
	// Time is that of the later fence.
	Time vt.Time
	// Planning is how long the previous plan took, and Moving how long it took to put
	// the world into its present tree. Shifting is how long the latest move within that
	// tree took, or zero.
	Planning, Moving, Shifting time.Duration
}

// Merge adds the usage of another process, whose slices have the same lengths.
func (u *Usage) Merge(other *Usage) {
	u.Counts = append(u.Counts, other.Counts...)
	u.Elapsed = max(u.Elapsed, other.Elapsed)
	u.Bytes += other.Bytes
	u.Handled += other.Handled
	u.HandledInBulk += other.HandledInBulk
	add(u.Activations, other.Activations)
	add(u.Undone, other.Undone)
	add(u.Agents, other.Agents)
	add(u.Traffic, other.Traffic)
	add(u.Busy, other.Busy)
}

// Extend adds the usage of the interval that came just before, under the same layout.
func (u *Usage) Extend(earlier *Usage) {
	u.Counts, u.Elapsed = append(earlier.Counts, u.Counts...), u.Elapsed+earlier.Elapsed
	u.Handled += earlier.Handled
	u.HandledInBulk += earlier.HandledInBulk
	add(u.Activations, earlier.Activations)
	add(u.Undone, earlier.Undone)
	add(u.Traffic, earlier.Traffic)
	add(u.Busy, earlier.Busy)
}

func add[N uint64 | time.Duration](to, terms []N) {
	for i, term := range terms {
		to[i] += term
	}
}
