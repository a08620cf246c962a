package systemtest

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func TestAChildThatDiesWhileStartingIsSurvived(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	p := start(t, dir, "app run %s --procs 3", endless)
	// The child that outlines the model for the parent is alone.
	for len(p.children()) < 2 && p.running() {
		continue // a pause would miss the start
	}
	if err := syscall.Kill(p.children()[0], syscall.SIGKILL); err != nil {
		t.Fatal(err)
	}
	awaitProgress(t, dir, 2)
	p.signal(syscall.SIGTERM)
	matches(t, p.summary(130), dir, quickMarket)
	nothingHidden(t, dir)
}

func TestAFullTemporaryFolderStopsNothing(t *testing.T) {
	t.Parallel()
	dir, temporary := t.TempDir(), t.TempDir()
	mountSmallDisk(t, temporary)
	if err := os.WriteFile(filepath.Join(temporary, "filler"), make([]byte, 49<<20), 0o666); !errors.Is(err, syscall.ENOSPC) {
		t.Fatalf("the folder is not full: %v", err)
	}
	p := start(t, dir, "env TMPDIR=%s app run %s --procs 2", temporary, endless)
	awaitProgress(t, dir, 2)
	p.signal(syscall.SIGTERM)
	matches(t, p.summary(130), dir, quickMarket)
}

func TestTheLossOfTheChildThatOutlinesTheModelIsSurvived(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	p := start(t, dir, "app run %s --set input=64 --procs 2", endless)
	var first []int
	for len(first) == 0 && p.running() {
		first = p.children()
	}
	_ = syscall.Kill(first[0], syscall.SIGKILL) // on a busy machine it may have ended
	await(t, "a checkpoint", func() bool { return newest(dir).Header.Time > 0 })
	p.signal(syscall.SIGTERM)
	p.summary(130)
}

func TestTheParentNeverHoldsTheInput(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	p := start(t, dir, "app run %s --set input=128 --procs 2", endless)
	awaitProgress(t, dir, 2)
	resident := func(pid int) (mebibytes int) {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
		_, rest, _ := strings.Cut(string(status), "VmHWM:")
		if _, err := fmt.Sscan(rest, &mebibytes); err != nil {
			t.Fatal(err)
		}
		return mebibytes >> 10
	}
	if parent, child := resident(p.cmd.Process.Pid), resident(p.children()[0]); parent > 96 || child < 128 {
		t.Errorf("the parent has held %d MiB, and a child %d", parent, child)
	}
}

func TestAPopulationThatCannotFitGetsAMessage(t *testing.T) {
	t.Parallel()
	p := start(t, t.TempDir(), "prlimit --as=%d app run epidemic --set people=100000000", 3<<30)
	p.fails(2, "this process may have 3.0 GiB")
}

func TestAFolderBelowOneThatCannotBeListed(t *testing.T) {
	t.Parallel()
	if os.Geteuid() != 0 {
		t.Skip("needs root, to run as another user")
	}
	const nobody = 65534
	parent := t.TempDir()
	dir := filepath.Join(parent, "home")
	err := errors.Join(os.Mkdir(dir, 0o700), os.Chown(dir, nobody, nobody))
	for _, above := range []string{parent, filepath.Dir(parent), filepath.Dir(program)} {
		err = errors.Join(err, os.Chmod(above, 0o711))
	}
	if err != nil {
		t.Fatal(err)
	}
	p := start(t, dir, "setpriv --reuid=%d --regid=%[1]d --clear-groups app node %s --until 5 --rank 0 --size 1 --rendezvous %s/meet --checkpoint %[3]s --out %[3]s/out --json",
		nobody, quickMarket, dir)
	matches(t, p.summary(0), dir, quickMarket)
}

func TestProcessesOnOneHostShareItsMemory(t *testing.T) {
	t.Parallel()
	if exec.Command("unshare", "--mount", "true").Run() != nil {
		t.Skip("needs root, to feign a small host")
	}
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "meminfo"), []byte("MemTotal: 262144 kB\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	const small = `unshare --mount sh -c mount~--bind~meminfo~/proc/meminfo&&exec~"$@" sh app `
	// Each process of these runs would fit the host by itself.
	start(t, dir, small+"run phold --set agents=3000000 --procs 2").fails(2, "share of its host is 128 MiB")
	start(t, dir, small+"run market --set input=140 --procs 2").fails(1, "out of memory")
	const node = small + "node phold --set agents=3000000 --rendezvous meet --size 2 --rank "
	start(t, dir, node+"1")
	start(t, dir, node+"0").fails(2, "share of its host is 128 MiB")
}

func TestACheckpointThatNoFrameCanHoldEndsTheRun(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	// JSON takes six bytes for each of these.
	scenario := "model = 'epidemic'\nparams.people = 50\nparams.columns = '" + strings.Repeat("<", 1_000_000) + "'"
	if err := os.WriteFile(filepath.Join(dir, "s.toml"), []byte(scenario), 0o666); err != nil {
		t.Fatal(err)
	}
	start(t, dir, "app run s.toml --procs 2 --checkpoint saved").fails(1, "over the limit of 4 MiB")
}
