package cluster

import (
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"runtime"
	"sync"
	"time"

	"github.com/warptree/warptree/cluster/control"
	"github.com/warptree/warptree/internal/memory"
)

// children is the processes that a parent has started.
type children struct {
	started []child
	alive   sync.WaitGroup
}

type child struct {
	name    string
	process *os.Process
	// The child ends when its stdin closes, as that
	// does however the parent ends.
	stdin io.Closer
}

func (cs *children) spawn(cmd *exec.Cmd, orders *Orders, ended func(error)) error {
	stdin, err := cmd.StdinPipe()
	if err != nil {
		return err
	}
	bind(cmd)
	started := make(chan error)
	cs.alive.Go(func() {
		runtime.LockOSThread() // bind ties the child to this thread
		defer runtime.UnlockOSThread()
		err := cmd.Start()
		started <- err
		if err == nil {
			defer memory.CountChild(cmd.Process.Pid)()
			_ = json.NewEncoder(stdin).Encode(orders) // Wait says what went wrong
			ended(cmd.Wait())
		}
	})
	if err := <-started; err != nil {
		return err
	}
	cs.started = append(cs.started, child{orders.Name(), cmd.Process, stdin})
	return nil
}

// killLost kills the children that the run has given up, which may only be paused.
func (cs *children) killLost(s *control.State) {
	members := map[string]bool{}
	for _, m := range s.Members {
		members[m.Name] = true
	}
	for _, c := range cs.started {
		if s.Run != "" && !members[c.name] {
			_ = c.process.Kill() // it has most likely ended
		}
	}
}

func (cs *children) reap(grace time.Duration) {
	for _, c := range cs.started {
		_ = c.stdin.Close()
	}
	overdue := time.AfterFunc(grace, func() {
		for _, c := range cs.started {
			_ = c.process.Kill()
		}
	})
	defer overdue.Stop()
	cs.alive.Wait()
}
