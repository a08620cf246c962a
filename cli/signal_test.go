//go:build unix

package cli_test

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/cli"
)

// signalledAs makes the test binary a command with one model, which has this role.
// The children of --procs inherit it.
const signalledAs = "WARPTREE_TEST_SIGNALLED"

const shortGrace = 2 * time.Second

func init() {
	role := os.Getenv(signalledAs)
	if role == "" {
		return
	}
	if role != "sound" {
		cli.SetGrace(shortGrace, 30*time.Second)
	}
	cli.Main(warptree.Define("signalled", "Runs until it is told to stop.", func(b *warptree.Builder) {
		announce := sync.OnceFunc(func() { fmt.Fprintln(os.Stderr, "running") })
		k := warptree.NewKind[struct{}](b, "clock")
		k.Every(warptree.Step)
		k.Create(2, nil)
		k.Step(func(a *warptree.Agent, _ *struct{}) {
			if a.Index() > 0 {
				return
			}
			announce()
			for role == "stuck" {
				time.Sleep(time.Second)
			}
		})
		// A slow run's last census outlasts the grace, one variable at a time.
		const pause = 50 * time.Millisecond
		marks := warptree.NewVar[int](b, "marks", int(3*shortGrace/2/pause), nil)
		b.Metric("marks", "", marks.Sum(func(int) float64 {
			if role == "slow" {
				time.Sleep(pause)
			}
			return 1
		}))
	}))
}

// signalled starts a run, and sends it a signal at each line that has one of the cues.
// It returns once no process of the run is left to hold standard error open.
func signalled(t *testing.T, role, flags string, signal os.Signal, cues ...string) outcome {
	var stdout, said strings.Builder
	cmd := exec.CommandContext(t.Context(), os.Args[0], strings.Fields("run --json "+flags)...)
	cmd.Env = append(os.Environ(), signalledAs+"="+role)
	cmd.Stdout = &stdout
	stderr, err := cmd.StderrPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	for lines := bufio.NewScanner(stderr); lines.Scan(); {
		fmt.Fprintln(&said, lines.Text())
		if len(cues) > 0 && strings.Contains(lines.Text(), cues[0]) {
			cues = cues[1:]
			_ = cmd.Process.Signal(signal)
		}
	}
	_ = cmd.Wait()
	return outcome{cmd.ProcessState.ExitCode(), stdout.String(), said.String()}
}

func TestASignalStopsARunAtAFence(t *testing.T) {
	t.Parallel()
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
		if o := signalled(t, "sound", "", signal, "running").expect(t, 130); o.json(t).Stop != "interrupted" {
			t.Errorf("%s: %s", signal, o.stdout)
		}
	}
}

func TestASecondInterruptEndsAStuckRun(t *testing.T) {
	t.Parallel()
	signalled(t, "stuck", "", os.Interrupt, "running", "interrupt again").expect(t, 130)
}

func TestSIGTERMEndsAStuckRun(t *testing.T) {
	t.Parallel()
	for _, flags := range []string{"--workers 2", "--procs 2"} {
		t.Run(flags, func(t *testing.T) {
			t.Parallel()
			signalled(t, "stuck", flags, syscall.SIGTERM, "running").expect(t, 130, "did not stop within 2s of SIGTERM")
		})
	}
}

func TestSIGTERMLetsARunThatMakesProgressFinish(t *testing.T) {
	t.Parallel()
	for _, flags := range []string{"--workers 2", "--procs 2"} {
		t.Run(flags, func(t *testing.T) {
			t.Parallel()
			o := signalled(t, "slow", flags+" --checkpoint "+t.TempDir(), syscall.SIGTERM, "running").expect(t, 130)
			if o.json(t).Stop != "interrupted" {
				t.Error(o.stdout, o.stderr)
			}
		})
	}
}
