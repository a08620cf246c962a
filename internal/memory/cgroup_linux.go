package memory

import (
	"os"
	"path"
	"strconv"
	"strings"
)

// allowance lowers the machine's memory and swap to what the control groups of a process
// allow. Membership is its /proc/self/cgroup, and root is where the groups are mounted.
func allowance(root, membership string, ram, swap float64) float64 {
	both := ram + swap
	for line := range strings.Lines(membership) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 || fields[1] != "" && fields[1] != "memory" {
			continue
		}
		for group := fields[2]; ; group = path.Dir(group) {
			dir := path.Join(root, fields[1], group)
			ram = lower(lower(ram, dir+"/memory.max"), dir+"/memory.limit_in_bytes")
			swap = lower(swap, dir+"/memory.swap.max")
			both = lower(both, dir+"/memory.memsw.limit_in_bytes")
			if group == path.Dir(group) {
				break
			}
		}
	}
	return min(both, ram+swap)
}

// lower is the lesser of a limit and the one in a file, if that has any.
func lower(limit float64, file string) float64 {
	text, _ := os.ReadFile(file)
	if bytes, err := strconv.ParseFloat(strings.TrimSpace(string(text)), 64); err == nil {
		return min(limit, bytes)
	}
	return limit
}
