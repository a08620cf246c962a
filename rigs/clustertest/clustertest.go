// Package clustertest runs the nodes of a cluster within a test's process, over
// real sockets on loopback.
package clustertest

import (
	"context"
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/warptree/warptree/cluster"
	"github.com/warptree/warptree/cluster/control"
	"github.com/warptree/warptree/cluster/transport"
	"github.com/warptree/warptree/internal/run"
)

// Cluster is some nodes of one run. Set its fields, then Start them in any order.
type Cluster struct {
	// Size is how many nodes found the run.
	Size int
	// Task makes the task of the node in a seat, each time that it starts.
	Task func(seat int) *cluster.Task
	// Configure, if set, changes how a node comes to the run.
	Configure func(seat int, c *control.Config)

	mu    sync.Mutex
	nodes map[int]*Node
}

// Node is one start of a node.
type Node struct {
	// Interrupt asks it to stop the run.
	Interrupt context.CancelFunc

	endpoint *transport.Endpoint
	ended    chan struct{}
	ending   cluster.Ending
	err      error
}

// Wait returns how the run ended for the node.
func (n *Node) Wait() (cluster.Ending, error) {
	<-n.ended
	return n.ending, n.err
}

// Kill closes the node's port and connections, which to the others is its death.
func (n *Node) Kill() { n.endpoint.Close() }

// Node is the latest start of the node in a seat.
func (c *Cluster) Node(seat int) *Node {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.nodes[seat]
}

func (c *Cluster) addresses() (addresses []string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for seat := range c.Size {
		addresses = append(addresses, "")
		if c.nodes[seat] != nil {
			addresses[seat] = c.nodes[seat].endpoint.Address().String()
		}
	}
	return addresses
}

func (c *Cluster) listen(t testing.TB) *transport.Endpoint {
	endpoint, err := transport.Listen("127.0.0.1:0", transport.Token(fmt.Sprintf("%s %p", t.Name(), c)))
	if err != nil {
		t.Fatal(err)
	}
	return endpoint
}

// Operator can act on the run, through the founders that have been started.
func (c *Cluster) Operator(t testing.TB) *control.Operator {
	endpoint := c.listen(t)
	t.Cleanup(endpoint.Close)
	return &control.Operator{Endpoint: endpoint, Addresses: c.addresses(), Wait: 30 * time.Second, Say: func(string) {}}
}

// Start starts the node of a seat, with one worker. From Size on, it joins later.
func (c *Cluster) Start(t testing.TB, seat int) *Node {
	endpoint := c.listen(t)
	config := control.Config{
		Endpoint: endpoint, Founder: seat == 0, Seeds: c.addresses, Timeout: 4 * time.Second, Wait: 30 * time.Second,
		Self: control.Member{Name: fmt.Sprint("node ", seat), Address: endpoint.Address().String(), Seat: seat, Host: run.Host{Workers: 1}, Voter: true},
	}
	for founder := range c.Size {
		config.Names = append(config.Names, fmt.Sprint("node ", founder))
	}
	if seat >= c.Size {
		config.Self.Seat = -1
	}
	if c.Configure != nil {
		c.Configure(seat, &config)
	}
	ctx, interrupt := context.WithCancel(context.Background())
	n, task := &Node{Interrupt: interrupt, endpoint: endpoint, ended: make(chan struct{})}, c.Task(seat)
	c.mu.Lock()
	if c.nodes == nil {
		c.nodes = map[int]*Node{}
	}
	c.nodes[seat] = n
	c.mu.Unlock()
	go func() {
		defer close(n.ended)
		n.ending, n.err = cluster.Serve(ctx, task, config)
	}()
	t.Cleanup(func() {
		n.Kill()
		<-n.ended
	})
	return n
}

// StartAll starts the founders, the first of them last.
func (c *Cluster) StartAll(t testing.TB) {
	for seat := c.Size - 1; seat >= 0; seat-- {
		c.Start(t, seat)
	}
}

// Result waits for the run to end for the node of a seat, and fails the test if it failed.
func (c *Cluster) Result(t testing.TB, seat int) *run.Result {
	t.Helper()
	ending, err := c.Node(seat).Wait()
	if err != nil {
		t.Fatalf("node %d: %v", seat, err)
	}
	return ending.Result
}
