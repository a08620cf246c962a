// Package cpuprofile makes one CPU profile of all the processes of a run. Each sample
// has the label "process", which names the one that it is from.
package cpuprofile

import (
	"bytes"
	"fmt"
	"runtime/pprof"
	"slices"

	"github.com/google/pprof/profile"
)

const processLabel = "process"

// Recording is the profile of this process, while it is being taken.
type Recording struct{ data bytes.Buffer }

// Start begins to profile this process.
func Start() (*Recording, error) {
	r := new(Recording)
	return r, pprof.StartCPUProfile(&r.data)
}

// Stop ends the recording, and labels its samples with the name of the process.
func (r *Recording) Stop(process string) (*profile.Profile, error) {
	pprof.StopCPUProfile()
	p, err := profile.Parse(&r.data)
	if err != nil {
		return nil, fmt.Errorf("the profile of %s: %w", process, err)
	}
	p.SetLabel(processLabel, []string{process})
	return p, nil
}

// merge joins the profiles of processes that ran side by side.
func merge(parts []*profile.Profile) (*profile.Profile, error) {
	whole, err := profile.Merge(parts)
	if err != nil {
		return nil, err
	}
	// Merge adds the durations up, as if the processes had taken turns.
	var durations []int64
	for _, p := range parts {
		durations = append(durations, p.DurationNanos)
	}
	whole.DurationNanos = slices.Max(durations)
	return whole, nil
}
