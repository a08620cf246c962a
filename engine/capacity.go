package engine

import (
	"fmt"

	"github.com/warptree/warptree/internal/memory"
	"github.com/warptree/warptree/internal/model"
)

// checkCapacity refuses at once a population whose share for one process cannot
// fit in memory, which would otherwise take minutes to find out.
func checkCapacity(spec *model.Spec, processes int, limit float64) error {
	need := spec.FoundersBytes() / float64(processes)
	if limit == 0 || need <= limit {
		return nil
	}
	return model.Usage(fmt.Errorf("%d agents need over %s in each process, and this one's share of its host is %s: use fewer agents, or more hosts",
		spec.Founders, memory.Size(need), memory.Size(limit)))
}

// machineMemory is this process's share of its host's memory, or zero where that is not known.
func machineMemory() float64 { return memory.OwnShare() }
