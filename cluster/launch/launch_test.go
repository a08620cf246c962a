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
		"toml:2: ":                     cluster("[[node]]\naddress = 7\n"),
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
	if done(); first.Seeds() != nil {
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
