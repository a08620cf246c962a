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
	{"internal", "policy"},
	{"ssv", "mailbox", "tree"},
	{"alp", "clp", "migrate"},
	{"engine"},
	{"cluster"},
	{"."},
	{"kit"},
	{"models"},
	{"testbench"},
	{"cli"},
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

// sources lists the module's Go files, other than tests.
func sources(t *testing.T) (files []string) {
	err := fs.WalkDir(os.DirFS(".."), ".", func(file string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() && (entry.Name() == "testdata" || file == "dist" || file == ".git") {
			return fs.SkipDir
		}
		if strings.HasSuffix(file, ".go") && !strings.HasSuffix(file, "_test.go") {
			files = append(files, file)
		}
		return nil
	})
	if err != nil || len(files) == 0 {
		t.Fatalf("%d files were found: %v", len(files), err)
	}
	return files
}

// importsOf lists the packages that a source file imports.
func importsOf(t *testing.T, file string) (packages []string) {
	parsed, err := parser.ParseFile(token.NewFileSet(), path.Join("..", file), nil, parser.ImportsOnly)
	if err != nil {
		t.Fatal(err)
	}
	for _, spec := range parsed.Imports {
		packages = append(packages, strings.Trim(spec.Path.Value, `"`))
	}
	return packages
}

func TestImportsRunOneWay(t *testing.T) {
	checked := 0
	for _, file := range sources(t) {
		dir := path.Dir(file)
		if layerOf(dir) < 0 {
			t.Errorf("%s is in no layer", file)
		}
		for _, name := range importsOf(t, file) {
			rest, ours := strings.CutPrefix(name, module)
			if !ours {
				continue
			}
			checked++
			imported := path.Join(".", rest)
			if topFolder(imported) != topFolder(dir) && layerOf(imported) >= layerOf(dir) {
				t.Errorf("%s imports %s, which is not below it", file, imported)
			}
			if topFolder(dir) == "models" && !slices.Contains([]string{".", "kit", "models"}, topFolder(imported)) {
				t.Errorf("%s imports %s, which a user's model could not", file, imported)
			}
		}
	}
	if checked == 0 {
		t.Fatal("no import was checked")
	}
}

func TestUnsafeStaysBehindRaw(t *testing.T) {
	allowed := []string{"internal/raw", "internal/prefetch"}
	for _, file := range sources(t) {
		if slices.Contains(importsOf(t, file), "unsafe") && !slices.Contains(allowed, path.Dir(file)) {
			t.Errorf("%s imports unsafe: use internal/raw, and add a function there if none fits", file)
		}
	}
}
