package cli_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func execute(t *testing.T, program string, args ...string) string {
	t.Helper()
	out, err := exec.CommandContext(t.Context(), program, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %v: %v\n%s", program, args, err, out)
	}
	return string(out)
}

// blocks is the fenced code of one language in a page.
func blocks(page, language string) (code []string) {
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(page, -1) {
		code = append(code, match[1])
	}
	return code
}

// The new module's own tests run here as those of cli/internal/scaffold/starter.
func TestTutorialInANewModule(t *testing.T) {
	tutorial := content(t, "../docs/tutorial.md")
	source, _ := filepath.Abs("..")
	enter(t)
	invoke(t, "new rumour --from "+source).expect(t, 0, "go test")
	t.Chdir("rumour")
	files := strings.Fields(content(t, "main.go") + content(t, "scenario.toml") + content(t, "sweep.toml"))
	for _, sample := range append(blocks(tutorial, "go"), blocks(tutorial, "toml")...) {
		if !strings.Contains(strings.Join(files, " "), strings.Join(strings.Fields(sample), " ")) {
			t.Errorf("the module does not have the tutorial's\n%s", sample)
		}
	}
	execute(t, "go", "build", "-buildvcs=false")
	ran := 0
	for line := range strings.Lines(strings.Join(blocks(tutorial, "sh"), "")) {
		line, _, _ = strings.Cut(line, "#")
		// The live view waits for a person.
		if words := strings.Fields(line); len(words) > 0 && words[0] == "./rumour" && !strings.Contains(line, "--view") {
			execute(t, words[0], words[1:]...)
			ran++
		}
	}
	sameFolders(t, "results", "again")
	if ran < 5 {
		t.Errorf("the tutorial has %d commands", ran)
	}
}

func TestNewFromAGitURL(t *testing.T) {
	enter(t, "origin/go.mod", "module github.com/warptree/warptree\n\ngo 1.26.0\n", "origin/go.sum", "")
	origin, _ := filepath.Abs("origin")
	execute(t, "git", "-C", origin, "init", "--quiet")
	execute(t, "git", "-C", origin, "add", ".")
	execute(t, "git", "-C", origin, "-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false", "commit", "--quiet", "-m", "Start")
	invoke(t, "new my+model --from file://"+filepath.ToSlash(origin)).expect(t, 0)
	if err := os.RemoveAll(origin); err != nil {
		t.Fatal(err)
	}
	t.Chdir("my+model")
	if modules := execute(t, "go", "list", "-m", "all"); modules != "example.com/my-model\ngithub.com/warptree/warptree v0.0.0 => ./third_party/warptree\n" {
		t.Error(modules)
	}
}
