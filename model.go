package warptree

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"regexp"
	"slices"

	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// Model is a named model, ready to be run with any parameters and seed.
type Model model.Definition

// Define names a model. The first line of doc is its summary. Build is called
// afresh for every run, in every process of it, and must declare the same
// things each time that it is given the same parameters.
func Define(name, doc string, build func(b *Builder)) *Model {
	return (*Model)(model.Define(name, doc, func(draft *model.Draft) {
		b := &Builder{draft: draft, spec: draft.Spec, names: map[string]bool{}}
		b.declare("model", name, 0)
		build(b)
		for _, finish := range b.lastly {
			finish()
		}
		for _, kind := range b.spec.Kinds {
			kind.Keeps = slices.ContainsFunc(b.lent, kind.State.CanKeep)
		}
	}))
}

// Name is what users type to run the model.
func (m *Model) Name() string { return (*model.Definition)(m).Name() }

// Builder collects what a model declares. It is valid during the build only.
type Builder struct {
	draft *model.Draft
	spec  *model.Spec
	names map[string]bool
	rand  *rand.Rand
	// lent lists the types of which queries return slices.
	lent []reflect.Type
	// lastly is what declarations have left for the end of the build.
	lastly []func()
}

func lends[T any](b *Builder) { b.lent = append(b.lent, reflect.TypeFor[T]()) }

// Until sets where a run ends unless told otherwise. Without it a run goes on
// until nothing is due.
func (b *Builder) Until(t Time) {
	b.open()
	if t < 0 || t > MaxTime {
		refuse(fmt.Sprintf("its end is %s; it must be from 0 to %s", t, MaxTime))
	}
	b.spec.Until = vt.Time(t)
}

// Lookahead promises that mail between two agents is delayed by at least d,
// which lets a model without shared state run far faster in parallel. Such a
// model cannot spawn agents. A model with shared state or turns gains nothing, and is
// warned of that. In any model [Agent.Stop] then takes d to act.
func (b *Builder) Lookahead(d Time) {
	b.open()
	if d < 0 {
		refuse(fmt.Sprintf("its lookahead is %s; it cannot be negative", d))
	}
	b.spec.Lookahead = vt.Time(min(d, MaxTime))
}

// Rand is a random stream, fixed by the seed, for use during the build.
func (b *Builder) Rand() *rand.Rand {
	b.open()
	if b.rand == nil {
		stream := new(vt.Stream)
		stream.Key(b.spec.Seed, 0, vt.Founding)
		watched := &buildStream{stream: stream, draft: b.draft}
		b.rand, b.spec.LateDraws = rand.New(watched), watched.late.Load
	}
	return b.rand
}

// Check ends the build if err is not nil, and reports it as bad input.
func (b *Builder) Check(err error) {
	if err != nil && !b.draft.Overlooks() {
		panic(model.Usage(err))
	}
}

// Require ends the build unless ok, and reports the complaint as bad input.
func (b *Builder) Require(ok bool, complaint string) {
	if !ok {
		b.Check(errors.New(complaint))
	}
}

func (b *Builder) open() {
	if b.draft.Sealed {
		refuse("used the Builder after the build: declare everything before the run, and take randomness from the Agent")
	}
}

// Names become file names, column names and flags. A bound on their length within
// the pattern would make it slow to compile, which every process does as it starts.
var validName = regexp.MustCompile(`^[\pL\pN_][\pL\pN_-]*$`)

// declare checks the name of something of which the model has count already.
func (b *Builder) declare(what, name string, count int) {
	b.open()
	switch {
	case !validName.MatchString(name) || len([]rune(name)) > 64:
		refuse(fmt.Sprintf("%q cannot name a %s: use 1 to 64 letters, digits, underscores and hyphens", name, what))
	case b.names[what+" "+name]:
		refuse(fmt.Sprintf("%s %s is declared twice", what, name))
	case count >= model.MaxDeclared:
		refuse(fmt.Sprintf("%s %s is one too many; the limit is %d", what, name, model.MaxDeclared))
	}
	b.names[what+" "+name] = true
}

// plan is how to copy the type that a declaration holds.
func plan[T any](what, name string) *codec.Type {
	t, err := codec.Of[T]()
	if err != nil {
		refuse(fmt.Sprintf("%s %s: %v", what, name, err))
	}
	return t
}

func refuse(why string) { panic(model.Misuse(why)) }
