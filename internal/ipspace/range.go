package ipspace

import (
	"net/netip"

	"go4.org/netipx"

	"github.com/savc/savc/acl"
)

// Range is the addresses from First to Last, both included.
type Range struct{ First, Last Addr }

// RangeOf returns the addresses of a prefix.
func RangeOf(prefix netip.Prefix) Range {
	first := AddrOf(prefix.Masked().Addr())
	return Range{first, first.withLowBits(prefix.Addr().BitLen() - prefix.Bits())}
}

// Whole returns all the addresses of a family.
func Whole(family acl.Family) Range { return RangeOf(family.Everything()) }

// Size returns the number of addresses in r.
func (r Range) Size() Count {
	span := r.Last.minus(r.First)
	return Count{0, span.Hi, span.Lo}.Plus(CountOf(1))
}

// Halves splits r, which must be a prefix with that many host bits.
func (r Range) Halves(hostBits int) (low, high Range) {
	middle := r.First.withLowBits(hostBits - 1)
	return Range{r.First, middle}, Range{middle.Next(), r.Last}
}

// Clip returns the part of r inside bounds, which it must overlap.
func (r Range) Clip(bounds Range) Range {
	return Range{later(r.First, bounds.First), earlier(r.Last, bounds.Last)}
}

// In returns the addresses that r stands for in a family.
func (r Range) In(family acl.Family) netipx.IPRange {
	return netipx.IPRangeFrom(r.First.In(family), r.Last.In(family))
}
