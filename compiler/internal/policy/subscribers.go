package policy

import (
	"github.com/savc/savc/acl"
	"github.com/savc/savc/internal/ipspace"
	"github.com/savc/savc/rpki"
)

// Subscribers returns the ASes that have an SOA in force for us, ascending.
func (x *Index) Subscribers() []rpki.ASN { return x.subscribers }

// Space returns the sources that an AS may use.
func (x *Index) Space(asn rpki.ASN, family acl.Family) ipspace.Set {
	var grants []grant
	x.eachGrant(asn, family, func(g grant) { grants = append(grants, g) })
	return x.holdingOf(grants).now
}

// Covered returns, by subscriber, the sources of which all owners have an SOA.
func (x *Index) Covered(family acl.Family, mostSpecific bool) map[rpki.ASN]ipspace.Set {
	p := x.protections[family][mostSpecific]()
	covered := map[rpki.ASN]ipspace.Set{}
	for _, parcel := range p.parcels {
		for _, owner := range p.owners[parcel.owners] {
			covered[owner] = covered[owner].Extend(parcel.Range)
		}
	}
	return covered
}

// Tally adds to each subscriber's total how many of the sources it owns.
func (f *Filter) Tally(sources ipspace.Set, totals map[rpki.ASN]float64) {
	sizes := make([]float64, len(f.protection.owners))
	for _, parcel := range f.protection.parcels {
		if sources = sources.From(parcel.First); len(sources) == 0 {
			break
		}
		sizes[parcel.owners] += sources.SizeWithin(parcel.Range).Float()
	}
	for i, size := range sizes {
		if size == 0 {
			continue
		}
		for _, owner := range f.protection.owners[i] {
			totals[owner] += size
		}
	}
}
