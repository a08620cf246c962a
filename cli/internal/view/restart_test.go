package view_test

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// contents is the files in a folder and below it.
func contents(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(filepath.Join(dir, name))
		files[name] = string(data)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func TestARestartIsRepeatedByItsCommandAndWritesNothing(t *testing.T) {
	dir := t.TempDir()
	folders := fmt.Sprintf("--out %s/out --checkpoint %s/saved --overwrite --picture-at 0,end ", dir, dir)
	c := start(t, flock+folders+"--view 0 --paused --workers 2")
	await := c.watchFor()
	c.order("step")
	await(func(f frame) bool { return f.State == "paused" && f.Time == 1 })
	c.orderWith("restart", `{"seed": 18446744073709551615, "until": "3", "params": {"birds": 20}}`)
	f := await(func(f frame) bool { return f.State == "paused" && f.Time == 0 })
	before := contents(t, dir)
	const want = "warptree run flocking --set birds=20 --seed 18446744073709551615 --until 3 --workers 2"
	if f.Page.Controls.Command != want {
		t.Errorf("the command is %q", f.Page.Controls.Command)
	}
	c.order("resume")
	shown := await(func(f frame) bool { return f.State == "until" }).Digest
	if repeated := startAny(t, strings.TrimPrefix(want, "warptree ")).end(0).Digest; repeated != shown {
		t.Errorf("the page shows %s, and its command gives %s", shown, repeated)
	}

	c.orderWith("restart", `{"seed": "", "params": {"birds": ""}}`)
	f = await(func(f frame) bool { return f.State == "paused" })
	if f.Page.Controls.Command != "warptree run flocking --until 3 --workers 2" {
		t.Errorf("with the defaults the command is %q", f.Page.Controls.Command)
	}
	c.interrupt()
	c.end(130)
	if after := contents(t, dir); !maps.Equal(before, after) || after["out/pictures/time-000000.png"] == "" {
		t.Errorf("the files were %v, and are %v", slices.Sorted(maps.Keys(before)), slices.Sorted(maps.Keys(after)))
	}
	if resumed, whole := startAny(t, "resume "+dir+"/saved").end(0).Digest, start(t, flock).end(0).Digest; resumed != whole {
		t.Errorf("the first run resumes to %s, want %s", resumed, whole)
	}
}

func TestARefusedRestartLeavesTheRunAlone(t *testing.T) {
	const epidemic = "epidemic --set people=20 --set columns=it's --picture-size 100 "
	c := start(t, epidemic+"--view 0 --paused")
	await := c.watch()
	if command := await("paused", 0).Page.Controls.Command; !strings.Contains(command, ` 'columns=it'\''s' `) {
		t.Errorf("the command is not quoted: %s", command)
	}
	for content, want := range map[string]string{
		`{"params": {"edges": "contacts.csv"}}`:   "could name a file",
		`{"params": {"columns": "contacts.csv"}}`: "could name a file",
		`{"params": {"people": "contacts.csv"}}`:  "must be a whole number",
		`{"params": {"network": "contacts.csv"}}`: "must be one of",
		`{"params": {"transmit": 2}}`:             "from 0 to 1",
		`{"params": {"out": "results"}}`:          "no parameter",
		`{"params": {"people": [1]}}`:             "not a value",
		`{"out": "results"}`:                      "unknown field",
		`{"seed": -1}`:                            "not a seed",
		`{"until": "` + strings.Repeat("1", 1e5):  "too large",
	} {
		if refusal := c.try("restart", content); !strings.Contains(refusal, want) {
			t.Errorf("%.60s is answered %q, want %q", content, refusal, want)
		}
	}
	c.order("step")
	if f := await("paused", 1); f.Time != 1 {
		t.Errorf("the run moved to %v", f.Time)
	}
	c.order("resume")
	if got, want := c.end(0).Digest, start(t, epidemic).end(0).Digest; got != want {
		t.Errorf("digest %s, want %s", got, want)
	}

	c = start(t, flock+"--view 0 --paused --procs 2")
	if refusal := c.try("restart", ""); !strings.Contains(refusal, "in one process") {
		t.Errorf("with two processes a restart is answered %q", refusal)
	}
	c.order("resume")
	c.end(0)
}

func TestTheViewOutlivesFaults(t *testing.T) {
	c := start(t, "faulty --view 0 --stay")
	await := c.watch()
	if notes := await("until", 2).Page.World.Notes; len(notes) != 1 || !strings.Contains(notes[0], "index out of range") {
		t.Errorf("a panic in a look is shown as %q", notes)
	}
	c.orderWith("restart", `{"params": {"fails": true}}`)
	if f := await("failed", 0); !strings.Contains(f.Error, "as asked") {
		t.Errorf("the failure is shown as %q", f.Error)
	}
	c.orderWith("restart", `{"params": {"fails": false}}`)
	if samples := await("until", 2).Page.Samples; len(samples) < 3 {
		t.Errorf("the series lacks a step: %v", samples)
	}
	c.interrupt()
	c.end(0)
}

func TestAClickDescribesAnAgentAndItsCell(t *testing.T) {
	for _, r := range []struct{ line, show, click, want string }{
		{"hive --procs 2", "", `{"X": 60, "Y": 29}`,
			`[{bee 0 (id 1) [{home {X: 2, Y: 1}} {born 0.5} {visited ["<b>rose": 2]} {load [0.25]} {(label) queen} {(timer) 0} {(position) 2, 1}]} {cell 2, 1 [{honey false}]}]`},
		{"bank --workers 2", "", `{"X": 24, "Y": 8}`, `[{client 1 (id 2) [{savings 7.5} {(timer) 0}]}]`},
		{"ramp --workers 2", "", `{"X": 1, "Y": 1}`, `[{cell -5, 3 [{height 44} {scent 0}]}]`},
		{"ramp --sync sequential", "scent", `{"X": 81, "Y": 67}`, `[{cell 35, 36 [{height 35} {scent 2.5}]}]`},
	} {
		c := start(t, r.line+" --picture-size 130 --view 0 --paused")
		await := c.watchFor()
		first := await(func(f frame) bool { return f.State == "paused" })
		if r.show != "" {
			c.orderWith("show", `{"Subject": "`+r.show+`"}`)
			await(func(f frame) bool { return !slices.Equal(f.Page.World.PNG, first.Page.World.PNG) })
		}
		c.orderWith("pick", r.click)
		f := await(func(f frame) bool { return f.Page.World.Details != nil })
		if got := fmt.Sprint(f.Page.World.Details); got != r.want {
			t.Errorf("%s: a click shows\n%s, want\n%s", r.line, got, r.want)
		}
		c.order("resume")
		c.end(0)
	}
}
