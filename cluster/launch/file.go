package launch

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/warptree/warptree/cluster/control"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/textfile"
)

// file is a cluster file.
type file struct {
	Version int    `toml:"version"`
	Secret  string `toml:"secret"`
	Nodes   []node `toml:"node"`
}

type node struct {
	Name    string `toml:"name"`
	Address string `toml:"address"`
	Listen  string `toml:"listen"`
	Workers int    `toml:"workers"`
	ALPs    []int  `toml:"alps"`
	CLPs    []int  `toml:"clps"`
}

func readFile(path string) (*file, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	f := new(file)
	err = toml.NewDecoder(bytes.NewReader(text)).DisallowUnknownFields().Decode(f)
	var unknown *toml.StrictMissingError
	var malformed *toml.DecodeError
	switch {
	case errors.As(err, &unknown):
		line, _ := unknown.Errors[0].Position()
		return nil, fmt.Errorf("%s:%d: unknown key %s; the file takes version, secret and [[node]], and a node name, address, listen, workers, alps and clps",
			path, line, strings.Join(unknown.Errors[0].Key(), "."))
	case errors.As(err, &malformed):
		line, _ := malformed.Position()
		return nil, fmt.Errorf("%s:%d: %w", path, line, err)
	case err == nil:
		err = f.check()
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if f.Secret != "" && !filepath.IsAbs(f.Secret) {
		f.Secret = filepath.Join(filepath.Dir(path), f.Secret)
	}
	return f, nil
}

func (f *file) check() error {
	if f.Version < 0 || f.Version > 1 {
		return fmt.Errorf("it has version %d, and this binary reads version 1", f.Version)
	}
	if len(f.Nodes) == 0 || len(f.Nodes) > control.MaxMembers {
		return fmt.Errorf("it lists %d nodes: give from 1 to %d, each a [[node]] with an address", len(f.Nodes), control.MaxMembers)
	}
	for i := range f.Nodes {
		n := &f.Nodes[i]
		if n.Name == "" {
			n.Name = rankName(i)
		}
		if err := checkAddress(n.Address); err != nil {
			return fmt.Errorf("%s: %w", n.Name, err)
		}
		if n.Workers < 0 || n.Workers > run.MaxWorkers {
			return fmt.Errorf("%s has %d workers; it must be from 1 to %d", n.Name, n.Workers, run.MaxWorkers)
		}
		if slices.ContainsFunc(f.Nodes[:i], func(o node) bool { return o.Name == n.Name }) {
			return fmt.Errorf("two nodes are named %s", n.Name)
		}
		if slices.ContainsFunc(f.Nodes[:i], func(o node) bool { return o.Address == n.Address }) {
			return fmt.Errorf("two nodes have the address %s: give each its own port", n.Address)
		}
	}
	return nil
}

func checkAddress(address string) error {
	host, port, err := net.SplitHostPort(address)
	if number, _ := strconv.ParseUint(port, 10, 32); err != nil || host == "" || number == 0 || number > 65535 || net.ParseIP(host).IsUnspecified() {
		return fmt.Errorf("%q is not an address that others can dial: give a host and a port, as in alpha:7300", address)
	}
	return nil
}

func hostOf(address string) string {
	host, _, _ := net.SplitHostPort(address)
	return host
}
