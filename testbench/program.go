package testbench

import (
	"context"
	"slices"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/models/mail"
	"github.com/warptree/warptree/models/queries"
	"github.com/warptree/warptree/policy"
	"github.com/warptree/warptree/testbench/internal/calibrate"
)

// Program is the one that Bench is a command of, and starts again for each run.
type Program struct {
	Name     string
	Models   []*warptree.Model
	Policies []policy.Policy
}

type programKey struct{}

// Within is the context in which a program calls its commands, from which Bench learns of it.
func Within(ctx context.Context, p *Program) context.Context {
	return context.WithValue(ctx, programKey{}, p)
}

// Model is the program's of that name, or one that calibration runs in any program, or nil.
func (p *Program) Model(name string) *model.Definition {
	switch i := slices.IndexFunc(p.Models, func(m *warptree.Model) bool { return m.Name() == name }); {
	case i >= 0:
		return (*model.Definition)(p.Models[i])
	case name == calibrate.QueriesModel:
		return (*model.Definition)(queries.Model).Renamed(name)
	case name == calibrate.MailModel:
		return (*model.Definition)(mail.Model).Renamed(name)
	}
	return nil
}

// StandardPolicy names the engine's own choices.
const StandardPolicy = "standard"

// Policy is the program's of that name. It is nil for the standard one, which is also that of no name.
func (p *Program) Policy(name string) (*policy.Policy, error) {
	names := []string{StandardPolicy}
	for i := range p.Policies {
		if names = append(names, p.Policies[i].Name); name != "" && name == p.Policies[i].Name {
			return &p.Policies[i], nil
		}
	}
	switch {
	case name == "" || name == StandardPolicy:
		return nil, nil
	case len(p.Policies) == 0:
		return nil, usagef("unknown policy %q: this program has none of its own; give some to cli.App", name)
	}
	return nil, usagef("unknown policy %q; choose from %s", name, list(names))
}
