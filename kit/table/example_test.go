package table_test

import (
	"fmt"
	"log"

	"github.com/warptree/warptree/kit/table"
)

func ExampleReadEdges() {
	// School contacts
	// From;To;Delay
	// Ann;Bob;1,5
	// Bob;Cy;
	net, err := table.ReadEdges("testdata/contacts.csv")
	if err != nil {
		log.Fatal(err)
	}
	for _, e := range net.Edges {
		fmt.Println("line", e.Line, net.Names[e.From], net.Names[e.To], e.Weight)
	}
	// Output:
	// line 3 Ann Bob 1.5
	// line 4 Bob Cy 1
}

func ExampleRead() {
	type person struct {
		Name string
		Age  int
		Town string `table:"home town,optional"`
	}
	people, err := table.Read[person]("testdata/people.csv")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%+v\n", people)
	// Output: [{Name:Ann Age:34 Town:Cork} {Name:Bob Age:7 Town:}]
}
