package rigs_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/warptree/warptree"

// layers lists the top folders from the ground up, as docs/architecture.md does. A package
// may import from its own top folder, and from the layers below. The root package is ".".
var layers = [][]string{
	{"internal"},
	{"ssv", "mailbox", "tree"},
	{"alp", "clp", "migrate"},
	{"engine"},
	{"cluster"},
	{"."},
	{"kit"},
	{"models"},
	{"cli"},
	{"testbench"},
	{"cmd", "examples"},
	{"rigs"},
}

func topFolder(dir string) string {
	top, _, _ := strings.Cut(dir, "/")
	return top
}

func layerOf(dir string) int {
	return slices.IndexFunc(layers, func(layer []string) bool { return slices.Contains(layer, topFolder(dir)) })
}

// importsOf lists the folders of this module that a source file imports.
func importsOf(t *testing.T, file string) (dirs []string) {
	parsed, err := parser.ParseFile(token.NewFileSet(), path.Join("..", file), nil, parser.ImportsOnly)
	if err != nil {
		t.Fatal(err)
	}
	for _, spec := range parsed.Imports {
		if rest, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module); ours {
			dirs = append(dirs, path.Join(".", rest))
		}
	}
	return dirs
}

func TestImportsRunOneWay(t *testing.T) {
	checked := 0
	err := fs.WalkDir(os.DirFS(".."), ".", func(file string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() && (entry.Name() == "testdata" || file == "dist" || file == ".git") {
			return fs.SkipDir
		}
		if !strings.HasSuffix(file, ".go") || strings.HasSuffix(file, "_test.go") {
			return nil
		}
		dir := path.Dir(file)
		if layerOf(dir) < 0 {
			t.Errorf("%s is in no layer", file)
		}
		for _, imported := range importsOf(t, file) {
			checked++
			if topFolder(imported) != topFolder(dir) && layerOf(imported) >= layerOf(dir) {
				t.Errorf("%s imports %s, which is not below it", file, imported)
			}
			if topFolder(dir) == "models" && !slices.Contains([]string{".", "kit", "models"}, topFolder(imported)) {
				t.Errorf("%s imports %s, which a user's model could not", file, imported)
			}
		}
		return nil
	})
	if err != nil || checked == 0 {
		t.Fatalf("%d imports were checked: %v", checked, err)
	}
}
