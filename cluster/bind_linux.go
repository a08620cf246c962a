package cluster

import (
	"os/exec"
	"syscall"
)

// bind has the kernel kill a child when its parent ends, even if the child is paused.
func bind(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }
