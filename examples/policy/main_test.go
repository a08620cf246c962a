package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

const childVariable = "WARPTREE_POLICY_CHILD"

// TestMain lets bench start the test binary as the program.
func TestMain(m *testing.M) {
	if os.Getenv(childVariable) != "" {
		main()
	}
	os.Exit(m.Run())
}

func say(t *testing.T, line string, more ...string) string {
	t.Helper()
	t.Setenv(childVariable, "1")
	var out, complaints strings.Builder
	if code := app.Run(t.Context(), append(strings.Fields(line), more...), &out, &complaints); code != 0 {
		t.Fatalf("%s: exit code %d\n%s%s", line, code, &out, &complaints)
	}
	return out.String()
}

func TestThePolicyMovesMothsAndChangesNoResult(t *testing.T) {
	digest := regexp.MustCompile(`[0-9a-f]{32}`)
	want := digest.FindString(say(t, "run --set moths=400 --until 8 --sync sequential"))
	got := say(t, "run --set moths=400 --until 8 --policy stripes --procs 2 --migrate-every 2")
	if want == "" || digest.FindString(got) != want || !strings.Contains(got, "items migrated") {
		t.Errorf("want %s in:\n%s", want, got)
	}
}

func TestTheProgramStudiesItsOwnModel(t *testing.T) {
	dir := t.TempDir()
	const small = " --set moths=200 --policy stripes --quick --repeats 1 --out"
	if got := say(t, "bench scaling --model moths --size moths --points 2"+small, dir); !strings.Contains(got, "Weak scaling: moths") {
		t.Error(got)
	}
	say(t, "bench migration --points over-time"+small, dir)
	if table, _ := os.ReadFile(filepath.Join(dir, "migration.csv")); !strings.Contains(string(table), "over-time,policy stripes") {
		t.Errorf("%s", table)
	}
	// Calibration needs these in any program.
	say(t, "run calibration:mail --until 1")
	say(t, "run calibration:queries --until 1")
}
