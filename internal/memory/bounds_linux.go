package memory

import (
	"os"
	"sync"

	"golang.org/x/sys/unix"
)

// The Go heap takes address space in steps of 64 MiB, and a thread's stack takes more.
const addressMargin = 192 << 20

var bounds = sync.OnceValue(func() (all []bound) {
	machine := readFields("/proc/meminfo")
	membership, _ := os.ReadFile("/proc/self/cgroup")
	if bytes := allowance("/sys/fs/cgroup", string(membership), machine["MemTotal"], machine["SwapTotal"]); bytes > 0 {
		all = append(all, bound{bytes: bytes, fields: []string{"RssAnon", "VmSwap"}, margin: bytes / 25, shared: true})
	}
	for resource, field := range map[int]string{unix.RLIMIT_AS: "VmSize", unix.RLIMIT_DATA: "VmData"} {
		var limit unix.Rlimit
		if unix.Getrlimit(resource, &limit) == nil && limit.Cur != unix.RLIM_INFINITY {
			all = append(all, bound{bytes: float64(limit.Cur), fields: []string{field}, margin: min(addressMargin, float64(limit.Cur)/16)})
		}
	}
	return all
})
