package model

import (
	"errors"
	"fmt"
	"maps"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/warptree/warptree/internal/vt"
)

// Definition is a model before its parameters are known. The root package's
// Model has the same underlying type, and converts to it.
type Definition struct {
	name, doc string
	build     func(*Draft)
}

// Define names a model.
func Define(name, doc string, build func(*Draft)) *Definition { return &Definition{name, doc, build} }

// Name is what users type to run the model.
func (d *Definition) Name() string { return d.name }

// Doc says what the model is.
func (d *Definition) Doc() string { return d.doc }

// Param describes a parameter, with every value as a user would type it.
type Param struct {
	Name, Doc string
	// Type is int, float, time, date, bool, choice, text or file.
	Type string
	// Valid says which values are allowed; it may be empty.
	Valid          string
	Default, Value string
	// Given tells a value that the user set from the default.
	Given bool
}

// Draft is a Spec being built.
type Draft struct {
	Spec   *Spec
	Given  map[string]string
	Sealed bool
	// Divided says that the run has several processes.
	Divided bool
	// patience is how many more complaints about its input the build outlives.
	patience int
}

// Compile builds the model with the given parameters.
func (d *Definition) Compile(seed uint64, params map[string]string) (*Spec, error) {
	return d.compile(d.newDraft(seed, params))
}

// CompileDivided is Compile for one of several processes, which need not hold all of the input.
func (d *Definition) CompileDivided(seed uint64, params map[string]string) (*Spec, error) {
	draft := d.newDraft(seed, params)
	draft.Divided = true
	return d.compile(draft)
}

// outlinePatience ends a build that keeps trying to read an input which it has not got.
const outlinePatience = 100

// Outline is what a model declares although its input is missing or bad. The build goes
// on past its complaints, to its end or to the error. The spec must never be run.
func (d *Definition) Outline(seed uint64, params map[string]string) (*Spec, error) {
	draft := d.newDraft(seed, params)
	draft.patience = outlinePatience
	_, err := d.compile(draft)
	return draft.Spec, err
}

// Overlooks reports whether the build is to go on past a complaint about its input.
func (d *Draft) Overlooks() bool {
	if d.patience == 0 {
		return false
	}
	d.patience--
	return true
}

func (d *Definition) newDraft(seed uint64, params map[string]string) *Draft {
	return &Draft{Spec: &Spec{Name: d.name, Doc: d.doc, Seed: seed, Until: vt.MaxTime, ChildBits: vt.ChildBits}, Given: params}
}

func (d *Definition) compile(draft *Draft) (spec *Spec, err error) {
	spec, params := draft.Spec, draft.Given
	defer func() {
		draft.Sealed = true
		switch cause := recover().(type) {
		case nil:
		case *UsageError:
			spec, err = nil, Usage(fmt.Errorf("model %s: %w", d.name, cause))
		case Misuse:
			spec, err = nil, fmt.Errorf("model %s: %s", d.name, string(cause))
		default:
			spec, err = nil, fmt.Errorf("model %s panicked while being built: %v\n%s", d.name, cause, debug.Stack())
		}
	}()
	d.build(draft)
	if spec.Aside != nil {
		spec.Aside.Declare()
	}

	known := make([]string, len(spec.Params))
	for i, p := range spec.Params {
		known[i] = p.Name
	}
	for _, name := range slices.Sorted(maps.Keys(params)) {
		if len(known) == 0 {
			return nil, Usage(fmt.Errorf("model %s has no parameter %q; it takes none", d.name, name))
		}
		if !slices.Contains(known, name) {
			return nil, Usage(fmt.Errorf("model %s has no parameter %q; it has %s", d.name, name, strings.Join(known, ", ")))
		}
	}
	return spec, nil
}

// UsageError is a mistake in what the user asked for or supplied, as opposed to
// a run that failed.
type UsageError struct{ err error }

// Usage marks err as the user's to correct.
func Usage(err error) error { return &UsageError{err} }

// IsUsage reports whether err is the user's to correct.
func IsUsage(err error) bool {
	var usage *UsageError
	return errors.As(err, &usage)
}

func (e *UsageError) Error() string { return e.err.Error() }
func (e *UsageError) Unwrap() error { return e.err }
