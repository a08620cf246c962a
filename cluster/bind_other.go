//go:build !linux

package cluster

import "os/exec"

// bind does nothing here: a child ends when its standard input does.
func bind(*exec.Cmd) {}
