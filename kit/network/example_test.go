package network_test

import (
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/warptree/warptree/kit/network"
)

func ExampleSmallWorld() {
	random := rand.New(rand.NewPCG(1, 0)) // in a model, b.Rand()
	ring, err := network.SmallWorld(random, 10, 4, 0)
	if err != nil {
		log.Fatal(err)
	}
	for neighbour := range ring.Neighbours(0) {
		fmt.Print(neighbour, " ")
	}
	// Output: 1 2 8 9
}
