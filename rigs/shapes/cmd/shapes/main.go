// Command shapes runs the models of package shapes, so that they can be timed.
package main

import (
	"github.com/warptree/warptree/cli"
	"github.com/warptree/warptree/rigs/shapes"
)

func main() { cli.Main(shapes.All()...) }
