package systemtest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/models"
)

// small has parameters for the models whose defaults take long on few cores.
var small = map[string]string{
	"city": "--set people=300", "hotspot": "--set clients=256", "microbes": "--set side=20",
	"mail": "--set agents=32", "packets": "--set side=16", "phold": "--set agents=256", "roads": "--set cars=30 --set side=6 --set bypass=1",
}

func TestEveryModelOnSeveralProcessesAndResumedOnOthers(t *testing.T) {
	t.Parallel()
	for _, m := range models.All() {
		t.Run(m.Name(), func(t *testing.T) {
			dir, experiment := t.TempDir(), m.Name()+" "+small[m.Name()]
			start(t, dir, "app run %s --procs 2 --until 2.37 --checkpoint saved --out out --json", experiment).summary(0)
			start(t, dir, "app resume saved --sync sequential --until 3 --json").summary(0)
			got := start(t, dir, "app resume saved --procs 3 --until 6 --json").summary(0)
			matches(t, got, dir, experiment)
			if got.Procs != 3 {
				t.Errorf("ran on %d processes", got.Procs)
			}
		})
	}
}

func TestABranchAndItsSnapshotsOnSeveralProcesses(t *testing.T) {
	t.Parallel()
	const experiment = "wolfsheep --snapshot sheep,grass --snapshot-every 2"
	dir := t.TempDir()
	start(t, dir, "app run %s --procs 3 --until 3 --checkpoint warm --out warm --json", experiment).summary(0)
	got := start(t, dir, "app resume warm --branch out --procs 2 --until 6 --json").summary(0)
	matches(t, got, dir, experiment)
	nothingHidden(t, dir)
}

func TestEachLPOfThePaperIsAProcess(t *testing.T) {
	got := start(t, t.TempDir(), "app run mail --set agents=32 --until 3 --procs 31 --alps 16 --clps 15 --node-timeout 30s --json").summary(0)
	matches(t, got, "", "mail --set agents=32")
	if got.Procs != 31 || got.ALPs != 16 || got.CLPs != 15 {
		t.Errorf("%+v", got)
	}
}

func TestVerifyOnSeveralProcesses(t *testing.T) {
	t.Parallel()
	if got := start(t, t.TempDir(), "app verify %s --until 20 --procs 2 --json", quickMarket).summary(0); got.Procs != 2 {
		t.Errorf("%+v", got)
	}
}

// finish resumes a run that was killed for a few steps more, and checks all of it.
func finish(t *testing.T, dir, flags string) {
	t.Helper()
	until := newest(dir).Header.Time + 5*vt.Step
	got := start(t, dir, "app resume saved --until %s --json %s", until, flags).summary(0)
	matches(t, got, dir, quickMarket)
	if got.Recoveries != 1 {
		t.Errorf("%d recoveries", got.Recoveries)
	}
}

func TestARunSurvivesAnyChild(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		procs, victim int
		signal        syscall.Signal
	}{{3, 0, syscall.SIGKILL}, {3, 1, syscall.SIGKILL}, {3, 2, syscall.SIGKILL}, {2, 0, syscall.SIGKILL}, {3, 0, syscall.SIGSTOP}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			p := start(t, dir, "app run %s --procs %d --node-timeout 3s", endless, c.procs)
			awaitProgress(t, dir, c.procs)
			if err := syscall.Kill(p.children()[c.victim], c.signal); err != nil {
				t.Fatal(err)
			}
			awaitProgress(t, dir, c.procs-1)
			// Ctrl-C reaches the whole group, and kill the parent alone.
			if c.victim == 0 {
				p.signalGroup(syscall.SIGINT)
			} else {
				p.signal(syscall.SIGTERM)
			}
			got := p.summary(130)
			matches(t, got, dir, quickMarket)
			if got.Recoveries < 1 || newest(dir).Header.Time.String() != got.Time.String() {
				t.Errorf("%+v, with a last checkpoint at %s", got, newest(dir).Header.Time)
			}
		})
	}
}

func TestKillingEveryProcessThenResuming(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	p := start(t, dir, "app run %s --procs 3", endless)
	awaitProgress(t, dir, 3)
	start(t, dir, "app resume saved").fails(2, "another run is writing")
	p.signalGroup(syscall.SIGKILL)
	p.wait()
	start(t, dir, "app run %s", endless).fails(2, "--overwrite")
	finish(t, dir, "--workers 2")

	// The records so far follow the run to another folder.
	if err := os.Rename(filepath.Join(dir, "saved"), filepath.Join(dir, "moved")); err != nil {
		t.Fatal(err)
	}
	elsewhere := t.TempDir()
	matches(t, start(t, dir, "app resume moved --procs 2 --out %s/out --json", elsewhere).summary(0), elsewhere, quickMarket)
	start(t, dir, "app resume saved").fails(2, "no checkpoints in saved")
}

func TestAKilledParentLeavesNoChild(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	p := start(t, dir, "app run %s --procs 3", endless)
	awaitProgress(t, dir, 3)
	if err := syscall.Kill(p.children()[1], syscall.SIGSTOP); err != nil {
		t.Fatal(err)
	}
	p.signal(syscall.SIGKILL)
	p.wait()
}

func TestWithoutCheckpointsALostChildEndsTheRun(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	p := start(t, dir, "app run market --procs 2 --out out")
	await(t, "the run to begin", func() bool {
		files, _ := filepath.Glob(filepath.Join(dir, "out", "*.csv"))
		return len(files) > 0
	})
	if err := syscall.Kill(p.children()[1], syscall.SIGKILL); err != nil {
		t.Fatal(err)
	}
	p.fails(1, " died: a run survives that only with --checkpoint")
}

// Debian installs each MPI's launcher under a name of its own, too.
func TestMPILaunchers(t *testing.T) {
	t.Parallel()
	for name, launcher := range map[string]string{
		"openmpi-bin": "mpirun.openmpi --allow-run-as-root --oversubscribe --mca oob_tcp_if_include lo -n 3",
		"mpich":       "mpirun.mpich -iface lo -n 3",
	} {
		t.Run(name, func(t *testing.T) {
			if _, err := exec.LookPath(strings.Fields(launcher)[0]); err != nil {
				t.Skip("needs Debian's package " + name)
			}
			dir := t.TempDir()
			got := start(t, dir, "%s app node %s --until 20 --rendezvous meet --out out --json", launcher, quickMarket).summary(0)
			matches(t, got, dir, quickMarket)
			if got.Procs != 3 {
				t.Errorf("%+v", got)
			}
		})
	}
}
