package trial

import (
	"fmt"
	"net"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/warptree/warptree/internal/textfile"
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
func ReadCluster(path, launcher string) (*Cluster, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	var file struct {
		Node []struct{ Address string }
	}
	if err := toml.Unmarshal(text, &file); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(file.Node) == 0 {
		return nil, fmt.Errorf("%s lists no nodes: give each a [[node]] with an address", path)
	}
	c := &Cluster{Launcher: strings.Fields(launcher)}
	for _, node := range file.Node {
		host, _, err := net.SplitHostPort(node.Address)
		if err != nil || host == "" || host[0] == '-' {
			return nil, fmt.Errorf("%s: %q is not an address: give a host and a port, as in alpha:7300", path, node.Address)
		}
		if len(c.Launcher) == 0 && host != "localhost" && !net.ParseIP(host).IsLoopback() {
			return nil, fmt.Errorf("%s: say how to start a node on %s, as in --launcher 'ssh %s' or --launcher srun", path, host, hostWord)
		}
		c.Hosts = append(c.Hosts, host)
	}
	c.File, err = filepath.Abs(path)
	return c, err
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
