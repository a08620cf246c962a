package engine

import (
	"fmt"
	"os"
	"strings"

	"github.com/warptree/warptree/internal/model"
)

// bytesPerAgent is the least that the engine keeps for one, beside its state.
const bytesPerAgent = 120

// checkCapacity refuses at once a population whose share for one process cannot
// fit in memory, which would otherwise take minutes to find out.
func checkCapacity(spec *model.Spec, processes int, memory float64) error {
	var need float64
	for _, kind := range spec.Kinds {
		need += float64(kind.Count) * float64(bytesPerAgent+kind.State.Size) / float64(processes)
	}
	if memory == 0 || need <= memory {
		return nil
	}
	return model.Usage(fmt.Errorf("%d agents need over %.0f GiB in each process, and this machine has %.0f GiB: use fewer agents, or more hosts",
		spec.Founders, need/(1<<30), memory/(1<<30)))
}

// machineMemory is the bytes of memory and swap, or zero where Linux does not say.
func machineMemory() (total float64) {
	info, _ := os.ReadFile("/proc/meminfo")
	for line := range strings.Lines(string(info)) {
		var name string
		var kib float64
		if _, err := fmt.Sscan(line, &name, &kib); err == nil && (name == "MemTotal:" || name == "SwapTotal:") {
			total += kib * 1024
		}
	}
	return total
}
