// Package memory says how much memory this process may have, and how much is left.
// Only Linux tells. Elsewhere nothing is known, and nothing is refused.
package memory

import (
	"context"
	"fmt"
	"os"
	"strings"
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
}

// Limit is the most that this process may have: the least of the machine's memory and
// swap, its container's or job's allowance, and its ulimit. It is 0 if that is not known.
func Limit() (bytes float64) {
	for _, b := range bounds() {
		if bytes == 0 || b.bytes < bytes {
			bytes = b.bytes
		}
	}
	return bytes
}

// The process is taken to grow no faster than this between two looks.
const (
	bytesPerSecond = 8 << 30
	shortestPause  = 2 * time.Millisecond
)

// AwaitExhaustion returns the limit that this process is about to pass, or 0 when ctx ends.
// It looks more often as less is left.
func AwaitExhaustion(ctx context.Context) (limit float64) {
	for all := bounds(); len(all) > 0; {
		status, pause := readFields("/proc/self/status"), time.Second
		for _, b := range all {
			left := b.bytes - b.margin
			for _, field := range b.fields {
				left -= status[field]
			}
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
