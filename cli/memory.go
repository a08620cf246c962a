package cli

import (
	"context"
	"fmt"
	"maps"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"

	"github.com/warptree/warptree/internal/memory"
	"github.com/warptree/warptree/internal/model"
)

// Go cannot recover from a failed allocation, and the kernel kills without a word. So
// a model that cannot fit is foreseen where that is possible, and otherwise stopped
// just short of the limit. Whoever sets GOMEMLIMIT has taken these matters in hand.
func memoryLimit(processes int) float64 {
	if os.Getenv("GOMEMLIMIT") != "" {
		return 0
	}
	return memory.Share(processes)
}

// guardMemory ends the process with a message when its memory is about to run out. The
// parent of --procs counts its children's too, and they end with it.
func (a *App) guardMemory() {
	limit := memoryLimit(1)
	if limit == 0 {
		return
	}
	// Garbage alone must not bring the process to the limit.
	debug.SetMemoryLimit(int64(0.9 * limit))
	limit = memory.AwaitExhaustion(context.Background())
	if limit > 0 {
		fmt.Fprintf(os.Stderr, "%s: out of memory, as this process may have %s, its children included: use a smaller model, or more memory; any checkpoints are intact\n", a.name(), memory.Size(limit))
		os.Exit(exitFailed)
	}
}

const (
	// A number is suspect if that many things of suspectBytes each would not fit.
	suspectBytes = 4 << 10
	// Trial builds start with smallestTrial in its place, and grow until one takes trialBytes.
	smallestTrial = 1 << 12
	trialBytes    = 64 << 20
)

// checkBuild refuses parameters with which the model could not even start. It
// builds the model with its very large numbers scaled down, and sees how that grows.
func checkBuild(m *model.Definition, x *experiment, limit float64) error {
	large, largest := suspects(x.params, limit)
	if len(large) == 0 {
		return nil
	}
	var scale, held, slope float64
	for next := smallestTrial / largest; next < 1.0/8 && held < trialBytes; next *= 4 {
		params := maps.Clone(x.params)
		for name, value := range large {
			params[name] = strconv.Itoa(int(value * next))
		}
		bytes, built := heldAtStart(m, x, params)
		if !built {
			return nil
		}
		slope = (bytes - held) / (next - scale)
		if scale > 0 && held+slope*(1-scale) <= limit {
			return nil
		}
		scale, held = next, bytes
	}
	need := held + slope*(1-scale)
	if held < trialBytes || need <= limit {
		return nil
	}
	var settings []string
	for _, name := range slices.Sorted(maps.Keys(large)) {
		settings = append(settings, name+"="+x.params[name])
	}
	who := "this process"
	if x.cluster.procs > 1 {
		who = fmt.Sprintf("each of %d processes", x.cluster.procs)
	}
	return usagef("model %s would need about %s just to start with %s, and %s may have %s: give less, or use a machine with more memory",
		m.Name(), memory.Size(need), strings.Join(settings, " and "), who, memory.Size(limit))
}

// suspects is the parameters that may be huge populations. It finds none if the model
// has an input, which would be read again for each trial, and may be a pipe.
func suspects(params map[string]string, limit float64) (large map[string]float64, largest float64) {
	large = map[string]float64{}
	for name, text := range params {
		value, err := strconv.ParseFloat(text, 64)
		switch {
		case err != nil && exists(text):
			return nil, 0
		case err == nil && limit > 0 && value*suspectBytes > limit && value <= 1<<53:
			large[name] = value
			largest = max(largest, value)
		}
	}
	return large, largest
}

// heldAtStart is the memory that a model keeps once it is built, and that one process's
// share of its agents takes.
func heldAtStart(m *model.Definition, x *experiment, params map[string]string) (bytes float64, built bool) {
	before := liveBytes()
	spec, err := m.Compile(x.seed, params)
	if err != nil {
		return 0, false
	}
	bytes = liveBytes() - before
	// A node does not know its share yet. The engine checks that, after the build.
	if !x.cluster.isNode {
		bytes += spec.FoundersBytes() / float64(max(x.cluster.procs, 1))
	}
	runtime.KeepAlive(spec)
	return bytes, true
}

func liveBytes() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}
