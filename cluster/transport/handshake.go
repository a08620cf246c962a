package transport

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"time"
)

// A connection opens with the magic, the protocol's version, a channel, whether
// TLS follows, and the token. The answer is one byte: zero, or a Refusal.
const (
	magic            = "warptree"
	protocol         = 1
	openingBytes     = len(magic) + 3 + sha256.Size
	handshakeTimeout = 20 * time.Second
)

type channel byte

const (
	grpcChannel channel = iota
	raftChannel
	channels
)

// Refusal is why two processes will never talk.
type Refusal byte

// The refusals, worded for the side that dialled.
const (
	ErrProtocol Refusal = iota + 1
	ErrNeedsSecret
	ErrHasNoSecret
	ErrOtherSecret
)

func (r Refusal) Error() string {
	switch r {
	case ErrNeedsSecret:
		return "it has a secret and this node has none: give every node the same --secret file"
	case ErrHasNoSecret:
		return "it has no secret and this node has one: give every node the same --secret file"
	case ErrOtherSecret:
		return "it has a different secret: give every node the same --secret file"
	}
	return "it is not a node of this version: check the address, and run the same binary everywhere"
}

// Closed reports whether an error shows that nothing listens at an address, as
// opposed to a host that is slow or out of reach.
func Closed(err error) bool { return errors.Is(err, errRefused) }

func (k Key) opening(c channel) []byte {
	opening := append([]byte(magic), protocol, byte(c), 0)
	if k.Encrypts() {
		opening[len(magic)+2] = 1
	}
	return append(opening, k.token[:]...)
}

func (k Key) dial(ctx context.Context, address string, c channel) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, handshakeTimeout)
	defer cancel()
	var dialer net.Dialer
	raw, err := dialer.DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	keep := context.AfterFunc(ctx, func() { _ = raw.Close() })
	conn, err := k.introduce(newSocket(raw.(*net.TCPConn)), c)
	if !keep() {
		err = ctx.Err()
	}
	if err != nil {
		_ = raw.Close()
		return nil, err
	}
	return conn, nil
}

func (k Key) introduce(conn net.Conn, c channel) (net.Conn, error) {
	// TCP can connect a socket to itself while nothing listens on a local port.
	if conn.LocalAddr().String() == conn.RemoteAddr().String() {
		return nil, errRefused
	}
	var answer [1]byte
	if _, err := conn.Write(k.opening(c)); err != nil {
		return nil, err
	}
	if _, err := io.ReadFull(conn, answer[:]); err != nil {
		return nil, err
	}
	if answer[0] != 0 {
		return nil, Refusal(answer[0])
	}
	if !k.Encrypts() {
		return conn, nil
	}
	secured := tls.Client(conn, k.tls)
	err := secured.Handshake()
	if unknown := new(tls.CertificateVerificationError); errors.As(err, &unknown) {
		err = ErrOtherSecret
	}
	return secured, err
}

// admit is the other side of dial. Its error is a Refusal, worded for this side,
// if the caller is a node that cannot belong to the run.
func (k Key) admit(conn net.Conn) (net.Conn, channel, error) {
	_ = conn.SetDeadline(time.Now().Add(handshakeTimeout))
	defer func() { _ = conn.SetDeadline(time.Time{}) }()
	var opening [openingBytes]byte
	if _, err := io.ReadFull(conn, opening[:]); err != nil {
		return nil, 0, err
	}
	if string(opening[:len(magic)]) != magic {
		return nil, 0, errors.New("not a node")
	}
	fields := opening[len(magic):]
	c, encrypts := channel(fields[1]), fields[2] != 0
	var theirs, ours Refusal
	switch {
	case fields[0] != protocol || c >= channels:
		theirs, ours = ErrProtocol, ErrProtocol
	case k.Encrypts() && !encrypts:
		theirs, ours = ErrNeedsSecret, ErrHasNoSecret
	case encrypts && !k.Encrypts():
		theirs, ours = ErrHasNoSecret, ErrNeedsSecret
	case subtle.ConstantTimeCompare(fields[3:], k.token[:]) == 0:
		theirs, ours = ErrOtherSecret, ErrOtherSecret
	}
	if _, err := conn.Write([]byte{byte(theirs)}); ours != 0 {
		return nil, 0, ours
	} else if err != nil || !encrypts {
		return conn, c, err
	}
	secured := tls.Server(conn, k.tls)
	err := secured.Handshake()
	var alert *net.OpError
	if unknown := new(tls.CertificateVerificationError); errors.As(err, &unknown) || errors.As(err, &alert) && alert.Op == "remote error" {
		err = ErrOtherSecret
	} else if err != nil {
		err = fmt.Errorf("TLS: %w", err)
	}
	return secured, c, err
}
