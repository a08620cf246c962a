package systemtest

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// unfused stands for a processor without fused multiply-add.
const unfused = "env GODEBUG=cpu.fma=off "

func TestTwoArithmeticsAreNeverMixedSilently(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	fused := start(t, dir, "app run ricker --out fused --json").summary(0)
	if start(t, dir, unfused+"app run ricker --json").summary(0).Digest == fused.Digest {
		t.Skip("needs an x86-64 processor with fused multiply-add, and a build that can do without")
	}
	says := func(line, words string, want bool) {
		t.Helper()
		p := start(t, dir, "%s", line)
		if code := p.wait(); code != 0 || strings.Contains(p.stderr.String(), words) != want {
			t.Errorf("%s: exit code %d, and %q; want %q said: %t", line, code, &p.stderr, words, want)
		}
	}
	says(unfused+"app run fused/manifest.toml", "its floating-point arithmetic was", true)

	const mixed = "no unbroken run gives"
	says("app run ricker --until 5 --checkpoint saved --out out", mixed, false)
	says("app resume saved --until 10", mixed, false)
	says(unfused+"app resume saved --until 20 --branch branch", mixed, true)
	says(unfused+"app resume saved --until 20 --procs 2", mixed, true)
	says(unfused+"app resume saved --until 30", mixed, true)
	if manifest, _ := os.ReadFile(filepath.Join(dir, "out", "manifest.toml")); !regexp.MustCompile(`arithmetic = 'amd64-\w+ and amd64-\w+'`).Match(manifest) {
		t.Errorf("the manifest does not name both:\n%s", manifest)
	}

	const node = "app node ricker --rendezvous meet --size 2 --rank "
	start(t, dir, node+"0")
	start(t, dir, unfused+node+"1").fails(2, "its floating-point arithmetic is")
}
