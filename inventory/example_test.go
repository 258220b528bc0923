package inventory_test

import (
	"errors"
	"fmt"
	"log"

	"github.com/savc/savc/inventory"
	"github.com/savc/savc/vendors"
)

func ExampleLoad() {
	inv, err := inventory.Load("../examples/inventory.yaml", vendors.Dialects())
	if err != nil {
		log.Fatal(err)
	}
	for _, port := range inv.Routers[0].Interfaces {
		fmt.Println(port.Name, port.Role, port.Mode, port.Neighbors)
	}
	// Output:
	// HundredGigE0/0/0/0 customer allowlist [AS64501]
	// HundredGigE0/0/0/1 provider blocklist [AS64504]
}

// A pipeline can put each mistake beside its line in a merge request.
func ExampleParse_mistakes() {
	_, err := inventory.Parse("inventory.yaml", []byte(`local_as: 64500
sources: [vrps.json]
routers:
  - name: edge1
    platform: junos
    interfaces:
      - {name: et-0/0/0.0, role: costumer, neighbors: [64501]}
`), vendors.Dialects())
	if mistakes, ok := errors.AsType[*inventory.Error](err); ok {
		for _, problem := range mistakes.Problems {
			fmt.Printf("line %d: %s\n", problem.Line, problem.Message)
		}
	}
	// Output:
	// line 7: role: unknown value "costumer"; did you mean "customer"?
}
