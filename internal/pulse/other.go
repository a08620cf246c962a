//go:build !unix

package pulse

import "os"

// Only SIGTERM calls for a pulse, and where Go makes one up, as for the closing of
// a Windows console, the system ends the process within seconds anyway.

func filePositions() map[openFile]int64 { return nil }

// TellParent does nothing on this system.
func TellParent() {}

// HearChildren does nothing on this system.
func HearChildren(chan<- os.Signal) {}
