package trial

import (
	"fmt"
	"net"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/tomlfile"
)

// hostWord stands for a node's host in a launcher.
const hostWord = "{host}"

// Cluster is the nodes of a cluster file, and how to start them.
type Cluster struct {
	File  string
	Hosts []string
	// Launcher precedes the program. If it has hostWord it starts one node, and
	// otherwise all. Without it the nodes start on this machine.
	Launcher []string
}

// ReadCluster reads what the testbench needs of a cluster file; the nodes check the rest.
func ReadCluster(path, launcher string) (*Cluster, Pins, error) {
	addresses, pins, err := readNodes(path)
	if err != nil {
		return nil, nil, err
	}
	if len(addresses) == 0 {
		return nil, nil, fmt.Errorf("%s lists no nodes: give each a [[node]] with an address", path)
	}
	c := &Cluster{Launcher: strings.Fields(launcher)}
	for _, address := range addresses {
		host, _, err := net.SplitHostPort(address)
		if err != nil || host == "" || host[0] == '-' {
			return nil, nil, fmt.Errorf("%s: %q is not an address: give a host and a port, as in alpha:7300", path, address)
		}
		if len(c.Launcher) == 0 && host != "localhost" && !net.ParseIP(host).IsLoopback() {
			return nil, nil, fmt.Errorf("%s: say how to start a node on %s, as in --launcher 'ssh %s' or --launcher srun", path, host, hostWord)
		}
		c.Hosts = append(c.Hosts, host)
	}
	c.File, err = filepath.Abs(path)
	return c, pins, err
}

func readNodes(path string) (addresses []string, pins Pins, err error) {
	entries, err := tomlfile.Read(path)
	if err != nil {
		return nil, nil, err
	}
	for _, e := range entries {
		switch key, last := strings.ToLower(strings.Join(e.Key, ".")), len(pins)-1; {
		case key == "node" && e.Item > 0:
			addresses, pins = append(addresses, ""), append(pins, run.Host{Workers: 1})
		case last < 0:
		case key == "node.address":
			addresses[last] = strings.Join(e.Values, ", ")
		case key == "node.alps":
			pins[last].ALPs, err = numbersOf(&e)
		case key == "node.clps":
			pins[last].CLPs, err = numbersOf(&e)
		}
		if err != nil {
			return nil, nil, err
		}
	}
	return addresses, pins, nil
}

// numbersOf takes a list, or one text with commas.
func numbersOf(e *tomlfile.Entry) (numbers []int, err error) {
	for _, value := range e.Values {
		for text := range strings.SplitSeq(value, ",") {
			n, err := strconv.Atoi(strings.TrimSpace(text))
			if err != nil {
				return nil, e.Errorf("%q is not the number of an LP", text)
			}
			numbers = append(numbers, n)
		}
	}
	return numbers, nil
}

// Check refuses paths that a launcher such as ssh would hand to a shell.
func (c *Cluster) Check(program string) error {
	for _, path := range []string{program, c.File} {
		if c.perHost() && strings.ContainsAny(path, " \t\n'\"\\$`;&|<>()*?[]{}!#~") {
			return fmt.Errorf("a remote shell would misread the path %q: move the file to a plainer one", path)
		}
	}
	return nil
}

func (c *Cluster) perHost() bool {
	return slices.ContainsFunc(c.Launcher, func(word string) bool { return strings.Contains(word, hostWord) })
}

// commands start every node.
func (c *Cluster) commands(node []string) (all [][]string) {
	if len(c.Launcher) > 0 && !c.perHost() {
		return [][]string{slices.Concat(c.Launcher, node)}
	}
	for rank, host := range c.Hosts {
		var words []string
		for _, word := range c.Launcher {
			words = append(words, strings.ReplaceAll(word, hostWord, host))
		}
		all = append(all, slices.Concat(words, node, []string{"--rank", strconv.Itoa(rank)}))
	}
	return all
}
