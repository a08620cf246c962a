package transport

import (
	"golang.org/x/sys/unix"

	"github.com/warptree/warptree/internal/raw"
)

// poller finds the sockets that have bytes to read.
type poller struct {
	sockets []*socket
	fds     []unix.PollFd
}

func (p *poller) add(s *socket) {
	p.sockets = append(p.sockets, s)
	p.fds = append(p.fds, unix.PollFd{Fd: int32(s.fd), Events: unix.POLLIN})
}

// rouse wakes their readers, and reports whether there were any.
func (p *poller) rouse() bool {
	var now unix.Timespec
	// The call cannot block, so the scheduler need not be told of it.
	ready, _, failed := unix.RawSyscall6(unix.SYS_PPOLL, uintptr(raw.First(p.fds)), uintptr(len(p.fds)), uintptr(raw.Address(&now)), 0, 0, 0)
	if ready == 0 || failed != 0 {
		return false
	}
	for i := range p.fds {
		if p.fds[i].Revents != 0 {
			p.sockets[i].rouse()
		}
	}
	return true
}
