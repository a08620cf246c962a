package launch

import (
	"cmp"
	"fmt"

	"github.com/warptree/warptree/cluster/control"
	"github.com/warptree/warptree/cluster/transport"
)

// Operate finds a run from outside it, by the options that its nodes use to find each
// other. The caller closes the operator's endpoint.
func Operate(o Options) (*control.Operator, error) {
	if err := o.checkWay(); err != nil {
		return nil, err
	}
	addresses, secret, err := o.findNodes()
	if err != nil {
		return nil, err
	}
	key, err := readKey(cmp.Or(o.Secret, secret))
	if err != nil {
		return nil, err
	}
	// The endpoint only dials, and is never started.
	endpoint, err := transport.Listen("127.0.0.1:0", key)
	if err != nil {
		return nil, err
	}
	return &control.Operator{Endpoint: endpoint, Addresses: addresses, Wait: o.Wait}, nil
}

// findNodes gives at least one address, and the secret that a cluster file names.
func (o *Options) findNodes() (addresses []string, secret string, err error) {
	switch {
	case o.Join != "":
		return []string{o.Join}, "", checkAddress(o.Join)
	case o.Cluster != "":
		f, err := readFile(o.Cluster)
		if err != nil {
			return nil, "", err
		}
		for _, n := range f.Nodes {
			addresses = append(addresses, n.Address)
		}
		return addresses, f.Secret, nil
	}
	addresses, err = readRendezvous(o.Rendezvous)
	if err == nil && len(addresses) == 0 {
		err = fmt.Errorf("%s holds no address, so the first node is not running: give --join the address of another", o.Rendezvous)
	}
	return addresses, "", err
}
