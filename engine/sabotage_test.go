package engine_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/warptree/warptree/internal/simtest"
)

// sabotages each break one mechanism, by replacing text that occurs once in a file.
var sabotages = []struct{ name, file, right, wrong string }{
	{"no anti-messages", "alp/activate.go", "a.issue(wire.Cancel,", "func(...any) {}(wire.Cancel,"},
	{"lazy cancellation ignores data", "alp/activate.go", "bytes.Equal(e.In(data), old.In(doubt.data))", "bytes.Equal(nil, nil)"},
	{"an empty poll leaves the pointer", "mailbox/mailbox.go", "b.read, b.readUntil = int32(to), until", "if to > from { b.read, b.readUntil = int32(to), until }"},
	{"a rollback leaves the pointer", "alp/history.go", "ag.boxes[p.box].AntiRead(p.before)", "_ = p"},
	{"GVT ignores messages in flight", "engine/gvt.go", "next, final := min(", "flight = vt.Never; next, final := min("},
	{"a late write rolls nobody back", "alp/history.go", "a.rollBack(e.slot, r.At)", "_ = e"},
	{"the undo log is not replayed", "alp/history.go", "\t\tstep()\n", "\t\t_ = step\n"},
}

// TestSoakTheRandomModelsCatchSabotage shows that the test of random models can
// fail, by running it on a patched engine. The sources stay as they are.
func TestSoakTheRandomModelsCatchSabotage(t *testing.T) {
	simtest.Soak(t)
	test := func(t *testing.T, overlay string) ([]byte, error) {
		cmd := exec.CommandContext(t.Context(), "go", "test", "-count=1", "-vet=off", "-overlay="+overlay, "-run", "^TestRandomModels$", ".")
		cmd.Env = append(os.Environ(), "WARPTREE_SEED=")
		return cmd.CombinedOutput()
	}
	if output, err := test(t, ""); err != nil {
		t.Fatalf("it fails without sabotage: %v\n%s", err, output)
	}
	for _, s := range sabotages {
		t.Run(s.name, func(t *testing.T) {
			output, err := test(t, overlay(t, s.file, s.right, s.wrong))
			caught := regexp.MustCompile(`WARPTREE_SEED=\d+`).FindAll(output, -1)
			if t.Logf("caught by %s", caught); err == nil || caught == nil {
				t.Errorf("no seed failed: %v\n%s", err, output)
			}
		})
	}
}

// overlay writes a patched copy of a file, and returns the path of an overlay that uses it.
func overlay(t *testing.T, file, right, wrong string) string {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	path, err := filepath.Abs(filepath.Join("..", file))
	check(err)
	source, err := os.ReadFile(path)
	check(err)
	if n := strings.Count(string(source), right); n != 1 {
		t.Fatalf("%s has %q %d times: bring the sabotage up to date", file, right, n)
	}
	dir := t.TempDir()
	patched, index := filepath.Join(dir, "patched.go"), filepath.Join(dir, "overlay.json")
	replace, err := json.Marshal(map[string]map[string]string{"Replace": {path: patched}})
	check(err)
	check(os.WriteFile(patched, []byte(strings.Replace(string(source), right, wrong, 1)), 0o600))
	check(os.WriteFile(index, replace, 0o600))
	return index
}
