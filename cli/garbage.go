package cli

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// Go lets garbage grow as large as the live heap before it collects. A large world is
// mostly numbers, which a collection need not look at, so collecting sooner costs little.
// Garbage may grow by what a collection has to scan, by one part in garbageShare of the
// rest, and by leastGarbage in any case.
const (
	garbageShare = 16
	leastGarbage = 8 << 20
)

// paceGarbage sets that pace after every collection, unless the user has set GOGC.
func paceGarbage() {
	if os.Getenv("GOGC") != "" {
		return
	}
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}}
	metrics.Read(heap)
	live, scanned := heap[0].Value.Uint64(), heap[1].Value.Uint64()
	garbage := max(scanned+live/garbageShare, leastGarbage)
	debug.SetGCPercent(int(min(100*garbage/(live+1), 100)))
	// The next collection frees this, and so calls again.
	runtime.AddCleanup(new([4]*byte), func(struct{}) { paceGarbage() }, struct{}{})
}
