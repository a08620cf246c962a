package trial

import (
	"fmt"
	"net"
	"os"
	"slices"
	"strings"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/tree"
)

// Pins is the LPs that a cluster file gives to each of its nodes.
type Pins []run.Host

// Admit returns the error with which the nodes would refuse a trial's tree, if it runs on them.
func (p Pins) Admit(t *Trial, definition *model.Definition) error {
	pinned := slices.ContainsFunc(p, func(h run.Host) bool { return len(h.ALPs)+len(h.CLPs) > 0 })
	if !pinned || t.layout().Cluster == nil {
		return nil
	}
	spec, err := definition.Compile(t.Seed, t.Params)
	if err != nil {
		return err
	}
	c := t.config()
	c.Hosts = p
	if c, err = c.Resolve(spec); err != nil {
		return err
	}
	_, err = tree.Initial(spec, &c, nil)
	return err
}

// PinOnLoopback gives each LP of a real trial a process of this machine. It writes the
// cluster file for that, with ports that are free now.
func (t *Trial) PinOnLoopback(path string) error {
	const loopback = "127.0.0.1"
	c := &Cluster{File: path}
	var file strings.Builder
	for _, process := range t.Processes() {
		listener, err := net.Listen("tcp", loopback+":0")
		if err != nil {
			return err
		}
		// Each is held until the last has been found, so that all differ.
		defer func() { _ = listener.Close() }()
		fmt.Fprintf(&file, "[[node]]\naddress = %q\nworkers = %d\nalps = %v\nclps = %v\n\n", listener.Addr(), process.Workers, process.ALPs, process.CLPs)
		c.Hosts = append(c.Hosts, loopback)
	}
	t.Layout.Cluster = c
	return os.WriteFile(path, []byte(file.String()), 0o666)
}
