package launch

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/warptree/warptree/internal/run"
)

func write(t *testing.T, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func environment(pairs string) func(string) string {
	return func(name string) string {
		for _, pair := range strings.Fields(pairs) {
			if value, ok := strings.CutPrefix(pair, name+"="); ok {
				return value
			}
		}
		return ""
	}
}

func TestLaunchersGiveRankAndSize(t *testing.T) {
	for variables, size := range map[string]int{
		"OMPI_COMM_WORLD_RANK=2 OMPI_COMM_WORLD_SIZE=4 SLURM_PROCID=0 SLURM_NTASKS=1": -1,
		"PMI_RANK=2 PMI_SIZE=4":         -1,
		"SLURM_PROCID=2 SLURM_NTASKS=4": -1,
		"JOB_COMPLETION_INDEX=2":        4,
	} {
		p, err := (&Options{Join: "localhost:7300", Rank: -1, Size: size}).plan(environment(variables))
		if err != nil || p.Self.Seat != 2 || len(p.Names) != 4 || p.Founder {
			t.Errorf("%s: %+v, %v", variables, p, err)
		}
	}
}

func TestAClusterFilePlacesLPs(t *testing.T) {
	path := write(t, "cluster.toml", "\ufeffsecret = 'run.secret'\r\n[[node]]\r\naddress = 'a:1'\r\n[[node]]\r\nname = 'b'\r\naddress = 'b:1'\r\nclps = [0]\r\n")
	p, err := (&Options{Cluster: path, Name: "b", Rank: -1, Size: -1}).plan(environment(""))
	if err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(p.Self.Host, run.Host{Workers: 1, CLPs: []int{0}}) || p.Self.Address != "b:1" || p.Seeds()[0] != "a:1" ||
		p.Names[0] != "node 0" || p.secret != filepath.Join(filepath.Dir(path), "run.secret") {
		t.Errorf("%+v", p)
	}
}

func TestMistakesAreNamed(t *testing.T) {
	cluster := func(text string) Options { return Options{Cluster: write(t, "cluster.toml", text)} }
	const one = "[[node]]\naddress = '127.0.0.1:1'\n"
	for want, o := range map[string]Options{
		"one of --cluster":             {},
		"give --rank and --size":       {Join: "localhost:1", Rank: -1, Size: -1},
		"the rank is 3 and the size 3": {Join: "localhost:1", Rank: 3, Size: 3},
		"a host and a port":            {Join: "localhost", Size: 3},
		"would be overwritten":         {Rendezvous: write(t, "thesis.txt", "Chapter 1"), Size: 2},
		"not a secret":                 {Join: "localhost:1", Size: 1, Secret: write(t, "secret", "hunter2")},
		"needs a secret":               {Join: "localhost:1", Size: 1, Listen: "0.0.0.0:0"},
		"lists 0 nodes":                cluster(""),
		"toml:3: unknown key":          cluster(one + "worker = 2\n"),
		"toml:2: node.address: ":       cluster("[[node]]\naddress = 7\n"),
		"two nodes have the address":   cluster(one + one),
		"reads version 1":              cluster("version = 2\n" + one),
		"--name with one of node 0":    {Cluster: cluster(one).Cluster, Name: "x"},
	} {
		if _, _, err := Open(t.Context(), o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestARendezvousIsOnLoopbackAndLeavesNothing(t *testing.T) {
	o := Options{Rendezvous: filepath.Join(t.TempDir(), "meet"), Size: 2}
	first, done, err := Open(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	defer first.Endpoint.Close()
	if seeds := first.Seeds(); !first.Endpoint.Address().IP.IsLoopback() || len(seeds) != 1 || seeds[0] != first.Self.Address {
		t.Errorf("listens at %s, with seeds %v", first.Endpoint.Address(), seeds)
	}
	done()
	if first.Seeds() != nil {
		t.Error("the file is still there")
	}
}

func TestASecretIsPrivateAndNeverReplaced(t *testing.T) {
	path := filepath.Join(t.TempDir(), "secret")
	if err := WriteSecret(path); err != nil {
		t.Fatal(err)
	}
	info, _ := os.Stat(path)
	if key, err := readSecret(path); err != nil || !key.Encrypts() || info.Mode().Perm() != 0o600 || WriteSecret(path) == nil {
		t.Errorf("mode %v, %v", info.Mode(), err)
	}
}

func TestARendezvousHasOneFirstNode(t *testing.T) {
	o := Options{Rendezvous: filepath.Join(t.TempDir(), "meet"), Size: 2}
	first, done, err := Open(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	defer done()
	defer first.Endpoint.Close()
	if _, _, err := Open(t.Context(), o); err == nil || !strings.Contains(err.Error(), "another run") || first.Seeds()[0] != first.Self.Address {
		t.Errorf("a second first node got %v, and the file says %v", err, first.Seeds())
	}
}

func TestAClusterFileTakesTheFormsOfAScenario(t *testing.T) {
	want := &file{Nodes: []node{{Name: "node 0", Address: "a:1", Workers: 2, ALPs: []int{0, 1}}}}
	for _, text := range []string{
		"# one node\r[[node]]\raddress = 'a:1'\rworkers = 2\ralps = [0, 1]\r",
		"version = '1'\n[[Node]]\nAddress = 'a:1'\nworkers = '2'\nalps = '0, 1'",
		"node = [{ address = 'a:1', workers = 2, alps = [0, 1] }]",
	} {
		if got, err := readFile(write(t, "cluster.toml", text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q gives %+v, %v", text, got, err)
		}
	}
	if _, err := readFile(write(t, "cluster.toml", "version =\u00a01")); err == nil || !strings.Contains(err.Error(), "no-break") {
		t.Errorf("a no-break space gives %v", err)
	}
}

func TestCoresAreDividedOnce(t *testing.T) {
	for _, c := range []struct {
		what                                  string
		usable, seen, dealt, neighbours, want int
	}{
		{"unbound", 16, 16, 16, 4, 4},
		{"bound to four cores each", 4, 4, 16, 4, 4},
		{"bound to one of two sockets", 8, 8, 16, 4, 4},
		{"under an unknown launcher", 16, 16, 0, 4, 4},
		{"with more nodes than cores", 1, 1, 2, 5, 1},
	} {
		if got := shareOfCores(c.usable, c.seen, c.dealt, c.neighbours); got != c.want {
			t.Errorf("%s: %d workers, want %d", c.what, got, c.want)
		}
	}
}

func TestSlurmSaysHowManyTasksShareAHost(t *testing.T) {
	for host, want := range []int{2, 2, 2, 1, -1} {
		if got := slurmNeighbours("2(x3),1", host); got != want {
			t.Errorf("host %d has %d tasks, want %d", host, got, want)
		}
	}
}

func TestNeighboursComeFromTheLauncherThatStartedTheProcess(t *testing.T) {
	const slurm = "SLURM_PROCID=1 SLURM_NTASKS=6 SLURM_STEP_TASKS_PER_NODE=3(x2) SLURM_NODEID=0 "
	for variables, want := range map[string]int{
		slurm:                           3,
		slurm + "PMI_RANK=1 PMI_SIZE=6": 3,
		slurm + "PMI_RANK=1 PMI_SIZE=6 MPI_LOCALNRANKS=2": 2,
		slurm + "PMI_RANK=1 PMI_SIZE=24":                  -1,
	} {
		if p, err := placeFrom(environment(variables)); err != nil || p.local != want {
			t.Errorf("%s: %+v, %v; want %d on the host", variables, p, err, want)
		}
	}
}
