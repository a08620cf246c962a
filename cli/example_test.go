package cli_test

import (
	"context"
	"os"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/cli"
	"github.com/warptree/warptree/models/flocking"
	"github.com/warptree/warptree/models/schelling"
)

// This is the whole main function of a model's program.
func ExampleMain() {
	cli.Main(flocking.Model)
}

func ExampleApp_Run() {
	app := cli.App{Name: "town", Models: []*warptree.Model{flocking.Model, schelling.Model}}
	app.Run(context.Background(), []string{"models"}, os.Stdout, os.Stderr)
	// Output:
	// flocking   Birds steer toward, away from and along with their neighbours.
	// schelling  Two groups move house until they have enough neighbours like themselves.
}
