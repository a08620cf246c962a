//go:build !linux

package transport

// poller leaves it to Go to find the sockets that have bytes to read.
type poller struct{}

func (*poller) add(*socket) {}

func (*poller) rouse() bool { return false }

func (s *socket) read(p []byte) (int, error) { return s.Conn.Read(p) }
