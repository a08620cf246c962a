package control

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/raft"
	"github.com/vmihailenco/msgpack/v5"

	"github.com/warptree/warptree/cluster/transport"
	"github.com/warptree/warptree/internal/pack"
)

// machine is the state, as Raft drives it.
type machine struct {
	mu    sync.Mutex
	state State
	// changed is closed when the state is replaced.
	changed chan struct{}
}

// State returns the latest state, and a channel that is closed at the next.
func (m *machine) State() (State, <-chan struct{}) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.state, m.changed
}

func (m *machine) set(s State) {
	m.mu.Lock()
	defer m.mu.Unlock()
	close(m.changed)
	m.state, m.changed = s, make(chan struct{})
}

func (m *machine) Apply(entry *raft.Log) any {
	c, err := pack.Unmarshal[command](entry.Data)
	if err != nil {
		return false
	}
	s, _ := m.State()
	s, applied := s.apply(c)
	m.set(s)
	return applied
}

func (m *machine) Snapshot() (raft.FSMSnapshot, error) {
	s, _ := m.State()
	return snapshot{&s}, nil
}

func (m *machine) Restore(from io.ReadCloser) error {
	data, err := io.ReadAll(from)
	if err != nil {
		return err
	}
	s, err := pack.Unmarshal[State](data)
	if err == nil {
		m.set(*s)
	}
	return err
}

type snapshot struct{ state *State }

func (s snapshot) Persist(to raft.SnapshotSink) error {
	if err := msgpack.NewEncoder(to).Encode(s.state); err != nil {
		return errors.Join(err, to.Cancel())
	}
	return to.Close()
}

func (snapshot) Release() {}

// startRaft makes the process a member of no cluster yet. No member ever comes back
// under its id, so the log is in memory, where a full disk cannot reach it.
func (n *Node) startRaft() (err error) {
	c := raft.DefaultConfig()
	c.LocalID = raft.ServerID(n.Self.ID)
	c.Logger = hclog.NewNullLogger()
	c.ShutdownOnRemove = false
	c.LeaderLeaseTimeout, c.CommitTimeout = n.Timeout/5, n.Timeout/10
	c.HeartbeatTimeout, c.ElectionTimeout = c.LeaderLeaseTimeout+1, c.LeaderLeaseTimeout+1
	c.SnapshotInterval, c.SnapshotThreshold, c.TrailingLogs = n.Timeout, 64, 32
	// Raft decodes its own messages, behind the same check of the secret as the rest.
	n.links = raft.NewNetworkTransportWithConfig(&raft.NetworkTransportConfig{
		Stream: addressed{n.Endpoint.Raft(string(raftAddress(n.Self))), n.Self.ID}, Logger: c.Logger,
		MaxPool: 2, MaxRPCsInFlight: 1, Timeout: n.Timeout / 2,
	})
	store := raft.NewInmemStore()
	if n.raft, err = raft.NewRaft(c, &n.machine, store, store, raft.NewInmemSnapshotStore(), n.links); err != nil {
		_ = n.links.Close()
	}
	return err
}

// campaign holds an election now. Raft does so whenever its time-out is shortened.
func (n *Node) campaign() error {
	c := n.raft.ReloadableConfig()
	c.HeartbeatTimeout--
	return n.raft.ReloadConfig(c)
}

func raftAddress(m Member) raft.ServerAddress { return raft.ServerAddress(m.ID + "@" + m.Address) }

// addressed starts each of Raft's connections with the id that it is meant for.
// Otherwise a process that restarts on a port would vote for the one that died there.
type addressed struct {
	raft.StreamLayer
	id string
}

func (a addressed) Dial(to raft.ServerAddress, timeout time.Duration) (net.Conn, error) {
	id, address, _ := strings.Cut(string(to), "@")
	conn, err := a.StreamLayer.Dial(raft.ServerAddress(address), timeout)
	if err != nil {
		return nil, err
	}
	if _, err := io.WriteString(conn, id); err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return conn, nil
}

func (a addressed) Accept() (net.Conn, error) {
	conn, err := a.StreamLayer.Accept()
	return &addressedConn{conn, a.id}, err
}

type addressedConn struct {
	net.Conn
	expected string
}

func (c *addressedConn) Read(p []byte) (int, error) {
	if c.expected != "" {
		id := make([]byte, len(c.expected))
		if _, err := io.ReadFull(c.Conn, id); err != nil || string(id) != c.expected {
			return 0, io.EOF
		}
		c.expected = ""
	}
	return c.Conn.Read(p)
}

const proposeMethod = transport.Method[command, bool]("Propose")

// commit applies a command, on the leader.
func (n *Node) commit(_ context.Context, c *command) (applied *bool, err error) {
	data, err := msgpack.Marshal(c)
	if err != nil {
		return nil, err
	}
	entry := n.raft.Apply(data, n.Timeout)
	if err := entry.Error(); err != nil {
		return nil, err
	}
	// The next entry tells the followers that this one is committed.
	n.raft.Barrier(n.Timeout)
	return new(entry.Response() == true), nil
}

// propose has a command committed, whoever leads, for as long as ctx lasts.
func (n *Node) propose(ctx context.Context, c *command) error {
	for attempts := n.retrying("agree with the other processes"); ; {
		applied, err := n.submit(ctx, c)
		switch {
		case err == nil && *applied:
			return nil
		case err == nil:
			return ErrStale
		case errors.Is(err, transport.ErrTooLarge):
			return fmt.Errorf("%w: keep long text in an input file, and not in a parameter", err)
		case !n.sleep(ctx, n.tick()/5):
			return fmt.Errorf("%w, and the last attempt to commit failed: %w", ErrStale, err)
		}
		attempts.record(err)
	}
}

func (n *Node) submit(ctx context.Context, c *command) (applied *bool, err error) {
	if n.leads() {
		return n.commit(ctx, c)
	}
	leader := n.leader()
	if leader == "" {
		return nil, errors.New("there is no leader")
	}
	ctx, cancel := context.WithTimeout(ctx, n.Timeout)
	defer cancel()
	return proposeMethod.Call(ctx, n.Endpoint, leader, c)
}

func (n *Node) leads() bool { return n.raft.State() == raft.Leader }

// leader is its address, or empty.
func (n *Node) leader() string {
	leader, _ := n.raft.LeaderWithID()
	_, address, _ := strings.Cut(string(leader), "@")
	return address
}
