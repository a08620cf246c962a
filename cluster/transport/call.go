package transport

import (
	"context"
	"errors"
	"fmt"

	"github.com/vmihailenco/msgpack/v5"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/mem"
	"google.golang.org/grpc/status"

	"github.com/warptree/warptree/internal/pack"
)

const service = "/warptree.Node/"

// Method names a call, whose request and reply are a frame of MessagePack each.
type Method[Request, Reply any] string

// RemoteError is what a method's handler returned: the process was reached.
type RemoteError string

func (e RemoteError) Error() string { return string(e) }

// ErrTooLarge refuses a request that no frame can hold, and that it is no use to try again.
var ErrTooLarge = fmt.Errorf("a message between processes is over the limit of %d MiB", MaxFrame>>20)

// Serve answers the method at an endpoint that has not yet started. To the caller,
// a handler that returns ErrHungUp could not be reached.
func (m Method[Request, Reply]) Serve(e *Endpoint, handle func(context.Context, *Request) (*Reply, error)) {
	e.handlers[service+string(m)] = func(stream grpc.ServerStream) error {
		request, err := receive[Request](stream)
		if err != nil {
			return err
		}
		reply, err := handle(stream.Context(), request)
		if errors.Is(err, ErrHungUp) {
			return status.Error(codes.Unavailable, err.Error())
		} else if err != nil {
			return status.Error(codes.Aborted, err.Error())
		}
		return send(stream, reply)
	}
}

// route keys the clients. Each method has its own connection, so that one which
// is dropped for being slow takes no longer call with it.
type route struct{ method, address string }

// Call calls the method at another endpoint.
func (m Method[Request, Reply]) Call(ctx context.Context, e *Endpoint, address string, request *Request) (*Reply, error) {
	encoded, err := msgpack.Marshal(request)
	if err != nil {
		return nil, err
	}
	if len(encoded) > MaxFrame {
		return nil, ErrTooLarge
	}
	for r := (route{service + string(m), address}); ; {
		client, fresh, err := e.client(ctx, r)
		if err != nil {
			return nil, err
		}
		var reply []byte
		err = client.Invoke(ctx, r.method, mem.SliceBuffer(encoded), &reply)
		switch s := status.Convert(err); s.Code() {
		case codes.OK:
			return pack.Unmarshal[Reply](reply)
		case codes.Aborted:
			return nil, RemoteError(s.Message())
		default:
			// An old connection may have outlived its peer. Dialling again says how things stand.
			e.drop(r, client)
			if s.Message() == ErrHungUp.Error() {
				return nil, ErrHungUp
			} else if fresh || ctx.Err() != nil {
				return nil, errors.New(s.Message())
			}
		}
	}
}

func (e *Endpoint) client(ctx context.Context, r route) (client *grpc.ClientConn, fresh bool, err error) {
	e.mu.Lock()
	client = e.clients[r]
	e.mu.Unlock()
	if client != nil {
		return client, false, nil
	}
	if client, err = e.connect(ctx, r.address); err != nil {
		return nil, false, err
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if other := e.clients[r]; other != nil || e.open.Err() != nil {
		_ = client.Close()
		return other, false, e.open.Err()
	}
	e.clients[r] = client
	return client, true, nil
}

func (e *Endpoint) drop(r route, client *grpc.ClientConn) {
	e.mu.Lock()
	if e.clients[r] == client {
		delete(e.clients, r)
	}
	e.mu.Unlock()
	_ = client.Close()
}

// stream is either end of a gRPC stream.
type stream interface {
	Context() context.Context
	SendMsg(m any) error
	RecvMsg(m any) error
}

func send[T any](s stream, value *T) error {
	encoded, err := msgpack.Marshal(value)
	if err != nil {
		return err
	}
	return s.SendMsg(mem.SliceBuffer(encoded))
}

func receive[T any](s stream) (*T, error) {
	var frame []byte
	if err := s.RecvMsg(&frame); err != nil {
		return nil, err
	}
	return pack.Unmarshal[T](frame)
}

// codec passes frames through as they are. It sends a mem.Buffer, which gRPC then
// owns, and copies what it receives to a *[]byte, or appends it to a *mem.BufferSlice.
type codec struct{}

func (codec) Name() string { return "msgpack" }

func (codec) Marshal(v any) (mem.BufferSlice, error) {
	if frame, ok := v.(mem.Buffer); ok {
		return mem.BufferSlice{frame}, nil
	}
	return nil, fmt.Errorf("cannot send a %T", v)
}

func (codec) Unmarshal(frame mem.BufferSlice, v any) error {
	switch to := v.(type) {
	case *[]byte:
		*to = frame.Materialize()
	case *mem.BufferSlice:
		frame.Ref()
		*to = append(*to, frame...)
	default:
		return fmt.Errorf("cannot receive a %T", v)
	}
	return nil
}
