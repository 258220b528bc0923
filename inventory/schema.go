package inventory

import _ "embed"

//go:embed inventory.schema.json
var schema string

// Schema returns the JSON Schema of an inventory, for editors. It knows the keys
// and the forms of values; how they fit together only [Parse] checks.
func Schema() []byte { return []byte(schema) }
