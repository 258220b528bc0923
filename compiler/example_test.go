package compiler_test

import (
	"fmt"
	"log"
	"strings"
	"time"

	"github.com/savc/savc/compiler"
	"github.com/savc/savc/inventory"
	"github.com/savc/savc/rpki/export"
	"github.com/savc/savc/vendors"
)

// The budget is too small to tell the customer's prefixes from the gap between them,
// so the gap passes too.
func ExampleCompile() {
	inv, err := inventory.Parse("inventory.yaml", []byte(`
local_as: 64500
sources: [vrps.json]
routers:
  - name: edge1
    platform: iosxr
    budget: {ipv4: 2}
    interfaces:
      - {name: HundredGigE0/0/0/0, role: customer, neighbors: [64501], action: drop, families: [ipv4]}
`), vendors.Dialects())
	if err != nil {
		log.Fatal(err)
	}
	payloads, err := export.Decode(strings.NewReader(`{
		"roas": [{"asn": 64501, "prefix": "198.51.100.0/25"}],
		"toas": [{"asns": [64501], "prefixes": ["198.51.100.192/26"], "expires": "2030-02-01T00:00:00Z"}]
	}`))
	if err != nil {
		log.Fatal(err)
	}

	result, err := compiler.Compile(compiler.Input{
		Inventory: inv,
		Sources:   []compiler.Source{{Name: "vrps.json", Payloads: payloads}},
		Platforms: vendors.Capabilities(),
		Now:       time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC),
	})
	if err != nil {
		log.Fatal(err)
	}
	router := result.Plan.Routers[0]
	for _, entry := range router.Filters[0].Entries {
		fmt.Println(entry.Action, entry.Source)
	}
	fmt.Println(router.Interfaces[0].Bindings[0].Leak, "addresses leak")
	fmt.Println("compile again at", result.Plan.NextChange.Format(time.RFC3339))
	// Output:
	// pass 198.51.100.0/24
	// drop 0.0.0.0/0
	// 64 addresses leak
	// compile again at 2030-02-01T00:00:00Z
}
