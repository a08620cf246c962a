package testbench

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/machine"
	"github.com/warptree/warptree/internal/shell"
	"github.com/warptree/warptree/testbench/internal/calibrate"
	"github.com/warptree/warptree/testbench/internal/report"
	"github.com/warptree/warptree/testbench/internal/trial"
)

// Versions 2 and 3 of a study's files each added columns, costs and points. A folder of an
// earlier version is read, reported and completed as that.
const formatVersion = 3

// manifest is STUDY.json: how, where and by what its table was measured.
type manifest struct {
	Version  int
	Settings settings
	Started  time.Time
	// Program is the version, and Binary the hash of its file.
	Program, Binary, Hardware string
	// Overheads and Prices are what calibration has found so far, in nanoseconds. Prices
	// are by the command of their gauge.
	Overheads *calibrate.Basics         `json:",omitempty"`
	Prices    map[string]machine.Prices `json:",omitempty"`
	// Serial is by point, for those whose rehearsal has replaced that price.
	Serial map[string]float64 `json:",omitempty"`
}

// record is a study in a folder.
type record struct {
	*study
	manifest
	table table
}

func newRecord(s *study, dir string, m manifest) *record {
	metrics := s.metrics
	if m.Settings.Subject != nil {
		metrics = m.Settings.Subject.Metrics
	}
	return &record{s, m, table{path: filepath.Join(dir, s.name+".csv"), columns: slices.Concat(trial.Columns(m.Version), metrics), bare: m.Version < 3}}
}

func (r *record) plan() *plan { return r.study.plan(&r.Settings, r.Version) }

func (r *record) manifestPath() string { return strings.TrimSuffix(r.table.path, "csv") + "json" }

// readRecord returns nil if the folder has nothing of the study.
func readRecord(s *study, dir string) (*record, error) {
	r := newRecord(s, dir, manifest{})
	text, err := os.ReadFile(r.manifestPath())
	if _, noTable := os.Stat(r.table.path); errors.Is(err, fs.ErrNotExist) && noTable != nil {
		return nil, nil
	} else if err != nil {
		return nil, fmt.Errorf("%s has no settings beside it: %w", r.table.path, err)
	}
	var m manifest
	err = json.Unmarshal(text, &m)
	if at := &m.Settings; err != nil || m.Version < 1 || m.Version > formatVersion || at.Cores < 1 || at.Repeats < 1 || at.Repeats > maxRepeats || at.Subject != nil && s.designFor == nil {
		return nil, fmt.Errorf("%s is not a study's settings in a version from 1 to %d", r.manifestPath(), formatVersion)
	}
	r = newRecord(s, dir, m)
	return r, r.table.load()
}

// openRecord takes up what the folder has of a study, if it was measured as this
// command would. It writes nothing.
func openRecord(s *study, o *options, now manifest) (*record, error) {
	if o.overwrite {
		return newRecord(s, o.out, now), nil
	}
	const remedy = "give --overwrite, or another folder with --out"
	r, err := readRecord(s, o.out)
	if err != nil {
		return nil, usagef("%w; %s", err, remedy)
	}
	if r == nil {
		return newRecord(s, o.out, now), nil
	}
	if len(r.table.finished()) == 0 {
		// Calibration comes before any run, and can take minutes.
		if reflect.DeepEqual(r.Settings, now.Settings) && r.Binary == now.Binary && r.Hardware == now.Hardware {
			now.Overheads, now.Prices, now.Serial = r.Overheads, r.Prices, r.Serial
		}
		return newRecord(s, o.out, now), nil
	}
	r.Settings.Repeats = max(r.Settings.Repeats, now.Settings.Repeats)
	now.Settings.Repeats = r.Settings.Repeats
	switch {
	case !reflect.DeepEqual(r.Settings, now.Settings):
		return nil, usagef("%s was measured with other settings (%s); %s", r.table.path, r.command(), remedy)
	case len(r.pending()) > 0 && (r.Binary != now.Binary || r.Hardware != now.Hardware):
		return nil, usagef("%s was begun by another binary or machine, and its figures would not compare; %s", r.table.path, remedy)
	}
	r.table.rows = slices.DeleteFunc(r.table.rows, func(r row) bool { return r.failure != "" })
	return r, nil
}

func (r *record) save() error {
	if err := report.Replace(r.table.path, r.table.whole()); err != nil {
		return err
	}
	return r.saveManifest()
}

func (r *record) saveManifest() error {
	text, err := json.MarshalIndent(r.manifest, "", "  ")
	if err != nil {
		return err
	}
	return report.Replace(r.manifestPath(), append(text, '\n'))
}

// task is a run to make.
type task struct {
	point
	repeat int
}

// pending takes each point in turn within a repeat, so that a slow spell of the
// machine falls on all alike.
func (r *record) pending() (tasks []task) {
	done, p := r.table.finished(), r.plan()
	for repeat := 1; repeat <= p.Repeats; repeat++ {
		for _, pt := range p.points {
			if repeat <= p.repeats(&pt) && !done[runID{pt.place, repeat}] {
				tasks = append(tasks, task{pt, repeat})
			}
		}
	}
	return tasks
}

// command repeats the study.
func (r *record) command() string {
	s, words := &r.Settings, []string{shell.Quote(r.Settings.programName()), "bench", r.name}
	flag := func(given bool, format string, args ...any) {
		if given {
			words = append(words, fmt.Sprintf(format, args...))
		}
	}
	if s.Subject != nil {
		words = append(words, shell.Line(s.Subject.flags()...))
	}
	flag(len(s.Points) > 0, "--points %s", shell.Quote(strings.Join(s.Points, ",")))
	flag(s.Quick, "--quick")
	flag(true, "--repeats %d", s.Repeats)
	flag(s.Scale != 1, "--scale %v", s.Scale)
	flag(s.Steps > 0, "--steps %d", s.Steps)
	flag(s.Seed != 1, "--seed %d", s.Seed)
	flag(s.Layout.Workers > 0, "--workers %d", s.Layout.Workers)
	flag(s.Layout.Procs > 0, "--procs %d", s.Layout.Procs)
	flag(s.Layout.Latency > 0, "--latency %s", s.Layout.Latency)
	if m := s.Layout.Machine; m != nil {
		flag(true, "--cores %d", m.Cores)
		flag(s.Layout.Hosts > 0, "--hosts %d", s.Layout.Hosts)
		flag(m.Bandwidth > 0, "--bandwidth %v", m.Bandwidth/gigabit)
	}
	if c := s.Layout.Cluster; c != nil {
		flag(true, "--cluster %q", c.File)
		flag(len(c.Launcher) > 0, "--launcher %q", strings.Join(c.Launcher, " "))
	}
	return strings.Join(words, " ")
}

func (s *settings) programName() string {
	if s.Subject == nil {
		return "warptree"
	}
	return s.Subject.Program
}

// describe is the manifest of a study that starts now.
func describe(program string, s settings) (m manifest, err error) {
	m = manifest{Version: formatVersion, Settings: s, Started: time.Now().UTC().Truncate(time.Second)}
	if m.Binary, _, err = checkpoint.HashFile(program); err != nil {
		return m, err
	}
	version, err := exec.Command(program, "--version").Output()
	m.Program = strings.TrimSpace(string(version)) + ", " + runtime.Version()
	m.Hardware = fmt.Sprintf("%s, %d cores, %s/%s", cmp.Or(processor(), "unknown processor"), engine.DefaultWorkers(), runtime.GOOS, runtime.GOARCH)
	return m, err
}

// processor is its name, where the system tells.
func processor() string {
	switch runtime.GOOS {
	case "darwin":
		name, _ := exec.Command("sysctl", "-n", "machdep.cpu.brand_string").Output()
		return strings.TrimSpace(string(name))
	case "windows":
		return os.Getenv("PROCESSOR_IDENTIFIER")
	}
	info, _ := os.ReadFile("/proc/cpuinfo")
	for line := range strings.Lines(string(info)) {
		if key, name, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == "model name" {
			return strings.TrimSpace(name)
		}
	}
	return ""
}
