package checkpoint

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/warptree/warptree/internal/model"
)

// Experiment is what two processes, or a checkpoint and a process, must have in
// common to be parts of one run.
type Experiment struct {
	Model string `json:"model"`
	Seed  uint64 `json:"seed"`
	// Params has the value of each parameter but the files, and Inputs the SHA-256
	// of each file, which may lie anywhere.
	Params map[string]string `json:"params"`
	Inputs map[string]string `json:"inputs"`
	Schema []string          `json:"schema"`
	// Companions is from HashCompanions. It is nil in the checkpoints of releases that had none.
	Companions map[string]string `json:"companions"`
}

// Describe reads a model's input files, and describes its experiment.
func Describe(spec *model.Spec) (Experiment, error) {
	e := Experiment{spec.Name, spec.Seed, map[string]string{}, map[string]string{}, spec.Schema(), map[string]string{}}
	for _, p := range spec.Params {
		if p.Type != "file" {
			e.Params[p.Name] = storable(p.Value)
			continue
		}
		if p.Value == "" {
			continue
		}
		if info, err := os.Stat(p.Value); err == nil && !info.Mode().IsRegular() {
			return e, model.Usage(fmt.Errorf("parameter %s: %s cannot be read twice, as checkpoints and several processes need: save it as a plain file", p.Name, p.Value))
		}
		sum, _, err := HashFile(p.Value)
		if err != nil {
			return e, model.Usage(fmt.Errorf("parameter %s: %w", p.Name, err))
		}
		e.Inputs[p.Name] = sum
		maps.Copy(e.Companions, HashCompanions(p.Name, p.Value))
	}
	return e, nil
}

// storable quotes a value that is not UTF-8, which JSON would change.
func storable(value string) string {
	if utf8.ValidString(value) {
		return value
	}
	return strconv.Quote(value)
}

// HashFile is the SHA-256 of a file, and its size.
func HashFile(path string) (sum string, size int64, err error) {
	f, err := os.Open(path)
	if err != nil {
		return "", 0, err
	}
	defer func() { _ = f.Close() }()
	hash := sha256.New()
	size, err = io.Copy(hash, f)
	return hex.EncodeToString(hash.Sum(nil)), size, err
}

// Differ says how another experiment differs from the run's, or returns "".
func (e *Experiment) Differ(other *Experiment) string {
	if other.Model != e.Model {
		return fmt.Sprintf("the model is %s, but the run's is %s", other.Model, e.Model)
	}
	if other.Seed != e.Seed {
		return fmt.Sprintf("the seed is %d, but the run's is %d", other.Seed, e.Seed)
	}
	for _, name := range slices.Concat(slices.Sorted(maps.Keys(e.Inputs)), slices.Sorted(maps.Keys(other.Inputs))) {
		if other.Inputs[name] != e.Inputs[name] {
			return fmt.Sprintf("the input file of parameter %s is not the run's: their contents differ", name)
		}
	}
	for _, name := range slices.Concat(slices.Sorted(maps.Keys(e.Companions)), slices.Sorted(maps.Keys(other.Companions))) {
		if other.Companions[name] != e.Companions[name] && e.Companions != nil && other.Companions != nil {
			return fmt.Sprintf("the input file %s is not the run's: their contents differ", name)
		}
	}
	// A parameter that only one side has comes from a later version of the model.
	for _, name := range slices.Sorted(maps.Keys(e.Params)) {
		if value, known := other.Params[name]; known && value != e.Params[name] {
			return fmt.Sprintf("parameter %s is %s, but the run's is %s", name, value, e.Params[name])
		}
	}
	for i := range max(len(e.Schema), len(other.Schema)) {
		if want, got := line(e.Schema, i), line(other.Schema, i); want != got {
			return fmt.Sprintf("the model's state has changed: it declares %s, where the run has %s", got, want)
		}
	}
	return ""
}

func line(schema []string, i int) string {
	if i >= len(schema) {
		return "nothing"
	}
	return fmt.Sprintf("%q", schema[i])
}
