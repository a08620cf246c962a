package systemtest

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"syscall"
	"testing"
	"time"

	"github.com/warptree/warptree/rigs/simtest"
)

// With these the wolves and the sheep both live on.
const lastingHunt = "wolfsheep --set regrowth=10 --set sheep_birth=0.4 --set wolf_birth=0.2"

func TestHostsLeaveJoinAndDie(t *testing.T) {
	t.Parallel()
	turnover(t, lastingHunt+" --set sheep=250 --set wolves=125 --set side=50", "--node-timeout 3s")
}

func TestSoakHostsLeaveJoinAndDie(t *testing.T) {
	simtest.Soak(t)
	usual := patience
	patience = 10 * time.Minute
	t.Cleanup(func() { patience = usual })
	turnover(t, lastingHunt+" --set sheep=100000 --set wolves=50000 --set side=1000", "--node-timeout 15s")
}

// turnover runs an experiment on three hosts with a secret, and no shared folder. The first
// leaves, a fourth joins, the second is killed, and the result must be the sequential one.
func turnover(t *testing.T, experiment, timeout string) {
	l := newLAN(t, 4)
	secret := filepath.Join(filepath.Dir(l.cluster), "run.secret")
	// The run is stopped when it has been through it all, so no step races with its end. Without
	// migration the engine cannot gather the work on one host, so each host that goes has some.
	flags := fmt.Sprintf("%s %s --migrate off --until 1000000 --checkpoint saved --checkpoint-every 3 --out out --json --workers 1 --secret %s", experiment, timeout, secret)
	first := l.on(0, "app node %s --join %s:7300 --size 3 --rank 0", flags, address(0))
	second := l.on(1, "app node %s --join %s:7300 --size 3 --rank 1 --listen :7300", flags, address(0))
	third := l.on(2, "app node %s --join %s:7300 --size 3 --rank 2", flags, address(0))
	awaitProgress(t, l.dirs[2], 3)

	// The request goes by way of a node that does not lead, and needs the secret.
	through := "--join " + address(1) + ":7300"
	start(t, l.dirs[3], "app secret other.secret").wait()
	l.leave(3, 0, through).fails(2, "it has a secret")
	l.leave(3, 0, through+" --secret other.secret").fails(2, "it has a different secret")
	awaitProgress(t, l.dirs[2], 3)
	asked := time.Now()
	l.leave(3, 0, through+" --secret "+secret).fails(0, "node 0 left the run")
	t.Logf("leaving took %s", time.Since(asked))
	first.fails(0, "node 1 at "+address(1)+":7300 has the results")
	if err := os.RemoveAll(filepath.Join(l.dirs[0], "saved")); err != nil {
		t.Fatal(err)
	}
	awaitProgress(t, l.dirs[2], 2)
	left := first.said(`node 0 left the run at time (\S+);`)
	if from := second.said(`node 0 left; going on from time (\S+) with 2 processes`); from != left {
		t.Errorf("node 0 left at time %s, and the run went on from %s", left, from)
	}

	fourth := l.on(3, "app node %s %s --name newcomer", flags, through)
	awaitProgress(t, l.dirs[3], 3)
	joined := second.said(`newcomer joined; going on from time (\S+) with 3 processes`)
	awaitProgress(t, l.dirs[3], 3) // the first was the checkpoint that the newcomer began from

	// The other two are a majority only if the leaver has lost its vote, and the newcomer has one.
	second.signal(syscall.SIGKILL)
	second.wait()
	awaitProgress(t, l.dirs[2], 2)
	recovered := third.said(`node 1 died; going on from time (\S+) with 2 processes`)
	if recovered == joined {
		t.Errorf("the run got no further than time %s with the newcomer", joined)
	}

	third.signal(syscall.SIGTERM)
	got := third.summary(130)
	fourth.fails(130, "node 2 has the results")
	if got.Recoveries != 1 || got.Procs != 2 || got.WorkersUsed != 2 || got.Metrics["sheep"] == 0 || got.Metrics["wolves"] == 0 {
		t.Errorf("%+v", got)
	}
	matches(t, got, l.dirs[2], experiment)
	t.Logf("left at time %s, joined at %s, recovered from %s, and ended with %+v", left, joined, recovered, got)
}

// said is what the group of a pattern matches in the process's standard error.
func (p *process) said(pattern string) string {
	p.t.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(p.stderr.String())
	if match == nil {
		p.t.Fatalf("a process never said %q", pattern)
	}
	return match[1]
}
