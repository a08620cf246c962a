package pins_test

import (
	"bytes"
	"encoding/json"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/warptree/warptree/cli"
	"github.com/warptree/warptree/models"
	"github.com/warptree/warptree/testbench"
)

func linesOf(t *testing.T, path string) []string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.Split(strings.TrimSpace(string(text)), "\n")
}

// printedBy runs a command that must succeed.
func printedBy(t *testing.T, args ...string) string {
	t.Helper()
	var stdout, stderr bytes.Buffer
	app := cli.App{Name: "warptree", Models: models.All(), Commands: []cli.Command{{Name: "bench", Run: testbench.Bench}}}
	if code := app.Run(t.Context(), args, &stdout, &stderr); code != 0 {
		t.Fatalf("%v: exit code %d: %s", args, code, &stderr)
	}
	return stdout.String()
}

// Each line of the file is a command, and the flags that its help listed.
func TestTheFlagsOfAReleaseAreStillOffered(t *testing.T) {
	for _, line := range linesOf(t, "testdata/075a4c5/flags.txt") {
		command, _, _ := strings.Cut(line, "--")
		var offered []string
		for entry := range strings.Lines(printedBy(t, strings.Fields(command+" --help")...)) {
			if words := strings.Fields(entry); len(words) > 1 && strings.HasPrefix(words[0], "-") {
				offered = append(offered, words[:2]...) // a short form may come first
			}
		}
		for _, flag := range strings.Fields(line[len(command):]) {
			if !slices.Contains(offered, flag) {
				t.Errorf("warptree %sno longer offers %s", command, flag)
			}
		}
	}
}

// Each line of the file is a command, and what it printed with --json.
func TestTheJSONOfAReleaseKeepsItsKeys(t *testing.T) {
	lines := linesOf(t, "testdata/075a4c5/printed.jsonl")
	t.Chdir(t.TempDir())
	const sweep = "model = 'ising'\nuntil = 2\n[params]\nside = 4\n[vary]\nup = [0.5]\n"
	if err := os.WriteFile("s.toml", []byte(sweep), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, line := range lines {
		var released struct {
			Command string
			Printed any
		}
		if err := json.Unmarshal([]byte(line), &released); err != nil {
			t.Fatal(err)
		}
		var printed any
		if err := json.Unmarshal([]byte(printedBy(t, strings.Fields(released.Command+" --json")...)), &printed); err != nil {
			t.Fatalf("%s: %v", released.Command, err)
		}
		keepsKeys(t, released.Command+": ", released.Printed, printed)
	}
}

// keepsKeys checks that a value has every key that a released one had, with a value of the same type.
func keepsKeys(t *testing.T, path string, released, got any) {
	t.Helper()
	if reflect.TypeOf(got) != reflect.TypeOf(released) {
		t.Errorf("%s is %#v, and the release gave %#v", path, got, released)
		return
	}
	switch released := released.(type) {
	case map[string]any:
		for key, value := range released {
			keepsKeys(t, path+"."+key, value, got.(map[string]any)[key])
		}
	case []any:
		for i, element := range got.([]any)[:min(len(released), len(got.([]any)))] {
			keepsKeys(t, path+"[]", released[i], element)
		}
	}
}
