package cli

import (
	"errors"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/warptree/warptree/cli/internal/scaffold"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/testbench"
)

// release is set by the linker in a distribution.
var release string

// version is that of Warptree, also within a user's program.
func version() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(info.Deps, &info.Main) {
			if m.Path == scaffold.Module && m.Replace == nil && strings.HasPrefix(m.Version, "v") {
				return m.Version
			}
		}
	}
	return "devel"
}

func (s *session) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use: s.app.name(), Short: "Runs multi-agent simulations on many cores and hosts", Version: version(),
		SilenceErrors: true, SilenceUsage: true, Args: cobra.ArbitraryArgs, RunE: helpOrUnknown,
	}
	root.SetOut(s.stdout)
	root.SetErr(s.console.out)
	root.SetFlagErrorFunc(flagError)
	root.AddCommand(s.runCommand(), s.modelsCommand(), s.verifyCommand(), s.sweepCommand(), s.newCommand())
	root.AddCommand(s.clusterCommands()...)
	// A program may have had a command of its own by one of these names before the library did.
	for _, cmd := range []*cobra.Command{s.leaveCommand(), s.calibrateCommand(), s.explainCommand()} {
		if !s.app.hasOwn(cmd.Name()) {
			root.AddCommand(cmd)
		}
	}
	commands := slices.Clone(s.app.Commands)
	if !s.app.hasOwn("bench") {
		commands = append(commands, Command{Name: "bench", Summary: "Run the studies of the testbench", Run: testbench.Bench})
	}
	for _, own := range commands {
		root.AddCommand(&cobra.Command{
			Use: own.Name, Short: own.Summary, DisableFlagParsing: true,
			RunE: func(cmd *cobra.Command, args []string) error {
				return own.Run(cmd.Context(), args, s.stdout, s.console.out)
			},
		})
	}
	// Cobra's own commands would take a wrong argument for success.
	root.InitDefaultCompletionCmd()
	root.InitDefaultHelpCmd()
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "completion":
			cmd.Args, cmd.RunE = cobra.ArbitraryArgs, helpOrUnknown
		case "help":
			cmd.RunE = func(_ *cobra.Command, args []string) error {
				topic, rest, _ := root.Find(args)
				topic.InitDefaultHelpFlag()
				return helpOrUnknown(topic, rest)
			}
		}
	}
	return root
}

func helpOrUnknown(cmd *cobra.Command, args []string) error {
	if len(args) == 0 || !cmd.HasSubCommands() {
		return cmd.Help()
	}
	return unknownCommand(cmd, args[0])
}

func unknownCommand(parent *cobra.Command, name string) error {
	var names []string
	for _, cmd := range parent.Commands() {
		if cmd.IsAvailableCommand() {
			names = append(names, cmd.Name())
		}
	}
	return usagef("unknown command %q; choose from %s", name, strings.Join(names, ", "))
}

func flagError(cmd *cobra.Command, err error) error {
	if words := cmd.Flags().Args(); !cmd.HasParent() && len(words) > 0 {
		return unknownCommand(cmd, words[0])
	}
	if unknown := new(pflag.NotExistError); !errors.As(err, &unknown) {
		return model.Usage(err)
	}
	var names []string
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if !f.Hidden {
			names = append(names, "--"+f.Name)
		}
	})
	return usagef("%w; %s takes %s", err, cmd.Name(), strings.Join(names, ", "))
}

// arguments accepts from least to most arguments.
func arguments(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < least:
			return usagef("an argument is missing; use: %s", cmd.UseLine())
		case len(args) > most && strings.Contains(args[most], "="):
			return usagef("unexpected argument %q; to give a parameter, put --set before it", args[most])
		case len(args) > most:
			return usagef("unexpected argument %q; use: %s", args[most], cmd.UseLine())
		}
		return nil
	}
}
