package transport

import (
	"io"
	"os"
	"syscall"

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

// A socket never blocks, but a large read or write takes long enough for Go to hand the processor
// to another thread, which in a busy process costs more than the call. So Go is not told of the calls.

func (s *socket) read(p []byte) (n int, err error) {
	if s.direct == nil || len(p) == 0 {
		return s.Conn.Read(p)
	}
	var failed syscall.Errno
	err = s.direct.Read(func(fd uintptr) (done bool) {
		n, failed = transfer(unix.SYS_READ, fd, p)
		return failed != unix.EAGAIN
	})
	switch {
	case err != nil:
		return 0, err
	case failed != 0:
		return 0, os.NewSyscallError("read", failed)
	case n == 0:
		return 0, io.EOF
	}
	return n, nil
}

func (s *socket) Write(p []byte) (written int, err error) {
	if s.direct == nil {
		return s.Conn.Write(p)
	}
	var failed syscall.Errno
	err = s.direct.Write(func(fd uintptr) (done bool) {
		for failed = 0; written < len(p) && failed == 0; {
			var n int
			n, failed = transfer(unix.SYS_WRITE, fd, p[written:])
			written += n
		}
		return failed != unix.EAGAIN
	})
	if err == nil && failed != 0 {
		err = os.NewSyscallError("write", failed)
	}
	return written, err
}

// transfer reads or writes once.
func transfer(call, fd uintptr, p []byte) (int, syscall.Errno) {
	for {
		n, _, failed := unix.RawSyscall(call, fd, uintptr(raw.First(p)), uintptr(len(p)))
		switch failed {
		case 0:
			return int(n), 0
		case unix.EINTR:
		default:
			return 0, failed
		}
	}
}
