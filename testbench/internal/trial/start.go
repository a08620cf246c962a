package trial

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
)

// grace is how long a process has to end once asked, before it is killed.
const grace = 2 * time.Second

// Run makes the trial with a program that has the run, node and bench commands.
// If ctx ends first, the error is its cause.
func (t *Trial) Run(ctx context.Context, program string) ([]Sample, error) {
	measure := t.command
	if t.isFollowed() || t.Plain > 0 || t.Echo != nil {
		measure = t.probe
	} else if t.WarmUp > 0 {
		measure = t.commandLessWarmUp
	}
	samples, err := measure(ctx, program)
	if err != nil {
		return nil, cmp.Or(context.Cause(ctx), err)
	}
	// The cores of other hosts are unknown.
	if c := t.layout().Cluster; c == nil || len(c.Launcher) == 0 {
		for _, s := range samples {
			s.Values["oversubscribed"] = truth(s.Get("threads") > float64(t.cores()))
		}
	}
	for _, s := range samples {
		s.Values["predicted"] = truth(t.Predicted())
	}
	return samples, nil
}

// cores is how many the trial's machine has in all.
func (t *Trial) cores() int {
	if t.Predicted() {
		return t.Layout.Machine.Cores * max(t.Layout.Hosts, 1)
	}
	return engine.DefaultWorkers()
}

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func (t *Trial) probe(ctx context.Context, program string) (samples []Sample, err error) {
	encoded, err := json.Marshal(t)
	if err != nil {
		return nil, err
	}
	out, _, err := start(ctx, []string{program, "bench", ProbeFlag, string(encoded)})
	if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(out, &samples); err != nil || len(samples) == 0 {
		return nil, errors.New("the run printed no samples")
	}
	return samples, nil
}

// commandLessWarmUp is for several processes, which no probe can follow. It makes the warm-up as a run
// of its own, and takes that from the whole.
func (t *Trial) commandLessWarmUp(ctx context.Context, program string) ([]Sample, error) {
	beginning := *t
	beginning.Steps = t.WarmUp
	warmUp, err := beginning.command(ctx, program)
	if err != nil {
		return nil, err
	}
	whole, err := t.command(ctx, program)
	if err != nil {
		return nil, err
	}
	columns := Columns(len(addedColumns))
	isMetric := func(name string, _ float64) bool { return !slices.Contains(columns, name) }
	maps.DeleteFunc(warmUp[0].Values, isMetric)
	rest := whole[0].Since(warmUp[0])
	for _, name := range columns {
		if rest.Get(name) < 0 { // the engine's counts vary a little between runs
			rest.Values[name] = 0
		}
	}
	delete(rest.Values, "cpu_seconds")
	if rest.Get("seconds") == 0 { // the run is too short to tell from its warm-up
		delete(rest.Values, "seconds")
	}
	return []Sample{rest}, nil
}

func (t *Trial) command(ctx context.Context, program string) ([]Sample, error) {
	words := append([]string{program}, append(t.Args(), "--json", "--stats")...)
	if c := t.Layout.Cluster; c != nil {
		// The lead may be on another host, from which only its output comes back.
		out, _, err := start(ctx, c.commands(append(words, "/dev/stdout"))...)
		if err != nil {
			return nil, err
		}
		return decode(out)
	}
	dir, err := os.MkdirTemp("", "warptree-bench-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	path := filepath.Join(dir, "stats.json")
	out, cpu, err := start(ctx, append(words, path))
	if err != nil {
		return nil, err
	}
	stats, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	samples, err := decode(append(out, stats...))
	// Windows does not add the time of a process's children to its own.
	if err == nil && runtime.GOOS != "windows" {
		samples[0].Values["cpu_seconds"] = cpu.Seconds()
	}
	return samples, err
}

// decode finds a run's summary and its stats among whatever a launcher prints.
func decode(out []byte) ([]Sample, error) {
	var summary struct{ Metrics map[string]float64 }
	var result run.Result
	for line := range bytes.Lines(out) {
		var err error
		switch {
		case bytes.HasPrefix(line, []byte(`{"model":`)):
			err = json.Unmarshal(line, &summary)
		case bytes.HasPrefix(line, []byte(`{"Config":`)):
			err = json.NewDecoder(bytes.NewReader(line)).Decode(&result)
		}
		if err != nil {
			return nil, fmt.Errorf("the run's result is damaged: %w", err)
		}
	}
	if summary.Metrics == nil || result.Stop == "" {
		return nil, errors.New("the run printed no result")
	}
	s := sample(&result)
	maps.Copy(summary.Metrics, s.Values)
	s.Values = summary.Metrics
	return []Sample{s}, nil
}

// start runs commands side by side. It returns their output, and the user and system time that
// they and their children took. The first to fail ends the others.
func start(ctx context.Context, commands ...[]string) (output []byte, cpu time.Duration, err error) {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	outputs := make([][]byte, len(commands))
	var all sync.WaitGroup
	var used atomic.Int64
	for i, words := range commands {
		all.Go(func() {
			var complaints bytes.Buffer
			cmd := exec.CommandContext(ctx, words[0], words[1:]...)
			// A launcher passes SIGTERM on to its nodes, but would leave them behind if killed.
			cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
			cmd.WaitDelay, cmd.Stderr = grace, &complaints
			out, err := cmd.Output()
			outputs[i] = out
			if err != nil {
				fail(fmt.Errorf("%w: %.400s", err, strings.Join(strings.Fields(complaints.String()), " ")))
				return
			}
			used.Add(int64(cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()))
		})
	}
	all.Wait()
	return bytes.Join(outputs, []byte("\n")), time.Duration(used.Load()), context.Cause(ctx)
}
