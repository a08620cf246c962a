package launch

import (
	"fmt"
	"strconv"
	"strings"
)

const slurmRank, slurmSize = "SLURM_PROCID", "SLURM_NTASKS"

// launchers lists the variables in which each gives a process its rank, the size
// of the run, and how many of its processes share this host. MPI comes before
// Slurm, whose variables describe the job that mpirun was started in.
var launchers = []struct{ rank, size, local string }{
	{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_LOCAL_SIZE"},
	{"PMI_RANK", "PMI_SIZE", "MPI_LOCALNRANKS"},
	{slurmRank, slurmSize, ""},
	{"JOB_COMPLETION_INDEX", "", ""},
}

// place is a process's among those launched. What is not known is -1.
type place struct {
	rank, size, local int
	// variable is the one that gave the rank, if any did.
	variable string
}

func placeFrom(getenv func(string) string) (p place, err error) {
	number := func(name string) int {
		text := getenv(name)
		if text == "" {
			return -1
		}
		n, bad := strconv.ParseUint(text, 10, 31)
		if bad != nil {
			err = fmt.Errorf("the launcher set %s to %q, which is not a count: give --rank and --size", name, text)
		}
		return int(n)
	}
	for _, l := range launchers {
		if getenv(l.rank) != "" {
			p = place{number(l.rank), number(l.size), number(l.local), l.rank}
			// Slurm's plugin pmi2 sets MPICH's rank and size beside its own, but no count for the host.
			if p.local < 0 && getenv(slurmRank) == getenv(l.rank) && getenv(slurmSize) == getenv(l.size) {
				p.local = slurmNeighbours(getenv("SLURM_STEP_TASKS_PER_NODE"), number("SLURM_NODEID"))
			}
			return p, err
		}
	}
	return place{rank: -1, size: -1, local: -1}, nil
}

// slurmNeighbours finds a host's tasks in a list such as "2(x3),1", or returns -1.
func slurmNeighbours(list string, host int) int {
	for group := range strings.SplitSeq(list, ",") {
		tasks, hosts := 0, 1
		if n, _ := fmt.Sscanf(group, "%d(x%d)", &tasks, &hosts); n == 0 || host < 0 {
			break
		}
		if host < hosts {
			return tasks
		}
		host -= hosts
	}
	return -1
}

func rankName(rank int) string { return fmt.Sprintf("node %d", rank) }
