//go:build unix

package cli_test

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/cli"
)

const signalledAs = "WARPTREE_TEST_SIGNALLED"

func TestSignals(t *testing.T) {
	if role := os.Getenv(signalledAs); role != "" {
		os.Args = []string{"ticker", "run", "--json"}
		cli.Main(ticker(func(at warptree.Time) {
			if at == 0 {
				fmt.Fprintln(os.Stderr, "running")
			}
			for role == "stuck" {
				time.Sleep(time.Second)
			}
		}))
	}
	for role, signal := range map[string]os.Signal{"interrupted": os.Interrupt, "terminated": syscall.SIGTERM, "stuck": os.Interrupt} {
		t.Run(role, func(t *testing.T) {
			t.Parallel()
			var stdout strings.Builder
			cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestSignals$")
			cmd.Env, cmd.Stdout = append(os.Environ(), signalledAs+"="+role), &stdout
			stderr, err := cmd.StderrPipe()
			if err == nil {
				err = cmd.Start()
			}
			if err != nil {
				t.Fatal(err)
			}
			// A stuck run says that it is still stopping, and gets a second signal.
			for lines := bufio.NewScanner(stderr); lines.Scan(); {
				if lines.Text() == "running" || role == "stuck" && strings.Contains(lines.Text(), "interrupt again") {
					_ = cmd.Process.Signal(signal)
				}
			}
			_ = cmd.Wait()
			o := outcome{code: cmd.ProcessState.ExitCode(), stdout: stdout.String()}.expect(t, 130)
			if role != "stuck" && o.json(t).Stop != "interrupted" {
				t.Error(o.stdout)
			}
		})
	}
}
