package launch

import (
	"bytes"
	"fmt"
	"os"
	"strconv"

	"golang.org/x/sys/unix"
)

// launcherCores is how many cores the process that launched this one may run on, or 0.
// An ancestor that has the launcher's variable is only a wrapper, such as a shell script.
func launcherCores(variable string) int {
	launcher := os.Getppid()
	for variable != "" && launcher > 1 && hasVariable(launcher, variable) {
		launcher = parentOf(launcher)
	}
	var cores unix.CPUSet
	if launcher == 0 || unix.SchedGetaffinity(launcher, &cores) != nil {
		return 0
	}
	return cores.Count()
}

func hasVariable(pid int, name string) bool {
	environment, _ := os.ReadFile(fmt.Sprintf("/proc/%d/environ", pid)) // another user's is a launcher's
	return bytes.Contains(append([]byte{0}, environment...), []byte("\x00"+name+"="))
}

func parentOf(pid int) int {
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	// The state and the parent follow the command's name, which may hold any character.
	fields := bytes.Fields(stat[bytes.LastIndexByte(stat, ')')+1:])
	if len(fields) < 2 {
		return 0
	}
	parent, _ := strconv.Atoi(string(fields[1]))
	return parent
}
