// Package memory says how much memory this process may have, and how much is left.
// Only Linux tells. Elsewhere nothing is known, and nothing is refused.
package memory

import (
	"context"
	"fmt"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// Size shows bytes to a person.
func Size(bytes float64) string {
	if bytes < 1<<30 {
		return fmt.Sprintf("%.0f MiB", bytes/(1<<20))
	}
	return fmt.Sprintf("%.1f GiB", bytes/(1<<30))
}

// bound is a limit, and the fields of /proc/self/status that count against it.
type bound struct {
	bytes  float64
	fields []string
	// margin is what must stay free, for the next step of the heap.
	margin float64
	// shared says that the other processes of a run on this host count against it too.
	shared bool
}

// Limit is the most that this process may have: the least of the machine's memory and
// swap, its container's or job's allowance, and its ulimit. It is 0 if that is not known.
func Limit() float64 { return Share(1) }

// Share is Limit for each of some processes on this host. Only a ulimit is each one's own.
func Share(processes int) float64 { return share(bounds(), processes) }

func share(all []bound, processes int) (least float64) {
	for _, b := range all {
		if b.shared {
			b.bytes /= float64(max(processes, 1))
		}
		if least == 0 || b.bytes < least {
			least = b.bytes
		}
	}
	return least
}

var neighbours atomic.Int64

// SetNeighbours says how many processes of the run are on this host, this one included.
func SetNeighbours(n int) { neighbours.Store(int64(n)) }

// OwnShare is this process's Share among its neighbours.
func OwnShare() float64 { return Share(int(neighbours.Load())) }

// children is the set of the ids of those that are counted.
var children sync.Map

// CountChild adds what a child holds to what this process does, until it is forgotten.
func CountChild(pid int) (forget func()) {
	children.Store(pid, true)
	return func() { children.Delete(pid) }
}

// usage has the status of this process, and of each child that is counted.
type usage struct {
	own      map[string]float64
	children []map[string]float64
}

func readUsage() usage {
	u := usage{own: readFields("/proc/self/status")}
	for pid := range children.Range {
		u.children = append(u.children, readFields(fmt.Sprintf("/proc/%d/status", pid)))
	}
	return u
}

func (b bound) left(u usage) float64 {
	left := b.bytes - b.margin
	for _, field := range b.fields {
		left -= u.own[field]
		for i := 0; b.shared && i < len(u.children); i++ {
			left -= u.children[i][field]
		}
	}
	return left
}

// The process is taken to grow no faster than this between two looks.
const (
	bytesPerSecond = 8 << 30
	shortestPause  = 2 * time.Millisecond
)

// AwaitExhaustion returns the limit that this process and its children are about to pass,
// or 0 when ctx ends. It looks more often as less is left.
func AwaitExhaustion(ctx context.Context) (limit float64) {
	for all := bounds(); len(all) > 0; {
		used, pause := readUsage(), time.Second
		for _, b := range all {
			left := b.left(used)
			if left <= 0 {
				return b.bytes
			}
			pause = min(pause, time.Duration(left/bytesPerSecond*float64(time.Second)))
		}
		select {
		case <-time.After(max(pause, shortestPause)):
		case <-ctx.Done():
			return 0
		}
	}
	return 0
}

// readFields reads the lines such as "MemTotal: 8 kB" of a file, in bytes.
func readFields(file string) map[string]float64 {
	fields := map[string]float64{}
	text, _ := os.ReadFile(file) // what is missing is not known
	for line := range strings.Lines(string(text)) {
		var name string
		var kib float64
		if _, err := fmt.Sscanf(line, "%s %f kB", &name, &kib); err == nil {
			fields[strings.TrimSuffix(name, ":")] = kib * 1024
		}
	}
	return fields
}
