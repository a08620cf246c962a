// Package transport moves bytes between the processes of a run. Each process has
// one Endpoint, on one port, which carries three kinds of traffic: the Network of
// the current epoch, calls, and Raft. All three pass the same check of the Key.
//
// A receiver never waits for a worker, so a sender that waits for flow control
// always gets it. Every frame is bounded, and checked before it is used.
//
// It is an engine part, and no promise of compatibility covers it.
package transport

// Limits on what a peer may send.
const (
	// MaxFrame bounds one gRPC message. A larger batch is cut into frames.
	MaxFrame = 4 << 20
	// MaxBatch bounds the frames of one batch together.
	MaxBatch = 1 << 30

	// A fixed window spares the pings with which gRPC would estimate one.
	windowBytes = 8 << 20
	bufferBytes = 64 << 10
)
