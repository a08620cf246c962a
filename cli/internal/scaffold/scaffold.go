// Package scaffold creates a user's first module.
//
// The module is the files of the folder starter, which builds and is tested here
// like any other package, and a go.mod that points at Warptree's source. It names
// the same versions as that source, so it needs no download that Warptree did not.
package scaffold

import (
	"cmp"
	"context"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/warptree/warptree/internal/model"
)

// Module is Warptree's import path.
const Module = "github.com/warptree/warptree"

// cloneDir is where a module keeps the source that came from a git URL.
const cloneDir = "./third_party/warptree"

//go:embed starter
var starter embed.FS

var moduleLine = regexp.MustCompile(`(?m)^module ` + regexp.QuoteMeta(Module) + `\r?\n`)

// Create makes a module in dir, which must be empty if it exists, and says which
// source it builds against. From is a folder, a git URL, or empty to look for one.
func Create(ctx context.Context, dir, from string) (source string, err error) {
	entries, err := os.ReadDir(dir)
	existed := err == nil
	if len(entries) > 0 || dir == "" || !existed && !errors.Is(err, fs.ErrNotExist) {
		return "", model.Usage(fmt.Errorf("%q is not an empty folder: name a new one", dir))
	}
	from = cmp.Or(from, findSource())
	if from == "" {
		return "", model.Usage(errors.New("cannot find Warptree's source: give --from with the folder of a clone, or a git URL"))
	}
	if dir, err = filepath.Abs(dir); err != nil {
		return "", err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return "", model.Usage(err)
	}
	if source, err = fill(ctx, dir, from); err != nil {
		made, _ := os.ReadDir(dir)
		for _, e := range made {
			_ = os.RemoveAll(filepath.Join(dir, e.Name()))
		}
		if !existed {
			_ = os.Remove(dir)
		}
	}
	return source, err
}

func fill(ctx context.Context, dir, from string) (source string, err error) {
	if source, err = filepath.Abs(from); err != nil {
		return "", err
	}
	replacement := filepath.ToSlash(source)
	if !isSource(source) {
		source, replacement = filepath.Join(dir, cloneDir), cloneDir
		if err := clone(ctx, from, source); err != nil {
			return "", cmp.Or(ctx.Err(), model.Usage(err))
		}
	}
	mod, modErr := os.ReadFile(filepath.Join(source, "go.mod"))
	sum, sumErr := os.ReadFile(filepath.Join(source, "go.sum"))
	files, filesErr := fs.Sub(starter, "starter")
	if err := cmp.Or(modErr, sumErr, filesErr); err != nil {
		return "", err
	}
	mod = moduleLine.ReplaceAllLiteral(mod, []byte("module example.com/"+programName(dir)+"\n"))
	mod = fmt.Appendf(mod, "\nrequire %s v0.0.0\n\n// Change this path if Warptree's source moves.\nreplace %[1]s => %q\n", Module, replacement)
	return source, cmp.Or(os.CopyFS(dir, files), os.WriteFile(filepath.Join(dir, "go.mod"), mod, 0o666), os.WriteFile(filepath.Join(dir, "go.sum"), sum, 0o666))
}

func clone(ctx context.Context, url, into string) error {
	out, err := exec.CommandContext(ctx, "git", "clone", "--quiet", "--depth=1", "--", url, into).CombinedOutput()
	if err != nil {
		cause, _, _ := strings.Cut(strings.TrimSpace(string(out)), "\n")
		return fmt.Errorf("--from: %s is not a folder of Warptree's source, and git cannot clone it: %s", url, cmp.Or(cause, err.Error()))
	}
	if !isSource(into) {
		return fmt.Errorf("--from: the repository %s is not Warptree: it has no go.mod of the module %s", url, Module)
	}
	// A repository within the user's own would be left out of their commits.
	return os.RemoveAll(filepath.Join(into, ".git"))
}

var notInName = regexp.MustCompile(`[^A-Za-z0-9_-]+`)

// programName is the folder's name, as far as a module path allows.
func programName(dir string) string {
	return cmp.Or(strings.Trim(notInName.ReplaceAllString(filepath.Base(dir), "-"), "-"), "model")
}

func isSource(dir string) bool {
	mod, err := os.ReadFile(filepath.Join(dir, "go.mod"))
	return err == nil && moduleLine.Match(mod)
}

// findSource looks beside the program, where a distribution has it, and then above
// the program, the place where it was compiled, and the working folder.
func findSource() string {
	program, _ := os.Executable()
	if target, err := filepath.EvalSymlinks(program); err == nil {
		program = target
	}
	_, compiled, _, _ := runtime.Caller(0)
	working, _ := os.Getwd()
	for _, dir := range []string{filepath.Join(filepath.Dir(program), "source"), compiled, working} {
		for below := ""; filepath.IsAbs(dir) && dir != below; dir, below = filepath.Dir(dir), dir {
			if isSource(dir) {
				return dir
			}
		}
	}
	return installedSource()
}

// installedSource is in the module cache if go install made this program.
func installedSource() string {
	info, ok := debug.ReadBuildInfo()
	cache, err := exec.Command("go", "env", "GOMODCACHE").Output()
	if !ok || err != nil {
		return ""
	}
	if dir := filepath.Join(strings.TrimSpace(string(cache)), Module+"@"+info.Main.Version); isSource(dir) {
		return dir
	}
	return ""
}
