// Package launch works out which node of a run a process is, and where the others
// are: from a cluster file, or from a launcher's rank with one address or a shared
// file. It listens on loopback unless an address says otherwise.
//
// It is an engine part, and no promise of compatibility covers it.
package launch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/warptree/warptree/cluster/control"
	"github.com/warptree/warptree/cluster/transport"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
)

// Options is the flags of the node command, by their names.
type Options struct {
	// One of these three says where the others are.
	Cluster, Join, Rendezvous string
	// Rank and Size are -1 unless given.
	Rank, Size           int
	Name, Listen, Secret string
	Workers              int
	Timeout, Wait        time.Duration
}

// plan is a node before it listens.
type plan struct {
	control.Config
	secret, listen string
	// neighbours is how many nodes share this host's cores.
	neighbours int
}

// Open opens this process's endpoint, and says how it comes to its run. Done
// removes what it has put in a shared file.
func Open(ctx context.Context, o Options) (c control.Config, done func(), err error) {
	p, err := o.plan(os.Getenv)
	if err != nil {
		return c, nil, err
	}
	key, err := readKey(p.secret)
	if err != nil {
		return c, nil, err
	}
	if err := p.open(ctx, o, key); err != nil {
		return c, nil, err
	}
	if o.Rendezvous == "" || !p.Founder {
		return p.Config, func() {}, nil
	}
	if done, err = publish(o.Rendezvous, p.Self.Address); err != nil {
		p.Endpoint.Close()
	}
	return p.Config, done, err
}

func (o *Options) checkWay() error {
	if ways := slices.DeleteFunc([]string{o.Cluster, o.Join, o.Rendezvous}, func(way string) bool { return way == "" }); len(ways) != 1 {
		return errors.New("say where the other nodes are with one of --cluster FILE, --join HOST:PORT and --rendezvous FILE")
	}
	return nil
}

func (o *Options) plan(getenv func(string) string) (*plan, error) {
	if err := o.checkWay(); err != nil {
		return nil, err
	}
	at := place{rank: o.Rank, size: o.Size, local: -1}
	if o.Rank < 0 && o.Name == "" {
		launched, err := placeFrom(getenv)
		if err != nil {
			return nil, err
		}
		at = launched
	}
	if o.Size >= 0 {
		at.size = o.Size
	}
	p := &plan{secret: o.Secret, listen: o.Listen, neighbours: max(at.local, 1)}
	p.Timeout = cmp.Or(o.Timeout, control.DefaultTimeout)
	p.Wait = cmp.Or(o.Wait, control.DefaultWait)
	var err error
	if o.Cluster != "" {
		err = p.fromFile(o, at)
	} else {
		err = p.fromRank(o, at)
	}
	host := &p.Self.Host
	p.Self.Cores = launcherCores(at.variable)
	share := shareOfCores(engine.DefaultWorkers(), runtime.NumCPU(), p.Self.Cores, p.neighbours)
	if pinned := len(host.ALPs) + len(host.CLPs); pinned > 0 {
		share = min(share, pinned)
	}
	host.Workers = cmp.Or(o.Workers, host.Workers, share)
	p.Self.Voter = true
	p.Founder = p.Self.Seat == 0
	return p, err
}

// shareOfCores is a node's default of workers. It may use some of the cores that it
// sees, which are some of those that its launcher deals out among the neighbours. A node
// that sees fewer than the launcher has been bound to its share, which is not divided again.
func shareOfCores(usable, seen, dealt, neighbours int) int {
	if dealt > seen {
		return max(min(usable, dealt/neighbours), 1)
	}
	return max(usable/neighbours, 1)
}

func (p *plan) fromFile(o *Options, at place) error {
	f, err := readFile(o.Cluster)
	if err != nil {
		return err
	}
	var addresses []string
	for _, n := range f.Nodes {
		p.Names = append(p.Names, n.Name)
		addresses = append(addresses, n.Address)
	}
	seat := at.rank
	if o.Name != "" {
		seat = slices.Index(p.Names, o.Name)
	}
	if seat < 0 || seat >= len(f.Nodes) {
		return fmt.Errorf("say which node of %s this is: --name with one of %s, or --rank from 0 to %d", o.Cluster, strings.Join(p.Names, ", "), len(f.Nodes)-1)
	}
	n := f.Nodes[seat]
	p.Self = control.Member{Name: n.Name, Address: n.Address, Seat: seat, Host: run.Host{Workers: n.Workers, ALPs: n.ALPs, CLPs: n.CLPs}}
	p.Seeds = func() []string { return addresses }
	p.secret = cmp.Or(p.secret, f.Secret)
	p.listen = cmp.Or(p.listen, n.Listen)
	p.neighbours = len(slices.DeleteFunc(slices.Clone(addresses), func(a string) bool { return hostOf(a) != hostOf(n.Address) }))
	return nil
}

func (p *plan) fromRank(o *Options, at place) error {
	switch {
	case o.Name != "" && at.rank >= 0:
		return errors.New("give --rank for a node that starts the run, or --name for one that joins it later, not both")
	case o.Name != "":
		p.Self = control.Member{Name: o.Name, Seat: -1}
	case at.rank < 0 || at.size < 0:
		return errors.New("give --rank and --size, unless mpirun or srun starts the nodes; a Kubernetes Job needs only --size, and a node that joins later only --name")
	case at.rank >= at.size || at.size > control.MaxMembers:
		return fmt.Errorf("the rank is %d and the size %d: a run has from 1 to %d nodes, whose ranks count from 0", at.rank, at.size, control.MaxMembers)
	default:
		p.Self = control.Member{Name: rankName(at.rank), Seat: at.rank}
		for rank := range at.size {
			p.Names = append(p.Names, rankName(rank))
		}
	}
	if o.Join != "" {
		p.Seeds = func() []string { return []string{o.Join} }
		if at.rank == 0 {
			p.Self.Address = o.Join
		}
		return checkAddress(o.Join)
	}
	if _, err := readRendezvous(o.Rendezvous); err != nil {
		return err
	}
	p.Seeds = func() []string {
		seeds, _ := readRendezvous(o.Rendezvous) // Unseeded tells of a failure that lasts
		return seeds
	}
	p.Unseeded = func() error {
		_, err := readRendezvous(o.Rendezvous)
		return cmp.Or(err, fmt.Errorf("the first node has not written its address to %s", o.Rendezvous))
	}
	return nil
}

// open listens, and settles the address that the others dial.
func (p *plan) open(ctx context.Context, o Options, key transport.Key) (err error) {
	host, port := "127.0.0.1", "0"
	switch {
	case p.Self.Address != "":
		host, port, _ = net.SplitHostPort(p.Self.Address)
	case o.Join != "":
		if host, err = routeTo(ctx, o.Join, p.Wait); err != nil {
			return err
		}
		if net.ParseIP(host).IsLoopback() && spansHosts(hostOf(o.Join), key) {
			host = hostOf(o.Join)
		}
	}
	bound := host
	if spansHosts(host, key) {
		bound = "" // a host's own name often resolves to loopback there
	}
	if p.listen != "" {
		bound = strings.Trim(p.listen, "[]")
		if net.ParseIP(bound) == nil && strings.Contains(bound, ":") {
			if bound, port, err = net.SplitHostPort(p.listen); err != nil {
				return fmt.Errorf("--listen: %w", err)
			}
		}
		if bound != "" && !net.ParseIP(bound).IsUnspecified() {
			host = bound
		} else if o.Join == "" {
			host, _ = os.Hostname()
		}
	}
	if p.Endpoint, err = transport.Listen(net.JoinHostPort(bound, port), key); err != nil {
		return fmt.Errorf("%s cannot listen: %w", p.Self.Name, err)
	}
	p.Self.Address = cmp.Or(p.Self.Address, net.JoinHostPort(host, strconv.Itoa(p.Endpoint.Address().Port)))
	p.Self.Machine, _ = os.Hostname()
	return nil
}

// spansHosts reports whether a host is given by a name that other hosts may use.
func spansHosts(host string, key transport.Key) bool {
	return key.Encrypts() && host != "localhost" && net.ParseIP(host) == nil
}

// routeTo is this host's address on the way to another. It sends that one nothing,
// and waits for its name to resolve, as a pod's does only once it runs.
func routeTo(ctx context.Context, address string, wait time.Duration) (string, error) {
	for deadline := time.Now().Add(wait); ; {
		var dialer net.Dialer
		conn, err := dialer.DialContext(ctx, "udp", address)
		if err == nil {
			return hostOf(conn.LocalAddr().String()), conn.Close()
		}
		if time.Now().After(deadline) {
			return "", fmt.Errorf("found no way to the first node within %s: %w", wait, err)
		}
		select {
		case <-time.After(250 * time.Millisecond):
		case <-ctx.Done():
			return "", ctx.Err()
		}
	}
}
