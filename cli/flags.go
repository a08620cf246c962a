package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

// flags is what a command line says of an experiment, in the order typed.
type flags struct {
	options []typedOption
	params  []string
}

type typedOption struct{ name, text string }

// optionFlag is an option as a pflag.Value.
type optionFlag struct {
	*option
	flags *flags
}

func (o optionFlag) String() string { return "" }

func (o optionFlag) Type() string {
	if o.toggle {
		return "bool"
	}
	return o.value
}

func (o optionFlag) Set(text string) error {
	for _, earlier := range slices.Backward(o.flags.options) {
		if o.list && earlier.name == o.name {
			text = earlier.text + "," + text
			break
		}
	}
	o.flags.options = append(o.flags.options, typedOption{o.name, text})
	return nil
}

// addFlags gives a command --set, and the options of its scope.
func addFlags(cmd *cobra.Command, in scope) *flags {
	f := new(flags)
	cmd.Flags().SortFlags = false
	cmd.Flags().StringArrayVar(&f.params, "set", nil, "a parameter of the model, as `NAME=VALUE`; may be repeated")
	for i := range options {
		o := &options[i]
		if o.in&in == 0 {
			continue
		}
		if flag := cmd.Flags().VarPF(optionFlag{o, f}, o.name, "", o.help); o.toggle {
			flag.NoOptDefVal = "true"
		}
		if o.choices != nil {
			// This fails only for a flag that is missing or has been registered.
			_ = cmd.RegisterFlagCompletionFunc(o.name, cobra.FixedCompletions(o.choices, cobra.ShellCompDirectiveNoFileComp))
		}
	}
	return f
}

// gives reports whether an option was typed.
func (f *flags) gives(name string) bool {
	return slices.ContainsFunc(f.options, func(o typedOption) bool { return o.name == name })
}

// apply overrides what an experiment has.
func (f *flags) apply(x *experiment) error {
	for _, o := range f.options {
		if err := x.set(o.name, o.text); err != nil {
			return usagef("--%s: %w", o.name, err)
		}
		if o.name == "seed" || o.name == "until" {
			clear(x.recorded)
		}
	}
	for _, pair := range f.params {
		name, value, ok := strings.Cut(pair, "=")
		if !ok || name == "" {
			return usagef("--set: %q is not NAME=VALUE", pair)
		}
		x.params[name] = value
		delete(x.lines, name)
		clear(x.recorded)
	}
	return nil
}

// experiment is what a command's argument, a model or a scenario, and its flags describe.
func (s *session) experiment(args []string, f *flags) (*experiment, error) {
	if len(args) > 0 && isScenario(args[0]) {
		file, err := s.readScenario(args[0])
		if err != nil {
			return nil, err
		}
		if err := file.checkNoCalibration(s.app.name()); err != nil {
			return nil, err
		}
		if len(file.sweep) > 0 {
			return nil, usagef("%s: this file is a sweep; run it with: %s sweep %s", file.sweep[0].Place, s.app.name(), args[0])
		}
		return file.experiment, f.apply(file.experiment)
	}
	x := newExperiment()
	if len(args) > 0 {
		x.model = args[0]
	}
	m, err := s.find(x.model)
	if err != nil {
		return nil, err
	}
	x.model = m.Name()
	return x, f.apply(x)
}

// completeModel offers the models, or once a path is begun, the files.
func (s *session) completeModel(_ *cobra.Command, args []string, begun string) ([]cobra.Completion, cobra.ShellCompDirective) {
	var names []cobra.Completion
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	for _, name := range s.modelNames() {
		if m, _ := s.find(name); strings.HasPrefix(name, begun) {
			names = append(names, fmt.Sprintf("%s\t%s", name, firstLine(m.Doc())))
		}
	}
	if names == nil {
		return []cobra.Completion{"toml"}, cobra.ShellCompDirectiveFilterFileExt
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

func firstLine(text string) string {
	line, _, _ := strings.Cut(text, "\n")
	return line
}
