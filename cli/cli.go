// Package cli gives models a command line. A program that calls [Main] has every
// command of the warptree binary, on one host or many.
//
// Standard output holds results alone; progress, logs and errors go to standard
// error. The exit code is 0 when done, 1 if a run failed, 2 for bad usage or
// input, and 130 if interrupted.
package cli

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/memory"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/policy"
	"github.com/warptree/warptree/testbench"
)

const (
	exitFailed      = 1
	exitUsage       = 2
	exitInterrupted = 130
)

// Main runs the command line of a program with these models, and exits. With one
// model, commands need not name it.
func Main(models ...*warptree.Model) {
	app := App{Models: models}
	app.Main()
}

// App is a command line.
type App struct {
	// Name is the program's in help and errors; by default, that of its file.
	Name   string
	Models []*warptree.Model
	// Commands are offered beside the standard ones.
	Commands []Command
	// Policies are those among which --policy chooses.
	Policies []policy.Policy
}

// Command is a program's own command.
type Command struct {
	Name, Summary string
	// Run gets all arguments after the name, flags included. It may return
	// [flag.ErrHelp] once it has shown its help.
	Run func(ctx context.Context, args []string, stdout, stderr io.Writer) error
}

// Main runs the process's arguments, and exits. An interrupt or SIGTERM stops a
// run at a consistent time; a second one exits at once. After SIGTERM the process
// also exits if the run has not begun to stop within 10 seconds, or if it then
// makes no progress with its results and checkpoint for a minute.
func (a *App) Main() {
	if os.Getenv("GOMEMLIMIT") == "" {
		memory.UseHugePages()
	}
	go a.guardMemory()
	paceGarbage()
	os.Exit(a.Run(a.interruptible(), os.Args[1:], os.Stdout, os.Stderr))
}

// Run runs one command, given without the program's name, and returns the exit
// code. Cancelling ctx interrupts it. A run on several processes starts this
// program again, so it needs a main function that calls Main.
func (a *App) Run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	s := &session{app: a, stdout: stdout, console: &console{name: a.name(), out: stderr}}
	root := s.rootCommand()
	root.SetArgs(append([]string{}, args...)) // given nil, cobra reads os.Args
	err := root.ExecuteContext(testbench.Within(ctx, a.program()))
	switch {
	case err == nil, errors.Is(err, flag.ErrHelp):
		return 0
	case errors.Is(err, context.Canceled):
		return exitInterrupted
	}
	s.console.say(err.Error())
	if model.IsUsage(err) {
		return exitUsage
	}
	return exitFailed
}

func (a *App) program() *testbench.Program {
	return &testbench.Program{Name: a.name(), Models: a.Models, Policies: a.Policies}
}

// hasOwn reports whether the program has a command of that name, which then keeps its meaning.
func (a *App) hasOwn(name string) bool {
	return slices.ContainsFunc(a.Commands, func(own Command) bool { return own.Name == name })
}

func (a *App) name() string {
	if a.Name != "" {
		return a.Name
	}
	return strings.TrimSuffix(filepath.Base(os.Args[0]), ".exe")
}

// session is one call of a command.
type session struct {
	app       *App
	stdout    io.Writer
	console   *console
	profiling profiling
}

// usagef makes an error that is the user's to correct.
func usagef(format string, args ...any) error { return model.Usage(fmt.Errorf(format, args...)) }
