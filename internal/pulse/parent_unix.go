//go:build unix

package pulse

import (
	"os"
	"os/signal"
	"syscall"
)

// A child shows its progress by SIGCHLD, which harms no parent that ignores it.

// TellParent passes progress on to the process that started this one.
func TellParent() { _ = syscall.Kill(os.Getppid(), syscall.SIGCHLD) }

// HearChildren has a signal sent on progress when a child calls TellParent, or ends.
func HearChildren(progress chan<- os.Signal) { signal.Notify(progress, syscall.SIGCHLD) }
