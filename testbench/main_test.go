package testbench_test

import (
	"os"
	"testing"

	"github.com/warptree/warptree/cli"
	"github.com/warptree/warptree/models"
	"github.com/warptree/warptree/testbench"
)

const childVariable = "WARPTREE_TESTBENCH_CHILD"

// TestMain lets the testbench start the test binary as the program.
func TestMain(m *testing.M) {
	app := cli.App{Name: "warptree", Models: models.All()}
	if os.Getenv(childVariable) != "" {
		app.Main()
	}
	// The race detector otherwise waits a second at each exit.
	if os.Setenv(childVariable, "1") != nil || os.Setenv("GORACE", "atexit_sleep_ms=0") != nil {
		os.Exit(1)
	}
	testbench.RunApp = app.Run
	os.Exit(m.Run())
}
