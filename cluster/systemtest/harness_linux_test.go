package systemtest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	_ "github.com/warptree/warptree/cli" // so that a change to it is tested again
	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/internal/vt"
)

var program string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "systemtest")
	if err != nil {
		panic(err)
	}
	program = filepath.Join(dir, "app")
	code := 1
	// Every node hashes its binary as it starts, so that is built small.
	if out, err := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", program, "./testdata/app").CombinedOutput(); err != nil {
		fmt.Printf("%v\n%s", err, out)
	} else {
		code = m.Run()
	}
	_ = os.RemoveAll(dir)
	os.Exit(code)
}

// patience only keeps a broken run from hanging the tests. A test that is not parallel may lengthen it.
var patience = 60 * time.Second

type transcript struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (t *transcript) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.Write(p)
}

func (t *transcript) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.String()
}

// process is a command in a process group of its own.
type process struct {
	t              *testing.T
	cmd            *exec.Cmd
	stdout, stderr transcript
	ended          chan struct{}
}

// start runs a command line in a folder. The word app in it stands for the program,
// and a ~ for a space within a word.
func start(t *testing.T, dir, format string, args ...any) *process {
	t.Helper()
	line := fmt.Sprintf(format, args...)
	words := strings.Fields(line)
	for i := range words {
		words[i] = strings.ReplaceAll(words[i], "~", " ")
		if words[i] == "app" {
			words[i] = program
		}
	}
	p := &process{t: t, cmd: exec.Command(words[0], words[1:]...), ended: make(chan struct{})}
	p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr, p.cmd.SysProcAttr = dir, &p.stdout, &p.stderr, &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	if err := p.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		defer close(p.ended)
		_ = p.cmd.Wait() // also for whoever inherited its output
	}()
	t.Cleanup(func() {
		if p.running() {
			p.signalGroup(syscall.SIGKILL)
		}
		<-p.ended
		if t.Failed() {
			t.Logf("%s: %s\n%s%s", line, p.cmd.ProcessState, &p.stdout, &p.stderr)
		}
	})
	return p
}

func (p *process) running() bool {
	select {
	case <-p.ended:
		return false
	default:
		return true
	}
}

func (p *process) signal(s syscall.Signal)      { _ = p.cmd.Process.Signal(s) }
func (p *process) signalGroup(s syscall.Signal) { _ = syscall.Kill(-p.cmd.Process.Pid, s) }

// pause returns once every thread of the process has stopped.
func (p *process) pause() {
	p.signal(syscall.SIGSTOP)
	await(p.t, "a process to pause", func() bool {
		threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/stat", p.cmd.Process.Pid))
		return !slices.ContainsFunc(threads, func(path string) bool {
			stat, err := os.ReadFile(path)
			return err == nil && !bytes.Contains(stat, []byte(") T "))
		})
	})
}

// wait returns the exit code, once the process and all its children have ended.
func (p *process) wait() int {
	p.t.Helper()
	select {
	case <-p.ended:
	case <-time.After(patience):
		p.signalGroup(syscall.SIGQUIT)
		time.Sleep(time.Second)
		p.t.Fatal("a process did not end")
	}
	return p.cmd.ProcessState.ExitCode()
}

func (p *process) fails(code int, message string) {
	p.t.Helper()
	if got := p.wait(); got != code || !strings.Contains(p.stderr.String(), message) {
		p.t.Errorf("want exit %d with %q, got %d", code, message, got)
	}
}

type summary struct {
	Stop, Digest                  string
	Time                          json.Number
	Procs, ALPs, CLPs, Recoveries int
	WorkersUsed                   int `json:"workers_used"`
	Metrics                       map[string]float64
}

func (p *process) summary(code int) (s summary) {
	p.t.Helper()
	if got := p.wait(); got != code {
		p.t.Fatalf("want exit %d, got %d", code, got)
	}
	if err := json.Unmarshal([]byte(p.stdout.String()), &s); err != nil {
		p.t.Fatal(err)
	}
	return s
}

// children lists the process's, oldest first.
func (p *process) children() (pids []int) {
	stats, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, path := range stats {
		stat, _ := os.ReadFile(path)
		if fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:])); len(fields) > 1 && fields[1] == strconv.Itoa(p.cmd.Process.Pid) {
			pid, _ := strconv.Atoi(filepath.Base(filepath.Dir(path)))
			pids = append(pids, pid)
		}
	}
	return pids
}

func await(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("waited in vain for " + what)
		}
	}
}

// newest is the newest checkpoint that a run has made in a folder.
func newest(dir string) *checkpoint.Manifest {
	if l, _ := (checkpoint.Store{Dir: filepath.Join(dir, "saved")}).List(); len(l.Manifests) > 0 {
		return l.Manifests[0]
	}
	return new(checkpoint.Manifest)
}

// awaitProgress waits for a checkpoint of so many shards, later than any there is now.
func awaitProgress(t *testing.T, dir string, shards int) {
	t.Helper()
	beyond := newest(dir).Header.Time + 2*vt.Step
	await(t, fmt.Sprintf("a checkpoint of %d shards", shards), func() bool {
		m := newest(dir)
		return m.Header.Time > beyond && len(m.Shards) == shards
	})
}

// matches holds a run, and the tables in its folder, to a sequential run that ends where it did.
func matches(t *testing.T, got summary, dir, experiment string) {
	t.Helper()
	reference, until := t.TempDir(), "--until "+got.Time.String()
	if got.Stop == "idle" {
		until = ""
	}
	want := start(t, reference, "app run %s %s --sync sequential --out out --json", experiment, until).summary(0)
	if got.Digest != want.Digest {
		t.Errorf("%s: the digest is %s, and the reference's %s", experiment, got.Digest, want.Digest)
	}
	if dir == "" {
		return
	}
	tables, _ := filepath.Glob(filepath.Join(reference, "out", "*.*"))
	compared := 0
	for _, path := range tables {
		if filepath.Ext(path) == ".json" || filepath.Ext(path) == ".toml" {
			continue
		}
		want, _ := os.ReadFile(path)
		got, err := os.ReadFile(filepath.Join(dir, "out", filepath.Base(path)))
		compared++
		if err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s: %s has %d bytes, and differs from the reference's %d: %v", experiment, filepath.Base(path), len(got), len(want), err)
		}
	}
	if compared == 0 {
		t.Errorf("%s: the reference wrote no table", experiment)
	}
}

func nothingHidden(t *testing.T, dir string) {
	t.Helper()
	for _, pattern := range []string{".*", "*/.*", "*/*/.*"} {
		if hidden, _ := filepath.Glob(filepath.Join(dir, pattern)); len(hidden) > 0 {
			t.Errorf("%v are left", slices.Sorted(maps.Keys(contents(t, hidden[0]))))
		}
	}
}

// The market runs until it is stopped, so no test races with its end.
const (
	endless     = "market --checkpoint saved --checkpoint-interval 30ms --out out --json"
	quickMarket = "market --set nap=0"
)
