package memory

import (
	"runtime"
	"testing"

	"golang.org/x/sys/unix"
)

var garbage []byte

func TestHugePagesAreNotTouchedAfterEarlierGarbage(t *testing.T) {
	for range 4 {
		garbage = make([]byte, 12<<20)
	}
	garbage = nil
	runtime.GC()
	UseHugePages()
	var usage unix.Rusage
	if err := unix.Getrusage(unix.RUSAGE_SELF, &usage); err != nil {
		t.Fatal(err)
	}
	if peak := usage.Maxrss << 10; peak > hugeHeap/2 {
		t.Errorf("the process has touched %d MiB", peak>>20)
	}
}
