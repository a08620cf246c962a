package transport

import (
	"errors"
	"net"
	"os"
	"runtime"
	"sync/atomic"
	"syscall"
	"time"
)

// Go looks at its sockets when a thread falls idle, and gRPC reads and writes on
// goroutines of its own. While workers fill every core, a batch therefore waits
// for the kernel to preempt one, at both ends. Send and Poll do that work at once,
// on the worker's own thread.

// Poll delivers what has arrived. It never waits.
// Batches travel without it too, but later. It reports whether a worker with nothing
// to do should call it again for a while, in place of sleeping.
func (n *Network) Poll() (again bool) {
	if !n.polled {
		return false
	}
	if n.polling.TryLock() {
		roused := n.poller.rouse()
		n.polling.Unlock()
		if roused {
			runtime.Gosched()
		}
	}
	if n.delay != nil {
		n.delay.release()
	}
	return !n.Crowded
}

// socket is a connection whose reader can be woken without Go's poller.
type socket struct {
	net.Conn
	// direct is nil if the connection has none.
	direct syscall.RawConn
	fd     int
	roused atomic.Bool
}

func newSocket(conn *net.TCPConn) *socket {
	s := &socket{Conn: conn, fd: -1}
	if raw, err := conn.SyscallConn(); err == nil {
		s.direct = raw
		// The number may outlive the socket, which at worst rouses a reader in vain.
		_ = raw.Control(func(fd uintptr) { s.fd = int(fd) })
	}
	return s
}

// rouse readies the reader on this thread, by letting its deadline pass.
func (s *socket) rouse() {
	if s.roused.CompareAndSwap(false, true) {
		_ = s.SetReadDeadline(time.Unix(1, 0))
	}
}

func (s *socket) Read(p []byte) (int, error) {
	for {
		n, err := s.read(p)
		if err == nil || !s.roused.Load() || !errors.Is(err, os.ErrDeadlineExceeded) {
			return n, err
		}
		_ = s.SetReadDeadline(time.Time{})
		s.roused.Store(false)
	}
}

// RemoteAddr is how a socket is found again, under TLS and behind gRPC.
func (s *socket) RemoteAddr() net.Addr { return remote{s.Conn.RemoteAddr(), s} }

type remote struct {
	net.Addr
	socket *socket
}
