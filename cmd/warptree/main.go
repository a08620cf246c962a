// Command warptree runs the bundled models and the testbench.
package main

import (
	"github.com/warptree/warptree/cli"
	"github.com/warptree/warptree/models"
	"github.com/warptree/warptree/testbench"
)

func main() {
	app := cli.App{Name: "warptree", Models: models.All()}
	app.Commands = []cli.Command{{Name: "bench", Summary: "Run the studies of the testbench", Run: testbench.Bench}}
	app.Main()
}
