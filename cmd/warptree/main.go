// Command warptree runs the bundled models and the testbench.
package main

import (
	"github.com/warptree/warptree/cli"
	"github.com/warptree/warptree/models"
)

func main() {
	app := cli.App{Name: "warptree", Models: models.All()}
	app.Main()
}
