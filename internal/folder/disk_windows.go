package folder

import (
	"errors"
	"fmt"
	"os"
	"time"

	"golang.org/x/sys/windows"
)

const renamePatience = 2 * time.Second

// rename waits a little for a file that is open elsewhere, which Windows will not
// move or replace: a scanner soon lets go, and so does a process that is being killed.
func rename(from, to string) error {
	for deadline := time.Now().Add(renamePatience); ; time.Sleep(20 * time.Millisecond) {
		err := os.Rename(from, to)
		if !errors.Is(err, windows.ERROR_SHARING_VIOLATION) && !errors.Is(err, windows.ERROR_ACCESS_DENIED) {
			return err
		}
		if time.Now().After(deadline) {
			return &os.LinkError{Op: "rename", Old: from, New: to, Err: fmt.Errorf("%w (is it open in another program?)", errors.Unwrap(err))}
		}
	}
}

// syncDir does nothing, since Windows cannot sync a folder.
func syncDir(string) error { return nil }

func diskIsFull(err error) bool {
	return errors.Is(err, windows.ERROR_DISK_FULL) || errors.Is(err, windows.ERROR_HANDLE_DISK_FULL)
}
