package cli_test

import (
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/warptree/warptree"
)

const outbreak = `model = "epidemic" # José's
seed = 1_000
until = 2.5
migrate-every = 2
ghosts = false
tree = [-1, 0, 0]

[params]
edges = "data/edges.txt"
source = "data"
transmit = 1.0
`

func TestScenarioEqualsItsFlags(t *testing.T) {
	enter(t, "study/data/edges.txt", "data b\nb c\nc d\n", "data/edges.txt", "data x\n")
	want := summaryOf(t, "run epidemic --seed 1000 --until 2.5 --set edges=study/data/edges.txt --set source=data --set transmit=1")
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(outbreak)
	for form, text := range map[string]string{
		"plain":        outbreak,
		"Notepad":      "\ufeff" + strings.ReplaceAll(outbreak, "\n", "\r\n"),
		"old Mac":      strings.ReplaceAll(outbreak, "\n", "\r"),
		"UTF-16":       wide,
		"Windows-1252": strings.ReplaceAll(outbreak, "é", "\xe9"),
		"other keys":   strings.NewReplacer("model", "Model", "migrate-", "migrate_", "params", "PARAMS").Replace(outbreak),
		"backslashes":  strings.ReplaceAll(outbreak, `"data/edges.txt"`, `'data\edges.txt'`),
	} {
		put(t, "study/s.toml", text)
		if got := summaryOf(t, "run study/s.toml"); got.Digest != want.Digest {
			t.Errorf("%s: got %+v", form, got)
		}
	}
	if got := summaryOf(t, "run study/s.toml --seed 3 --set edges=data/edges.txt"); got.Seed != 3 || *got.Metrics["people"] != 2 {
		t.Errorf("flags do not override: %+v", got)
	}
}

func TestScenarioOfAModelThatNeedsItsFile(t *testing.T) {
	enter(t, "study/s.toml", "model = 'needy'\nout = 'out'\nparams.input = 'in'", "study/in", "")
	var path string
	needy := warptree.Define("needy", "Needs a file.", func(b *warptree.Builder) {
		path = b.File("input", "a file")
		b.Require(path != "", "give an input")
	})
	invoke(t, "run study/s.toml", needy).expect(t, 0)
	if path != filepath.Join("study", "in") || content(t, "study/out/series.csv") == "" {
		t.Errorf("the input is %s", path)
	}
}

func TestBadScenarioNamesTheLine(t *testing.T) {
	enter(t)
	for text, cause := range map[string]string{
		"seed = 1\nseed = 2":             "s.toml:3",
		"seed = 1\nSEED = 2":             "s.toml:3: SEED: it is given already at s.toml:2",
		"\nsync = “none”":                "straight quotes",
		"sync = none":                    "put text in quotes",
		"until = 2,5":                    "a decimal point",
		"workers = 0":                    "s.toml:2: workers:",
		"people = 5":                     "a parameter goes under [params]",
		"version = 2":                    "reads version 1",
		"[layout]\nworkers = 2":          "s.toml:3: layout.workers: there is no table [layout]",
		"[[params]]":                     "single brackets",
		"[params]\nworkers = 2":          "move it above [params]",
		"[params]\n\ntransmit = 2":       "s.toml:4: model epidemic: parameter transmit",
		"[params]\ntransmit = [1]":       "under [vary]",
		"[params]\nedges = \"a\\new\"":   "forward slashes",
		"[params]\nedges = \"C:\\data\"": "forward slashes",
		"[vary]\ntransmit = [1]":         "warptree sweep s.toml",
	} {
		put(t, "s.toml", "model = 'epidemic'\n"+text)
		if o := invoke(t, "run s.toml"); o.code != 2 || !strings.Contains(o.stderr, cause) || !strings.Contains(o.stderr, "s.toml:") {
			t.Errorf("%q: got %+v, want %q", text, o, cause)
		}
	}
}

func TestExamplesRun(t *testing.T) {
	paths, _ := filepath.Glob("../examples/*.toml")
	if len(paths) == 0 {
		t.Fatal("there are no examples")
	}
	for _, path := range paths {
		if strings.Contains(content(t, path), "[vary]") {
			invoke(t, "sweep "+path+" --until 1 --shard 1/10 --out "+t.TempDir()).expect(t, 0)
		} else {
			invoke(t, "run "+path+" --until 1").expect(t, 0)
		}
	}
}
