package memory

import (
	"os"
	"runtime/debug"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/warptree/warptree/internal/raw"
)

// hugeHeap is how much of the heap is given huge pages. Each gibibyte costs about a
// mebibyte of Go's own tables, and a millisecond at the start.
const hugeHeap = 1 << 30

// UseHugePages asks for the start of Go's heap to lie in huge pages, where Linux gives those
// only on request. A world that is larger than the cache is read all over, and with small
// pages most reads first miss the processor's table of addresses.
//
// Go has no call for this. But it keeps the address space of a slice that is freed, and
// allocates from the lowest address up. So a slice that is never touched carries the request.
func UseHugePages() {
	policy, _ := os.ReadFile("/sys/kernel/mm/transparent_hugepage/enabled")
	if !strings.Contains(string(policy), "[madvise]") || Limit() < 4*hugeHeap {
		return
	}
	_ = unix.Madvise(raw.Untouched(hugeHeap), unix.MADV_HUGEPAGE) // the heap works without
	debug.FreeOSMemory()
}
