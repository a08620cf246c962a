package testbench

import (
	"bytes"
	"context"
	"encoding/xml"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/warptree/warptree/testbench/internal/trial"
)

// RunApp runs a command of the test binary's program. Package cli imports this one, so only TestMain can name it.
var RunApp func(ctx context.Context, args []string, stdout, stderr io.Writer) (code int)

func init() { calibrationAttempts = 0 }

func bench(ctx context.Context, stderr io.Writer, args ...string) (code int, stdout string) {
	var out bytes.Buffer
	return RunApp(ctx, append([]string{"bench"}, args...), &out, stderr), out.String()
}

// expect runs the command, and checks its exit code and that it said something.
func expect(t *testing.T, code int, says string, args ...string) {
	t.Helper()
	var stderr bytes.Buffer
	if got, stdout := bench(t.Context(), &stderr, args...); got != code || !strings.Contains(stdout+stderr.String(), says) {
		t.Fatalf("bench %v: exit %d, want %d and %q:\n%s%s", args, got, code, says, stdout, &stderr)
	}
}

// useStudy offers a study named tiny, with a mail trial for each change.
func useStudy(t *testing.T, changes ...func(*trial.Trial)) (dir string) {
	saved := studies
	t.Cleanup(func() { studies = saved })
	studies = []*study{{name: "tiny", metrics: mailboxStudy.metrics, variant: "mailbox", design: func(p *plan) {
		for i, change := range changes {
			p.add("all", "mail", strconv.Itoa(i), variation{apply: change}.of(trial.Set(p.trial("mail", 3, 3), "agents", 8)))
		}
		p.draw(figure{name: "sent", sweep: "all", value: column("sent")})
	}}}
	return t.TempDir()
}

func set(name, value string) func(*trial.Trial) {
	return func(t *trial.Trial) { *t = trial.Set(*t, name, value) }
}

func rowsIn(t *testing.T, dir string) []row {
	t.Helper()
	r, err := readRecord(studies[0], dir)
	if err != nil || r == nil {
		t.Fatalf("no record: %v", err)
	}
	return r.table.rows
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func write(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestEveryKindOfTrialAgrees(t *testing.T) {
	dir := useStudy(t, nil, set("mailbox", "naive"),
		func(t *trial.Trial) { t.Layout = trial.Layout{Workers: 1, Procs: 2} },
		func(t *trial.Trial) { t.Every = 1 },
		func(t *trial.Trial) { t.Plain = 8 })
	expect(t, 0, "tiny 5/5", "tiny", "--repeats", "1", "--out", dir)
	rows := rowsIn(t, dir)
	if len(rows) != 7 {
		t.Fatalf("%d rows, want one for each run and two more over time", len(rows))
	}
	if rows[0].Get("sent") < 120 || rows[0].Digest == rows[1].Digest || rows[2].Get("procs") != 2 || rows[6].Get("received") == 0 {
		t.Errorf("the trials were not what they should be: %+v", rows)
	}
	if runtime.GOOS != "windows" && !(rows[2].Get("cpu_seconds") > 0) {
		t.Errorf("two processes took no CPU: %+v", rows[2])
	}
	if rows[3].Get("activations") != 8 || rows[5].Get("activations") != 24 || rows[3].Digest != "" || rows[5].Digest != rows[0].Digest {
		t.Errorf("over time: %+v", rows[3:6])
	}
	page := read(t, dir, "index.html")
	if !strings.Contains(page, "3 runs were compared with another of the same experiment, and 0 differed") {
		t.Errorf("the page does not tell of the comparison:\n%s", page)
	}
	if !strings.Contains(page, "<h3>Measured</h3>") || strings.Contains(page, "gives no figures") {
		t.Errorf("the page does not show its figures as measured:\n%s", page)
	}
	if err := xml.Unmarshal([]byte(read(t, dir, "tiny-sent.svg")), new(struct{})); err != nil {
		t.Error(err)
	}
}

func TestAModelledMachinePredictsAndSaysSo(t *testing.T) {
	dir := useStudy(t, nil, func(t *trial.Trial) { t.Every = 1 })
	args := []string{"tiny", "--quick", "--repeats", "2", "--out", dir, "--hosts", "3", "--cores", "2", "--latency", "1s"}
	expect(t, 0, "tiny: A quick study gives no figures", args...)
	rows := rowsIn(t, dir)
	if len(rows) != 4 {
		t.Fatalf("%d rows, want one run of each point, and two more samples", len(rows))
	}
	for _, r := range rows {
		if r.Get("predicted") != 1 || r.Get("threads") != 6 || r.Get("procs") != 3 || r.Get("alps") != 6 || r.Get("seconds") < 2 || r.Get("on_rounds") == 0 {
			t.Errorf("%+v is not from three hosts a second apart", r)
		}
	}
	for _, file := range []string{"index.html", "tiny-sent.svg"} {
		if text := read(t, dir, file); !strings.Contains(text, "mail (predicted)") || !strings.Contains(text, "gives no figures") {
			t.Errorf("%s does not mark its figures", file)
		}
	}

	if page := read(t, dir, "index.html"); !strings.Contains(page, "<h3>Predicted</h3>") || strings.Contains(page, "<h3>Measured</h3>") {
		t.Errorf("the page has its predictions under the wrong heading:\n%s", page)
	}

	// A run that is made later is charged the stored costs, and so takes the same time.
	whole := read(t, dir, "tiny.csv")
	lines := slices.Collect(strings.Lines(whole))
	kept := slices.IndexFunc(lines, func(line string) bool { return strings.HasPrefix(line, "all,mail,0,") })
	write(t, filepath.Join(dir, "tiny.csv"), lines[0]+lines[kept])
	expect(t, 0, "tiny 1/1", args...)
	if again := slices.Sorted(strings.Lines(read(t, dir, "tiny.csv"))); !slices.Equal(again, slices.Sorted(slices.Values(lines))) {
		t.Errorf("going on gave\n%s\nin place of\n%s", again, whole)
	}
}

func TestATeamIsRehearsedOnceAndAWarmUpIsLeftOut(t *testing.T) {
	dir := useStudy(t, func(t *trial.Trial) { t.Spread, t.NoMigrate, t.WarmUp = false, true, 1 })
	args := []string{"tiny", "--quick", "--out", dir, "--hosts", "2", "--cores", "3"}
	expect(t, 0, "a rehearsal of", args...)
	r, err := readRecord(studies[0], dir)
	if err != nil {
		t.Fatal(err)
	}
	if row := r.table.rows[0]; len(r.Serial) != 1 || row.Get("activations") != 16 || row.Get("alps") != 2 || row.Get("threads") != 6 || row.Digest == "" {
		t.Errorf("serial prices %v, and the row %+v", r.Serial, row)
	}

	// Calibration is kept, even if no run was finished.
	whole := read(t, dir, "tiny.csv")
	write(t, filepath.Join(dir, "tiny.csv"), whole[:strings.Index(whole, "\n")+1])
	var stderr bytes.Buffer
	if code, _ := bench(t.Context(), &stderr, args...); code != 0 || strings.Contains(stderr.String(), "calibrating") || read(t, dir, "tiny.csv") != whole {
		t.Errorf("going on gave exit %d and\n%s%s", code, &stderr, read(t, dir, "tiny.csv"))
	}
}

func TestRealRunsLeaveOutTheirWarmUp(t *testing.T) {
	warm := func(l trial.Layout) func(*trial.Trial) {
		return func(t *trial.Trial) { t.WarmUp, t.Layout = 1, l }
	}
	dir := useStudy(t, warm(trial.Layout{Workers: 2}), warm(trial.Layout{Workers: 1, Procs: 2}))
	expect(t, 0, "tiny 2/2", "tiny", "--repeats", "1", "--out", dir)
	for i, r := range rowsIn(t, dir) {
		// A metric is that of the whole run.
		if r.Get("step") != 2 || r.Get("activations") != 16 || r.Get("procs") != float64(i+1) || !(r.Get("sent") > r.Get("sends")) || r.Digest == "" {
			t.Errorf("%+v", r)
		}
	}
}

func TestEachLPGetsARealProcess(t *testing.T) {
	dir := useStudy(t, func(t *trial.Trial) { *t = withLPs(*t, 3) })
	expect(t, 0, "", "tiny", "--repeats", "1", "--out", dir)
	if r := rowsIn(t, dir)[0]; r.Get("predicted") != 0 || r.Get("procs") != 3 || r.Get("alps") != 2 || r.Get("crossings") != r.Get("hops") {
		t.Errorf("%+v", r)
	}
}

func TestALatencyDelaysRealProcesses(t *testing.T) {
	dir := useStudy(t, nil)
	expect(t, 0, "", "tiny", "--repeats", "1", "--out", dir, "--procs", "2", "--latency", "5ms")
	if r := rowsIn(t, dir)[0]; r.Get("predicted") != 0 || r.Get("seconds") < 0.005 || !strings.Contains(r.command, "--latency 5ms") {
		t.Errorf("%+v", r)
	}
}

// The folders were made by those releases, with: bench STUDY --quick --repeats 1 --scale 0.05 --steps 2
func TestAFolderOfVersion1OpensWhole(t *testing.T) { opensWhole(t, "testdata/04b557c", studies[:7]...) }

func TestAFolderOfVersion2OpensWhole(t *testing.T) {
	opensWhole(t, "testdata/075a4c5", &speedStudy, &accuracyStudy, &projectionStudy)
}

func opensWhole(t *testing.T, dir string, stored ...*study) {
	for _, s := range stored {
		r, err := readRecord(s, dir)
		if err != nil || r == nil {
			t.Fatalf("%s: %v", s.name, err)
		}
		p, section := r.plan(), r.section()
		if len(section.Problems) > 0 || len(section.Charts) == 0 || len(p.points) != len(r.table.finished()) {
			t.Errorf("%s has %d runs for %d points, %d charts, and problems %v", s.name, len(r.table.finished()), len(p.points), len(section.Charts), section.Problems)
		}
		if string(r.table.whole()) != read(t, r.table.path) {
			t.Errorf("%s would not be saved as it was", s.name)
		}
	}
}

func TestDisagreementFails(t *testing.T) {
	dir := useStudy(t, nil, set("receivers", "2"))
	studies[0].variant = "receivers"
	expect(t, 1, "all: mail at 1, repeat 1 has sent=", "tiny", "--repeats", "1", "--out", dir)

	dir = useStudy(t, nil, nil)
	expect(t, 0, "", "tiny", "--repeats", "1", "--out", dir)
	write(t, filepath.Join(dir, "tiny.csv"), strings.Replace(read(t, dir, "tiny.csv"), rowsIn(t, dir)[0].Digest, "beef", 1))
	expect(t, 1, "has digest beef", "tiny", "--repeats", "1", "--out", dir)
}

func TestFailureLosesOnlyItsPoint(t *testing.T) {
	dir := useStudy(t, nil, set("agents", "<b>"), nil)
	for _, says := range []string{"tiny 3/3", "tiny 1/1"} {
		expect(t, 1, says, "tiny", "--repeats", "1", "--out", dir)
		rows := rowsIn(t, dir)
		if failed := slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return r.failure == "" }); len(rows) != 3 || len(failed) != 1 || failed[0].x != "1" {
			t.Fatalf("rows: %+v", rows)
		}
	}
	if page := read(t, dir, "index.html"); !strings.Contains(page, "&lt;b&gt;") || strings.Contains(page, "<b>") {
		t.Errorf("the page does not show the error as text:\n%s", page)
	}
}

func TestTimeout(t *testing.T) {
	dir := useStudy(t, func(t *trial.Trial) { t.Steps = 99_000_000 })
	expect(t, 1, "overran --timeout 50ms", "tiny", "--repeats", "1", "--timeout", "50ms", "--out", dir)
}

// tripwire interrupts when some text is written to it.
type tripwire struct {
	text      string
	interrupt func()
}

func (w tripwire) Write(p []byte) (int, error) {
	if bytes.Contains(p, []byte(w.text)) {
		w.interrupt()
	}
	return len(p), nil
}

func TestInterruptAndGoOn(t *testing.T) {
	dir := useStudy(t, nil)
	args := []string{"tiny", "--repeats", "2", "--out", dir}
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	if code, _ := bench(ctx, tripwire{"2/2", interrupt}, args...); code != 130 || !strings.Contains(read(t, dir, "index.html"), "1 of 2 runs have not been made") {
		t.Fatalf("exit %d, with the page:\n%s", code, read(t, dir, "index.html"))
	}
	kept := read(t, dir, "tiny.csv")
	expect(t, 2, "other settings", append(args, "--seed", "2")...)
	write(t, filepath.Join(dir, "tiny.csv"), kept+"all,mail,0,2,3,0.0")
	expect(t, 0, "tiny 1/1", args...)
	if !strings.HasPrefix(read(t, dir, "tiny.csv"), kept) || len(rowsIn(t, dir)) != 2 {
		t.Errorf("going on gave:\n%s", read(t, dir, "tiny.csv"))
	}
	expect(t, 0, "tiny 1/1", "tiny", "--repeats", "1", "--seed", "2", "--overwrite", "--out", dir)
	if rows := rowsIn(t, dir); len(rows) != 1 || strings.Contains(kept, rows[0].Digest) {
		t.Errorf("overwriting gave %+v", rows)
	}
}

func TestCluster(t *testing.T) {
	dir := useStudy(t, nil, func(t *trial.Trial) { t.Layout = trial.Layout{} })
	var nodes string
	var listeners []net.Listener
	for _, pins := range []string{"alps = [0, 1]", "alps = '2, 3'\nclps = 0"} {
		l, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		nodes, listeners = nodes+fmt.Sprintf("[[node]]\naddress = %q\n%s\n", l.Addr(), pins), append(listeners, l)
	}
	for _, l := range listeners {
		_ = l.Close()
	}
	file := write(t, filepath.Join(dir, "cluster.toml"), nodes)
	expect(t, 0, "", "tiny", "--repeats", "1", "--out", dir, "--cluster", file, "--launcher", "env NODE_HOST={host}")
	if rows := rowsIn(t, dir); rows[0].Get("procs") != 2 || rows[0].Get("alps") != 4 || rows[1].Get("procs") != 1 || rows[0].Digest != rows[1].Digest {
		t.Errorf("rows: %+v", rows)
	}
}

func TestPinsThatDoNotFitAreRefusedBeforeAnyRun(t *testing.T) {
	dir := useStudy(t, nil, func(t *trial.Trial) { *t = withTree(*t, 4) })
	for pins, says := range map[string]string{
		"alps = [0]\nclps = [0]": "(all: mail at 1): ALP 1 is given to no host",
		"alps = [0, 0]":          "(all: mail at 0): ALP 0 is given to two hosts",
		"clps = ['root']":        `cluster.toml:3: node.clps: "root" is not`,
	} {
		file := write(t, filepath.Join(dir, "cluster.toml"), "[[node]]\naddress = '127.0.0.1:1'\n"+pins)
		expect(t, 2, says, "tiny", "--out", dir, "--cluster", file)
	}
	if r, err := readRecord(studies[0], dir); r != nil || err != nil {
		t.Errorf("the study was begun: %v", err)
	}
}

func TestUsage(t *testing.T) {
	dir := t.TempDir()
	empty := write(t, filepath.Join(dir, "empty.toml"), "")
	foreign := write(t, filepath.Join(dir, "mailbox.csv"), "mine\n")
	expect(t, 0, "partition")
	expect(t, 0, "--launcher", "--help")
	for says, args := range map[string][]string{
		`unknown study "post"`: {"post"},
		"unknown flag":         {"all", "--fast"},
		"--repeats: 0":         {"all", "--repeats", "0"},
		"--scale: NaN":         {"all", "--scale", "nan"},
		"give --cluster":       {"all", "--launcher", "srun"},
		"lists no nodes":       {"all", "--cluster", empty},
		"--latency: give":      {"all", "--latency", "2s"},
		"--bandwidth: 0":       {"all", "--bandwidth", "0"},
		"--cores: 0":           {"all", "--cores", "0"},
		"at most 4096 workers": {"all", "--hosts", "100", "--cores", "64"},
		"give one":             {"all", "--cluster", empty, "--procs", "2"},
		"not a directory":      {"all", "--out", empty},
		"no settings beside":   {"mailbox", "--out", dir},
	} {
		expect(t, 2, says, args...)
	}
	write(t, filepath.Join(dir, "index.html"), "mine")
	expect(t, 2, "not a report", "sync", "--out", dir)
	if read(t, foreign)+read(t, dir, "index.html") != "mine\nmine" {
		t.Error("a refusal changed the user's files")
	}
}
