//go:build unix

package pulse

import (
	"io"
	"os"
	"strconv"

	"golang.org/x/sys/unix"
)

// filePositions is how far the process has got in each regular file. It leaves out
// the standard streams, to which a stuck handler may well print for ever.
func filePositions() map[openFile]int64 {
	positions := map[openFile]int64{}
	// Without this folder only beats count.
	descriptors, _ := os.ReadDir("/dev/fd")
	for _, entry := range descriptors {
		descriptor, err := strconv.Atoi(entry.Name())
		if err != nil || descriptor <= unix.Stderr {
			continue
		}
		var stat unix.Stat_t
		if unix.Fstat(descriptor, &stat) != nil || stat.Mode&unix.S_IFMT != unix.S_IFREG {
			continue
		}
		flags, err := unix.FcntlInt(uintptr(descriptor), unix.F_GETFL, 0)
		if err != nil {
			continue
		}
		if position, err := unix.Seek(descriptor, 0, io.SeekCurrent); err == nil {
			positions[openFile{descriptor, stat.Ino, flags&unix.O_ACCMODE != unix.O_RDONLY}] = position
		}
	}
	return positions
}
