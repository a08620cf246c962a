package launch

import (
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"

	"github.com/warptree/warptree/cluster/control"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/tomlfile"
)

// fileFormat is the version of cluster files that can be read.
const fileFormat = "1"

// file is a cluster file.
type file struct {
	Secret string
	Nodes  []node
}

type node struct {
	Name, Address, Listen string
	Workers               int
	ALPs, CLPs            []int
}

func readFile(path string) (*file, error) {
	entries, err := tomlfile.Read(path)
	if err != nil {
		return nil, err
	}
	f, places := new(file), map[string]string{}
	for i := range entries {
		e := &entries[i]
		key := strings.ToLower(strings.Join(e.Key, "."))
		slot := fmt.Sprint(e.Item, key)
		if earlier := places[slot]; earlier != "" {
			return nil, e.Errorf("it is given already at %s", earlier)
		}
		places[slot] = e.Place
		if err := f.take(path, key, e); err != nil {
			return nil, err
		}
	}
	if err := f.check(); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}

func (f *file) take(path, key string, e *tomlfile.Entry) error {
	field, ofNode := strings.CutPrefix(key, "node.")
	switch {
	case key == "node" && e.Item > 0:
		f.Nodes = append(f.Nodes, node{})
		return nil
	case ofNode && e.Item > 0 && len(f.Nodes) > 0:
		return f.Nodes[len(f.Nodes)-1].take(field, e)
	case ofNode || key == "node":
		return e.Errorf("start each node with [[node]], in double brackets")
	case key != "version" && key != "secret":
		return unknownKey(e)
	}
	text, err := single(e)
	switch {
	case err != nil:
		return err
	case key == "version" && text != fileFormat && text != "0":
		return e.Errorf("the file has version %s, and this binary reads version %s", text, fileFormat)
	case key == "secret":
		if f.Secret, err = tomlfile.Beside(path, text); err != nil {
			return e.Errorf("%w", err)
		}
	}
	return nil
}

func (n *node) take(field string, e *tomlfile.Entry) (err error) {
	switch field {
	case "name":
		n.Name, err = single(e)
	case "address":
		if n.Address, err = single(e); err != nil {
			return err
		}
		if err := checkAddress(n.Address); err != nil {
			return e.Errorf("%w", err)
		}
	case "listen":
		n.Listen, err = single(e)
	case "workers":
		_, err = single(e)
		if err == nil {
			n.Workers, err = count(e, e.Values[0])
		}
	case "alps":
		n.ALPs, err = counts(e)
	case "clps":
		n.CLPs, err = counts(e)
	default:
		err = unknownKey(e)
	}
	return err
}

func unknownKey(e *tomlfile.Entry) error {
	return fmt.Errorf("%s: unknown key %s; the file takes version, secret and [[node]], and a node name, address, listen, workers, alps and clps",
		e.Place, strings.Join(e.Key, "."))
}

func single(e *tomlfile.Entry) (string, error) {
	if e.List {
		return "", e.Errorf("give one value, not a list")
	}
	return e.Values[0], nil
}

func count(e *tomlfile.Entry, text string) (int, error) {
	n, err := strconv.ParseUint(strings.TrimSpace(text), 10, 31)
	if err != nil {
		return 0, e.Errorf("%q is not a whole number of 0 or more", text)
	}
	return int(n), nil
}

// counts takes a list, or one text with commas.
func counts(e *tomlfile.Entry) (numbers []int, err error) {
	for _, value := range e.Values {
		for text := range strings.SplitSeq(value, ",") {
			n, err := count(e, text)
			if err != nil {
				return nil, err
			}
			numbers = append(numbers, n)
		}
	}
	return numbers, nil
}

func (f *file) check() error {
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
		if n.Workers > run.MaxWorkers {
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
