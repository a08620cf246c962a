package run

import (
	"time"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// Why a run stopped.
const (
	StopUntil       = "until"
	StopIdle        = "idle"
	StopModel       = "model"
	StopInterrupted = "interrupted"
)

// Result is a finished run.
type Result struct {
	// Config is as run, with its defaults filled in.
	Config Config
	Stop   string
	// Time is where the run ended; if idle, the time of its last activation.
	Time         vt.Time
	Digest       string
	Reproducible bool
	// Metrics are in the order of the model's.
	Metrics []float64
	Ledger  Ledger
	Stats   Stats
	// Figures is nil unless the run was gauged.
	Figures *Figures `json:",omitempty"`
	// Arithmetic has the fingerprint of each that the run has computed with. The engine leaves it empty.
	Arithmetic string `json:",omitempty"`
	// Warnings are the command line's, which travel with the result. The engine gives none.
	Warnings []string
}

// Header is what a world at a fence has besides its agents, mail and items.
type Header struct {
	// Time is the fence: every earlier instant has run, and no other.
	Time vt.Time
	// StopAt is where the model has asked the run to end, or zero.
	StopAt vt.Time
	Ledger Ledger
}

// Outcome is how a kernel came to a fence.
type Outcome struct {
	Time   vt.Time
	StopAt vt.Time
	// Reached is the first instant that has not run, which is the start of Time unless the
	// kernel was asked to stop for turns. Next is the first at which anything is due.
	Reached, Next vt.Instant
	// Idle says that nothing is due at any time.
	Idle bool
	// Took is how long it was from the last fence.
	Took  time.Duration
	Fault *model.Fault
}

// StopTime is where a run ends if an agent asks for that at an instant. Like
// mail, the request takes the model's lookahead to arrive.
func StopTime(spec *model.Spec, at vt.Instant) vt.Time {
	return min(at.Time()+max(spec.Lookahead, 1), vt.MaxTime)
}

// Progress is a glimpse of a run in motion.
type Progress struct {
	// GVT is the time before which everything is committed.
	GVT, Until vt.Time
	// Executed counts activations, of which Undone were rolled back.
	Executed, Undone, Rollbacks uint64
	HistoryBytes                int64
}
