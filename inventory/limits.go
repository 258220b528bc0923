package inventory

import (
	"fmt"
	"io"
	"os"

	"gopkg.in/yaml.v3"
)

// The limits leave room for a thousand routers with a hundred interfaces each.
const (
	maxBytes  = 32 << 20
	maxDepth  = 64
	maxValues = 5_000_000
)

// readBounded reads enough of a file to tell that it is too large.
func readBounded(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return io.ReadAll(io.LimitReader(file, maxBytes+1))
}

// extent is how large a node is with its aliases written out.
type extent struct{ values, depth int }

// extents measures a document. It remembers what has an anchor, so that it
// takes no longer for aliases of aliases.
type extents map[*yaml.Node]extent

// measure returns a problem for the first node that is beyond the limits.
func (known extents) measure(node *yaml.Node, level int) (extent, *Problem) {
	problem := func(format string, args ...any) (extent, *Problem) {
		return extent{}, &Problem{node.Line, node.Column, fmt.Sprintf(format, args...)}
	}
	total, measured := known[resolve(node)]
	if node.Kind == yaml.AliasNode && !measured {
		// An anchor comes before its aliases, so this one is still being measured.
		return problem("the alias *%.60s stands within its own anchor; point it at another", node.Value)
	}
	if !measured {
		total = extent{values: 1}
	}
	for _, child := range node.Content {
		inner, found := known.measure(child, level+1)
		if found != nil {
			return extent{}, found
		}
		total = extent{total.values + inner.values, max(total.depth, inner.depth+1)}
		if total.values > maxValues {
			return problem("with its aliases written out, this has more than %d values", maxValues)
		}
	}
	if level+total.depth > maxDepth {
		return problem("the inventory nests more than %d levels deep", maxDepth)
	}
	if node.Anchor != "" {
		known[node] = total
	}
	return total, nil
}
