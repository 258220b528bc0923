// Package verdict works out what a parsed configuration does with every packet,
// by intervals of sources and destinations. It shares no code with the fitter,
// whose work it checks.
package verdict

import (
	"fmt"
	"net/netip"
	"slices"

	"go4.org/netipx"

	"github.com/savc/savc/acl"
)

// Outcome is a treatment and what gave it.
type Outcome struct {
	Treatment acl.Treatment
	// List is nil if no list has a say, and Rule if the list's default applies.
	List *acl.List
	Rule *acl.Rule
}

// String returns the treatment and its place.
func (o Outcome) String() string {
	switch {
	case o.List == nil:
		return fmt.Sprintf("%s (no list is bound)", o.Treatment)
	case o.Rule == nil:
		return fmt.Sprintf("%s (end of %s)", o.Treatment, o.List.Name)
	}
	return fmt.Sprintf("%s (%s, %s)", o.Treatment, o.List.Name, o.Rule.Place)
}

// step is the value of all addresses from one on, until the next step.
type step[T any] struct {
	from  netip.Addr
	value T
}

// row gives every destination an outcome.
type row []step[Outcome]

// Table gives every packet of a family an outcome: by source, then destination.
type Table struct {
	family acl.Family
	rows   []step[row]
}

// Region gives an outcome to packets. Its ranges are ascending and disjoint.
type Region struct {
	Sources, Destinations []netipx.IPRange
	Outcome               Outcome
}

// Everything returns the addresses of a family as ranges.
func Everything(family acl.Family) []netipx.IPRange {
	return []netipx.IPRange{netipx.RangeOfPrefix(family.Everything())}
}

// FirstMatch returns the table in which the first region to hold a packet
// decides, and otherwise does if none holds it.
func FirstMatch(family acl.Family, regions []Region, otherwise Outcome) Table {
	everything := Everything(family)
	regions = append(slices.Clip(regions), Region{everything, everything, otherwise})
	table := Table{family: family}
	sources := func(i int) []netipx.IPRange { return regions[i].Sources }
	uniform := make([]row, len(regions))

	sweep(len(regions), sources, func(source netip.Addr, open []int) {
		first := open[0]
		if slices.Equal(regions[first].Destinations, everything) {
			if uniform[first] == nil {
				uniform[first] = row{{everything[0].From(), regions[first].Outcome}}
			}
			table.rows = append(table.rows, step[row]{source, uniform[first]})
			return
		}
		var mixed row
		destinations := func(i int) []netipx.IPRange { return regions[open[i]].Destinations }
		sweep(len(open), destinations, func(destination netip.Addr, matching []int) {
			mixed = append(mixed, step[Outcome]{destination, regions[open[matching[0]]].Outcome})
		})
		table.rows = append(table.rows, step[row]{source, mixed})
	})
	return table
}

// sweep visits each address at which a range of any of n lists starts or has
// just ended, with the ascending indexes of the lists that hold the address.
func sweep(n int, rangesOf func(int) []netipx.IPRange, visit func(from netip.Addr, open []int)) {
	type edge struct {
		at   netip.Addr
		list int
	}
	var edges []edge
	for i := range n {
		for _, r := range rangesOf(i) {
			edges = append(edges, edge{r.From(), i})
			if end := r.To().Next(); end.IsValid() {
				edges = append(edges, edge{end, i})
			}
		}
	}
	slices.SortFunc(edges, func(a, b edge) int { return a.at.Compare(b.at) })

	var open []int
	for i, e := range edges {
		if place, isOpen := slices.BinarySearch(open, e.list); isOpen {
			open = slices.Delete(open, place, place+1)
		} else {
			open = slices.Insert(open, place, e.list)
		}
		if i+1 == len(edges) || edges[i+1].at != e.at {
			visit(e.at, open)
		}
	}
}

// At returns the outcome of one packet.
func (t Table) At(source, destination netip.Addr) Outcome {
	return valueAt(valueAt(t.rows, source), destination)
}

func valueAt[T any](steps []step[T], addr netip.Addr) T {
	i, found := slices.BinarySearchFunc(steps, addr, func(s step[T], addr netip.Addr) int { return s.from.Compare(addr) })
	if !found {
		i--
	}
	return steps[i].value
}
