package systemtest

import (
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"github.com/google/pprof/profile"
)

// busy keeps each process at work for many samples.
const busy = "flocking --set birds=5000 --until 30 --cpuprofile cpu --json"

// profiled checks that the profile in a folder has samples of these workers, and of no others.
func profiled(t *testing.T, dir string, want ...string) {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, "cpu"))
	if err != nil {
		t.Fatal(err)
	}
	p, err := profile.ParseData(data)
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, sample := range p.Sample {
		names := sample.Label["process"]
		if len(names) != 1 {
			t.Fatalf("a sample has the labels %v", sample.Label)
		}
		// These two may be too idle to be sampled.
		if names[0] != "main" && names[0] != "outline" {
			got = append(got, names[0])
		}
	}
	slices.Sort(got)
	if got = slices.Compact(got); !slices.Equal(got, want) {
		t.Errorf("the profile has samples of %q, want %q", got, want)
	}
	nothingHidden(t, dir)
}

func TestAProfileCoversEveryChild(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	p := start(t, dir, "app run %s --procs 2", busy)
	p.summary(0)
	profiled(t, dir, "process 0", "process 1")
	if entries, _ := os.ReadDir(dir); len(entries) != 1 || p.stderr.String() != "" {
		t.Errorf("the run left %v, and said %q", entries, &p.stderr)
	}
	start(t, dir, "app run %s --procs 2 --set birds=none", busy).fails(2, "birds")
	profiled(t, dir, "process 0", "process 1")
}

func TestAProfileSaysWhichChildItLacks(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	p := start(t, dir, "app run %s --until 100000 --procs 2 --checkpoint saved --checkpoint-every 10", busy)
	awaitProgress(t, dir, 2)
	if err := syscall.Kill(slices.Max(p.children()), syscall.SIGKILL); err != nil {
		t.Fatal(err)
	}
	awaitProgress(t, dir, 1)
	p.signalGroup(syscall.SIGINT)
	p.fails(130, "the CPU profile lacks process 1")
	profiled(t, dir, "process 0")
}

func TestNodesShareAProfile(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	start(t, dir, "app run %s --procs 2", busy).summary(0)
	first := start(t, dir, "app node %s --rendezvous meet --size 2 --rank 0", busy)
	start(t, dir, "app node %s --rendezvous meet --size 2 --rank 1", busy).fails(0, "has the results")
	first.summary(0)
	profiled(t, dir, "node 0", "node 1")
	start(t, dir, "app node %s --rendezvous meet --name late --wait 100ms", busy).fails(1, "did not start")
	profiled(t, dir, "node 0", "node 1")
}
