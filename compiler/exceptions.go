package compiler

import (
	"slices"

	"github.com/savc/savc/rpki"
)

// WithExceptions returns the input as the inventory's SLURM files make it. Their
// assertions become one more source. [Compile] does this unless it has been done.
func (in Input) WithExceptions() Input {
	exceptions := in.Inventory.Exceptions
	if exceptions == nil || slices.ContainsFunc(in.Sources, func(s Source) bool { return s.asserted }) {
		return in
	}
	in.Sources = slices.Clone(in.Sources)
	for i, source := range in.Sources {
		in.Sources[i].Payloads = exceptions.Filter(source.Payloads)
	}
	in.Sources = append(in.Sources, Source{Name: "slurm", Payloads: exceptions.Assertions(), asserted: true})
	if in.Lenient != nil {
		filtered := []*rpki.Set{exceptions.Assertions()}
		for _, set := range in.Lenient {
			filtered = append(filtered, exceptions.Filter(set))
		}
		in.Lenient = filtered
	}
	return in
}
