package wire

import "github.com/warptree/warptree/internal/vt"

// Report is the part of some workers in a round of GVT. It holds no pointer,
// and its size does not depend on the number of workers.
type Report struct {
	// No activation is due before Next.
	Next vt.Instant
	// First and Second are the two lowest bounds on what single ALPs may yet run
	// or run again; Leader has the first.
	First, Second vt.Instant
	Leader        uint64
	// Sent covers the messages that have left the workers since their last reports.
	Sent Flight
	// Unsettled counts those, and the workers that have yet to learn that the fence is reached.
	Unsettled uint64
	// Stop is where the earliest request to stop would end the run, unless it is
	// rolled back. Fault is the earliest fault that is committed.
	Stop, Fault vt.Instant
	// Lineup is the earliest instant for whose turns an ALP wants all to stop.
	Lineup vt.Instant
	// Latest is the latest activation that can no longer be undone.
	Latest vt.Instant
	// Fence is nonzero if somebody wants a fence soon.
	Fence uint64
	// Unsorted counts the ALPs that want to put their agents in order.
	Unsorted uint64
	// Speculation is what has come of it since the last reports.
	Speculation Speculation

	// Totals.
	Executed, Undone, Rollbacks          uint64
	HistoryBytes, MailBytes, SharedBytes int64
}

// Flight is the earliest instants that some messages can change.
type Flight struct {
	// Wakes covers those that can make an agent due, and Disturbs those that can only roll one back.
	Wakes, Disturbs vt.Instant
	// Relayed covers those that the worker which gets them may have to pass on.
	Relayed vt.Instant
}

// Speculation is what the throttles of some ALPs go by.
type Speculation struct {
	// So many activations were speculated, and so many undone. Spell is how many the ALPs run between two batches.
	Tried, Wasted, Spell uint64
	// Crowded is nonzero if a window holds too much.
	Crowded uint64
	// Wanted is the earliest instant from which only its window keeps an ALP.
	Wanted vt.Instant
}

// NoSpeculation is that of nobody.
var NoSpeculation = Speculation{Wanted: vt.Never}

// Merge adds that of other ALPs, or of a later time.
func (s *Speculation) Merge(o *Speculation) {
	s.Tried += o.Tried
	s.Wasted += o.Wasted
	s.Spell += o.Spell
	s.Crowded += o.Crowded
	s.Wanted = min(s.Wanted, o.Wanted)
}

// NoFlight is that of no messages.
var NoFlight = Flight{vt.Never, vt.Never, vt.Never}

// NoReport is the report of nobody.
var NoReport = Report{Next: vt.Never, First: vt.Never, Second: vt.Never, Stop: vt.Never, Fault: vt.Never, Lineup: vt.Never, Sent: NoFlight, Speculation: NoSpeculation}

// Rank enters an ALP with the lowest instant that it may yet run or run again.
// Which of two equals leads does not matter, since leading then gains nothing.
func (r *Report) Rank(alp uint64, first vt.Instant) {
	if first < r.First {
		r.First, r.Leader, first = first, alp, r.First
	}
	r.Second = min(r.Second, first)
}

// Merge adds the report of other workers.
func (r *Report) Merge(o *Report) {
	r.Rank(o.Leader, o.First)
	r.Next = min(r.Next, o.Next)
	r.Second = min(r.Second, o.Second)
	r.Stop = min(r.Stop, o.Stop)
	r.Fault = min(r.Fault, o.Fault)
	r.Lineup = min(r.Lineup, o.Lineup)
	r.Latest = max(r.Latest, o.Latest)
	r.Sent.Wakes = min(r.Sent.Wakes, o.Sent.Wakes)
	r.Sent.Disturbs = min(r.Sent.Disturbs, o.Sent.Disturbs)
	r.Sent.Relayed = min(r.Sent.Relayed, o.Sent.Relayed)
	r.Unsettled += o.Unsettled
	r.Fence += o.Fence
	r.Unsorted += o.Unsorted
	r.Speculation.Merge(&o.Speculation)
	r.Executed += o.Executed
	r.Undone += o.Undone
	r.Rollbacks += o.Rollbacks
	r.HistoryBytes += o.HistoryBytes
	r.MailBytes += o.MailBytes
	r.SharedBytes += o.SharedBytes
}

// GVT is the earliest activation that may yet run or run again, by the report of the whole run.
// A rollback goes back no further than the oldest history.
func (r *Report) GVT() vt.Instant { return min(r.Next, r.Sent.Wakes, max(r.Sent.Disturbs, r.First)) }
