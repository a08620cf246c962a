package systemtest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/warptree/warptree/cluster/checkpoint"
)

// lan is hosts in network namespaces, each with its own folder. Their links end
// in one more namespace, on one of two bridges, so the machine's own network is untouched.
type lan struct {
	t       *testing.T
	name    string
	dirs    []string
	cluster string
}

func newLAN(t *testing.T, hosts int) *lan {
	l := &lan{t: t, name: "warptree-" + checkpoint.NewID(), cluster: filepath.Join(t.TempDir(), "cluster.toml")}
	if os.Geteuid() != 0 {
		t.Skip("needs root, to make network namespaces")
	}
	if out, err := exec.Command("ip", "netns", "add", l.name).CombinedOutput(); err != nil {
		t.Skipf("needs network namespaces and iproute2: %v: %s", err, out)
	}
	t.Cleanup(func() {
		for host := range l.dirs {
			l.ip("netns delete %s-%d", l.name, host)
		}
		l.ip("netns delete %s", l.name)
	})
	l.ip("-n %s link add near up type bridge", l.name)
	l.ip("-n %s link add far up type bridge", l.name)
	nodes := "secret = 'run.secret'\n"
	for host := range hosts {
		l.ip("netns add %s-%d", l.name, host)
		l.dirs = append(l.dirs, t.TempDir())
		l.ip("-n %[1]s link add port%[2]d up master near type veth peer name eth0 netns %[1]s-%[2]d", l.name, host)
		l.ip("-n %s-%d address add %s/24 dev eth0", l.name, host, address(host))
		l.ip("-n %s-%d link set eth0 up", l.name, host)
		l.ip("-n %s-%d link set lo up", l.name, host)
		nodes += fmt.Sprintf("[[node]]\naddress = '%s:7300'\nworkers = 1\n", address(host))
	}
	if err := os.WriteFile(l.cluster, []byte(nodes), 0o666); err != nil {
		t.Fatal(err)
	}
	start(t, filepath.Dir(l.cluster), "app secret run.secret").fails(0, "wrote")
	return l
}

func address(host int) string { return fmt.Sprint("10.77.0.", host+1) }

func (l *lan) ip(format string, args ...any) {
	l.t.Helper()
	line := fmt.Sprintf(format, args...)
	if out, err := exec.Command("ip", strings.Fields(line)...).CombinedOutput(); err != nil {
		l.t.Fatalf("ip %s: %v: %s", line, err, out)
	}
}

func (l *lan) on(host int, format string, args ...any) *process {
	return start(l.t, l.dirs[host], "ip netns exec %s-%d %s", l.name, host, fmt.Sprintf(format, args...))
}

func (l *lan) node(host int, flags string) *process {
	return l.on(host, "app node %s --cluster %s --rank %d", flags, l.cluster, host)
}

// leave asks, from a host, that the founder of a rank leave.
func (l *lan) leave(host, rank int, flags string) *process {
	return l.on(host, "app leave node~%d %s", rank, flags)
}

// plug moves hosts to a bridge. Packets between the bridges vanish.
func (l *lan) plug(bridge string, hosts ...int) {
	for _, host := range hosts {
		l.ip("-n %s link set port%d master %s", l.name, host, bridge)
	}
}

// isolate cuts hosts off from each other, and not from the rest.
func (l *lan) isolate(onOrOff string, hosts ...int) {
	for _, host := range hosts {
		l.ip("-n %s link set port%d type bridge_slave isolated %s", l.name, host, onOrOff)
	}
}

func TestThreeHostsWithTLS(t *testing.T) {
	t.Parallel()
	l := newLAN(t, 3)
	const flags = "flocking --until 20 --out out --json"
	last, first := l.node(2, flags), l.node(0, flags)

	// While they wait for the third, every wrong one is turned away.
	start(t, l.dirs[1], "app secret other.secret").wait()
	l.node(1, flags+" --secret other.secret").fails(2, "it has a different secret")
	l.node(1, flags+" --set birds=401").fails(2, "parameter birds is 401, but the run's is 400")
	l.node(1, flags+" --sync conservative").fails(2, "it has --sync conservative, but the run has no --sync")
	binary, err := os.ReadFile(program)
	if err == nil {
		err = os.WriteFile(filepath.Join(l.dirs[1], "rebuilt"), append(binary, 0), 0o666)
	}
	if err != nil {
		t.Fatal(err)
	}
	// A file that this process has written may still be open in a child it is forking.
	start(t, l.dirs[1], "install rebuilt other").wait()
	l.on(1, "./other node %s --cluster %s --rank 1", flags, l.cluster).fails(2, "its binary is not the run's")
	l.on(1, "app node %s --join %s:7300 --rank 1 --size 3", flags, address(0)).fails(2, "needs a secret")

	// The third comes as a Kubernetes Job's pod would, knowing one address.
	l.on(1, "env JOB_COMPLETION_INDEX=1 app node %s --join %s:7300 --size 3 --secret %s/run.secret", flags, address(0), filepath.Dir(l.cluster)).
		fails(0, "node 0 has the results")
	last.fails(0, "node 0 has the results")
	matches(t, first.summary(0), l.dirs[0], "flocking")
}

func TestWithoutCheckpointsACutEndsTheRun(t *testing.T) {
	t.Parallel()
	l := newLAN(t, 3)
	var nodes []*process
	for host := range l.dirs {
		nodes = append(nodes, l.node(host, "market --out out --node-timeout 3s"))
	}
	await(t, "the run to begin", func() bool {
		files, _ := filepath.Glob(filepath.Join(l.dirs[0], "out", "*.csv"))
		return len(files) > 0
	})
	l.plug("far", 2)
	nodes[0].fails(1, "node 2")
	nodes[1].fails(1, "node 2")
	nodes[2].fails(1, "without a majority")
}
