package transport

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/hashicorp/raft"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"
)

// Endpoint is a process's port, and its connections to others.
type Endpoint struct {
	key      Key
	listener net.Listener
	queues   [channels]*queue
	server   *grpc.Server
	handlers map[string]func(grpc.ServerStream) error
	open     context.Context
	close    context.CancelFunc

	mu      sync.Mutex
	clients map[route]*grpc.ClientConn
	network *Network
	// replaced is closed when network changes.
	replaced chan struct{}
	warned   map[string]bool
}

// Listen opens a port. Without a key that encrypts, it must be on loopback.
func Listen(address string, key Key) (*Endpoint, error) {
	local, err := net.ResolveTCPAddr("tcp", address)
	if err != nil {
		return nil, err
	}
	if !local.IP.IsLoopback() && !key.Encrypts() {
		return nil, fmt.Errorf("%s can be reached from other hosts, which needs a secret: make one with the secret command, and give it to every node with --secret", address)
	}
	listener, err := net.ListenTCP("tcp", local)
	if err != nil {
		return nil, err
	}
	e := &Endpoint{key: key, listener: listener, clients: map[route]*grpc.ClientConn{}, replaced: make(chan struct{}), warned: map[string]bool{}}
	e.open, e.close = context.WithCancel(context.Background())
	for c := range e.queues {
		e.queues[c] = &queue{conns: make(chan net.Conn), address: listener.Addr()}
		e.queues[c].open, e.queues[c].close = context.WithCancel(e.open)
	}
	e.handlers = map[string]func(grpc.ServerStream) error{linkMethod: e.acceptLink}
	e.server = grpc.NewServer(
		grpc.ForceServerCodecV2(codec{}), grpc.UnknownServiceHandler(e.dispatch), grpc.MaxRecvMsgSize(MaxFrame),
		grpc.StaticStreamWindowSize(windowBytes), grpc.StaticConnWindowSize(2*windowBytes),
		grpc.ReadBufferSize(bufferBytes), grpc.WriteBufferSize(bufferBytes))
	return e, nil
}

// Address is where the endpoint listens.
func (e *Endpoint) Address() *net.TCPAddr { return e.listener.Addr().(*net.TCPAddr) }

// Context ends when the endpoint is closed.
func (e *Endpoint) Context() context.Context { return e.open }

// Start answers other processes. Every Method must have been served by then.
// Warn hears once of each host and reason for which a node is turned away.
func (e *Endpoint) Start(warn func(string)) {
	go func() { _ = e.server.Serve(e.queues[grpcChannel]) }()
	go func() {
		for e.open.Err() == nil {
			if conn, err := e.listener.Accept(); err == nil {
				go e.accept(conn, warn)
			} else if e.open.Err() == nil {
				e.warnOnce(warn, fmt.Sprintf("cannot take a connection, and will go on trying: %v", err))
				time.Sleep(50 * time.Millisecond) // out of descriptors, most likely
			}
		}
	}()
}

func (e *Endpoint) accept(raw net.Conn, warn func(string)) {
	conn, c, err := e.key.admit(newSocket(raw.(*net.TCPConn)))
	if err == nil {
		select {
		case e.queues[c].conns <- conn:
			return
		case <-e.queues[c].open.Done():
		}
	}
	_ = raw.Close()
	if refusal := Refusal(0); errors.As(err, &refusal) {
		host, _, _ := net.SplitHostPort(raw.RemoteAddr().String())
		e.warnOnce(warn, fmt.Sprintf("refused a node at %s: %v", host, refusal))
	}
}

func (e *Endpoint) warnOnce(warn func(string), warning string) {
	e.mu.Lock()
	fresh := !e.warned[warning] && len(e.warned) < 100
	if fresh {
		e.warned[warning] = true
	}
	e.mu.Unlock()
	if fresh {
		warn(warning)
	}
}

func (e *Endpoint) dispatch(_ any, stream grpc.ServerStream) error {
	name, _ := grpc.MethodFromServerStream(stream)
	if handle := e.handlers[name]; handle != nil {
		return handle(stream)
	}
	return status.Errorf(codes.Unimplemented, "no method %s", name)
}

// Close ends every connection.
func (e *Endpoint) Close() {
	e.close()
	_ = e.listener.Close()
	e.server.Stop()
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, client := range e.clients {
		_ = client.Close()
	}
	if e.network != nil {
		e.network.Fail(net.ErrClosed)
	}
}

// connect makes a client for one connection. It dials here, and not within gRPC,
// to keep the reason for a failure, and never reconnects behind the caller's back.
func (e *Endpoint) connect(ctx context.Context, address string) (*grpc.ClientConn, error) {
	conn, err := e.key.dial(ctx, address, grpcChannel)
	if err != nil {
		return nil, err
	}
	unused := make(chan net.Conn, 1)
	unused <- conn
	close(unused)
	client, err := grpc.NewClient("passthrough:///"+serverName,
		grpc.WithContextDialer(func(context.Context, string) (net.Conn, error) {
			if conn, ok := <-unused; ok {
				return conn, nil
			}
			return nil, errors.New("the connection has closed")
		}),
		grpc.WithTransportCredentials(insecure.NewCredentials()), // dial has secured it
		grpc.WithDisableRetry(), grpc.WithDisableServiceConfig(), grpc.WithIdleTimeout(0),
		grpc.WithStaticStreamWindowSize(windowBytes), grpc.WithStaticConnWindowSize(2*windowBytes),
		grpc.WithReadBufferSize(bufferBytes), grpc.WithWriteBufferSize(bufferBytes),
		grpc.WithDefaultCallOptions(grpc.ForceCodecV2(codec{}), grpc.MaxCallRecvMsgSize(MaxFrame)))
	if err != nil {
		_ = conn.Close()
		return nil, err
	}
	client.Connect()
	return client, nil
}

// queue is a listener for the connections of one channel.
type queue struct {
	conns   chan net.Conn
	address net.Addr
	open    context.Context
	close   context.CancelFunc
}

func (q *queue) Accept() (net.Conn, error) {
	select {
	case conn := <-q.conns:
		return conn, nil
	case <-q.open.Done():
		return nil, net.ErrClosed
	}
}

func (q *queue) Addr() net.Addr { return q.address }

func (q *queue) Close() error {
	q.close()
	return nil
}

// Raft is the endpoint as Raft uses it, given the address that others dial.
func (e *Endpoint) Raft(address string) raft.StreamLayer {
	return raftLayer{e.queues[raftChannel], e.key, advertised(address)}
}

type raftLayer struct {
	*queue
	key     Key
	address advertised
}

func (r raftLayer) Addr() net.Addr { return r.address }

func (r raftLayer) Dial(address raft.ServerAddress, timeout time.Duration) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(r.open, timeout)
	defer cancel()
	return r.key.dial(ctx, string(address), raftChannel)
}

type advertised string

func (advertised) Network() string  { return "tcp" }
func (a advertised) String() string { return string(a) }
