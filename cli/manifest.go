package cli

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/internal/arithmetic"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/tomlfile"
	"github.com/warptree/warptree/internal/vt"
)

// manifest returns what writes the scenario that repeats a run, with its result once
// there is one. It leaves the layout out unless that matters to the result.
func (s *session) manifest(x *experiment, spec *model.Spec) func(*run.Result) []byte {
	var text []byte
	line := func(key, value string) { text = append(text, tomlfile.Line(key, value)...) }
	text = fmt.Appendf(text, "# To repeat this run: %s run manifest.toml --out DIR\n", s.app.name())
	line("version", scenarioFormat)
	line("model", spec.Name)
	line("seed", strconv.FormatUint(spec.Seed, 10))
	if config, _ := x.config.Resolve(spec); config.Until < vt.MaxTime || spec.Until < vt.MaxTime {
		line("until", config.Until.String())
	}
	line("format", x.format)
	for _, o := range options {
		layout := o.in&inVerify != 0 && o.name != "seed" && o.name != "until"
		sampling := o.name == "series-every" || strings.HasPrefix(o.name, "snapshot")
		if value, given := x.given[o.name]; given && (sampling || layout && (x.config.Relaxed() || x.config.Evict)) {
			line(o.name, value)
		}
	}
	text = append(text, "\n[params]\n"...)
	for _, p := range spec.Params {
		if p.Type == "file" {
			p.Value = pathInManifest(p.Value, x.out)
		}
		line(p.Name, p.Value)
	}
	if sums := hashInputs(spec); len(sums) > 0 {
		text = append(text, "\n# SHA-256 of each input file.\n[inputs]\n"...)
		for _, name := range slices.Sorted(maps.Keys(sums)) {
			line(name, sums[name])
		}
	}
	text = appendWarmups(text, x.warmups, x.out)
	before := len(text)
	return func(r *run.Result) []byte {
		text = text[:before]
		if r != nil {
			text = append(text, "\n[result]\n"...)
			line("warptree", version())
			line("arithmetic", r.Arithmetic)
			line("stop", r.Stop)
			line("time", r.Time.String())
			line("digest", r.Digest)
			line("reproducible", strconv.FormatBool(r.Reproducible))
		}
		return text
	}
}

// pathInManifest is absolute, unless a folder above has a name that is not UTF-8, which
// TOML cannot hold. The path from the manifest may then pass it by.
func pathInManifest(path, out string) string {
	path = absolute(path)
	if utf8.ValidString(path) {
		return path
	}
	if relative, err := filepath.Rel(tomlfile.RealPath(out), tomlfile.RealPath(path)); err == nil {
		return filepath.ToSlash(relative)
	}
	return path
}

func hashInputs(spec *model.Spec) map[string]string {
	sums := map[string]string{}
	for _, p := range spec.Params {
		if p.Type != "file" {
			continue
		}
		if sum := hashFile(p.Value); sum != "" {
			sums[p.Name] = sum
			maps.Copy(sums, checkpoint.HashCompanions(p.Name, p.Value))
		}
	}
	return sums
}

// hashFile is empty for what cannot be read a second time, such as a pipe.
func hashFile(path string) string {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return ""
	}
	sum, _, err := checkpoint.HashFile(path)
	if err != nil {
		return ""
	}
	return sum
}

// programHash is the SHA-256 of this program's binary.
var programHash = sync.OnceValues(func() (string, error) {
	program, err := os.Executable()
	if err != nil {
		return "", err
	}
	sum, _, err := checkpoint.HashFile(program)
	return sum, err
})

// compareWithManifest says whether a run of a manifest gave the recorded result.
func (s *session) compareWithManifest(x *experiment, spec *model.Spec, r *run.Result) {
	digest := x.recorded["result.digest"]
	if digest == "" || r.Stop == run.StopInterrupted || x.recorded["result.stop"] == run.StopInterrupted || x.recorded["result.reproducible"] != "true" {
		return
	}
	if digest == r.Digest {
		s.console.say("the digest is the one that the manifest records")
		return
	}
	cause := "the manifest or the model has been changed"
	if recorded := x.recorded["result.arithmetic"]; recorded != "" && recorded != r.Arithmetic {
		cause = fmt.Sprintf("its floating-point arithmetic was %s, and this run's is %s; the cause is %s", recorded, r.Arithmetic, arithmetic.Causes)
	}
	for name, sum := range hashInputs(spec) {
		if recorded := x.recorded["inputs."+name]; recorded != "" && recorded != sum {
			param, companion, _ := strings.Cut(name, ".")
			cause = "the input file " + x.params[param] + " has been changed"
			if companion != "" {
				cause += ", in its ." + companion + " file"
			}
		}
	}
	s.console.say(fmt.Sprintf("the digest differs from the manifest's %s: %s", digest, cause))
}
