// Package ipspace does arithmetic on sets of addresses of one family.
//
// netipx does the same, and the tests compare the two. It sorts again at every
// operation and its addresses hold pointers, which is too slow for the tens of
// thousands of sets of a large network; here every operation is one merge.
package ipspace

import (
	"net/netip"
	"slices"
	"sort"

	"github.com/savc/savc/acl"
)

// Set is ascending ranges that neither overlap nor touch. Operations never
// change a set, and their results may share memory with it.
type Set []Range

// Collect returns the set of the ranges, whose memory it takes over.
func Collect(ranges []Range) Set {
	slices.SortFunc(ranges, func(a, b Range) int { return a.First.Compare(b.First) })
	set := Set(ranges[:0])
	for _, r := range ranges {
		set = set.Extend(r)
	}
	return set
}

// FromPrefixes returns the addresses of those prefixes that are in the family.
func FromPrefixes(family acl.Family, prefixes ...netip.Prefix) Set {
	var ranges []Range
	for _, prefix := range prefixes {
		if acl.FamilyOf(prefix.Addr()) == family {
			ranges = append(ranges, RangeOf(prefix))
		}
	}
	return Collect(ranges)
}

// Extend adds a range that starts no earlier than the set's last one. Like
// append, it is for a set under construction.
func (s Set) Extend(r Range) Set {
	if len(s) > 0 {
		last := &s[len(s)-1]
		if !last.Last.Less(r.First) || last.Last.Next() == r.First {
			last.Last = later(last.Last, r.Last)
			return s
		}
	}
	return append(s, r)
}

// Union returns the addresses in s or in other.
func (s Set) Union(other Set) Set {
	if len(s) == 0 {
		return other
	}
	if len(other) == 0 {
		return s
	}
	union := make(Set, 0, len(s)+len(other))
	for len(s)+len(other) > 0 {
		if len(s) == 0 || len(other) > 0 && other[0].First.Less(s[0].First) {
			s, other = other, s
		}
		union, s = union.Extend(s[0]), s[1:]
	}
	return union
}

// Intersect returns the addresses in both s and other.
func (s Set) Intersect(other Set) Set {
	if len(other) < len(s) {
		s, other = other, s
	}
	var both Set
	for _, r := range s {
		other = other.From(r.First)
		for _, o := range other {
			if r.Last.Less(o.First) {
				break
			}
			both = append(both, o.Clip(r))
		}
	}
	return both
}

// Minus returns the addresses in s that are not in other.
func (s Set) Minus(other Set) Set {
	if len(other) == 0 {
		return s
	}
	var rest Set
ranges:
	for _, r := range s {
		other = other.From(r.First)
		for _, hole := range other {
			if r.Last.Less(hole.First) {
				break
			}
			if r.First.Less(hole.First) {
				rest = append(rest, Range{r.First, hole.First.Prev()})
			}
			if !hole.Last.Less(r.Last) {
				continue ranges
			}
			r.First = hole.Last.Next()
		}
		rest = append(rest, r)
	}
	return rest
}

// From returns s without the ranges that end before addr. It is quickest when
// there are few, as in a walk through ascending addresses.
func (s Set) From(addr Addr) Set {
	reach := 1
	for reach <= len(s) && s[reach-1].Last.Less(addr) {
		s, reach = s[reach:], reach*2
	}
	if reach == 1 {
		return s
	}
	return s[sort.Search(min(reach, len(s)), func(i int) bool { return !s[i].Last.Less(addr) }):]
}

// Overlaps reports whether any address of r is in s.
func (s Set) Overlaps(r Range) bool {
	s = s.From(r.First)
	return len(s) > 0 && !r.Last.Less(s[0].First)
}

// Holds reports whether an address of the set's family is in it.
func (s Set) Holds(addr netip.Addr) bool { return s.Overlaps(Range{AddrOf(addr), AddrOf(addr)}) }

// Size returns the number of addresses in s.
func (s Set) Size() Count {
	var total Count
	for _, r := range s {
		total = total.Plus(r.Size())
	}
	return total
}

// SizeWithin returns the number of addresses in both s and bounds.
func (s Set) SizeWithin(bounds Range) Count {
	var total Count
	for _, r := range s.From(bounds.First) {
		if bounds.Last.Less(r.First) {
			break
		}
		total = total.Plus(r.Clip(bounds).Size())
	}
	return total
}

// Prefixes returns the fewest prefixes that make up s.
func (s Set) Prefixes(family acl.Family) []netip.Prefix {
	var prefixes []netip.Prefix
	for _, r := range s {
		prefixes = r.In(family).AppendPrefixes(prefixes)
	}
	return prefixes
}
